"""A graph on a backend, with its degrees, and its parts."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Csr, Weighted, places_among, to_host


class Network(NamedTuple):
    backend: Backend
    graph: Weighted
    degrees: Lengths

    @classmethod
    def of(cls, backend: Backend, graph: Csr | Weighted) -> "Network":
        """From arrays that may lie anywhere."""
        weighted = graph if isinstance(graph, Weighted) else Weighted(*graph, np.ones(1, np.int32), 0, 1.0)
        offsets, items, weights = map(backend.upload, (weighted.offsets, weighted.items, weighted.weights))
        weighted = weighted._replace(offsets=offsets, items=items, weights=weights)
        return cls(backend, weighted, backend.degrees(weighted.rows))

    @property
    def rows(self) -> Csr:
        return self.graph.rows

    @property
    def nodes(self) -> int:
        return len(self.degrees.values)

    @property
    def ends(self) -> int:
        return self.graph.length

    def weighed(self) -> tuple[Array, Array]:
        """The weight of each node's edges: as an int64, and as a float32 in the graph's unit."""
        volumes, strengths = (self.backend.xp.empty(self.nodes, dtype) for dtype in (np.int64, np.float32))
        self.backend.run(
            "weigh_nodes", self.nodes, graph=self.graph, volumes=volumes, strengths=strengths, work=self.degrees
        )
        return volumes, strengths

    def volumes(self) -> np.ndarray:
        """The first of those, on the host."""
        return to_host(self.weighed()[0])

    def unweighted(self) -> "Network":
        ones = self.backend.upload(np.ones(1, np.int32))
        return self._replace(graph=self.graph._replace(weights=ones, step=0, unit=1.0))

    def placed(self) -> "Network":
        """On the backend that suits its size."""
        backend = self.backend.for_graph(self.ends)
        return self if backend is self.backend else Network.of(backend, self.graph)

    def where(self, keep: Array, nodes: np.ndarray | None = None) -> "Network":
        """With the edge ends that a uint8 mask keeps. Those must lie among the nodes of the second mask, if any."""
        backend, xp, graph = self.backend, self.backend.xp, self.graph
        if nodes is None:
            numbers, count = backend.count_up(self.nodes), self.nodes
        else:
            numbers, count = backend.upload(np.where(nodes, places_among(nodes), -1)), int(np.count_nonzero(nodes))
        sizes = xp.empty(count, np.int64)
        backend.run(
            "count_kept_edges", self.nodes, graph=graph.rows, keep=keep, numbers=numbers, sizes=sizes, work=self.degrees
        )
        degrees, offsets = backend.lengths(sizes), backend.offsets(sizes)
        items = xp.empty(degrees.total, np.int32)
        weights = xp.empty(degrees.total, np.int32) if graph.step else graph.weights
        backend.run(
            "list_kept_edges",
            self.nodes,
            graph=graph,
            keep=keep,
            numbers=numbers,
            offsets=offsets,
            items=items,
            weights=weights,
            work=self.degrees,
        )
        return Network(backend, graph._replace(offsets=offsets, items=items, weights=weights), degrees)

    def within(self, groups: Array) -> "Network":
        """Without the edges between int32 groups, or in group -1."""
        return self.where(self.marks(groups))

    def induced(self, nodes: np.ndarray) -> "Network":
        """On the nodes of a mask, which are numbered anew in their order."""
        return self.where(self.marks(nodes.astype(np.int32) - 1), nodes)

    def marks(self, groups: Array) -> Array:
        """A uint8 mask of the edge ends inside int32 groups other than -1."""
        keep, groups = self.backend.xp.empty(self.ends, np.uint8), self.backend.upload(groups)
        self.backend.run("mark_edges_within", self.nodes, graph=self.rows, groups=groups, keep=keep, work=self.degrees)
        return keep

    def components(self) -> np.ndarray:
        """For each node, the smallest node that it can reach."""
        parents, roots = self.backend.count_up(self.nodes), self.backend.xp.empty(self.nodes, np.int32)
        self.backend.run("join_trees", self.nodes, graph=self.rows, parents=parents, work=self.degrees)
        self.backend.run("find_roots", self.nodes, parents=parents, roots=roots)
        return to_host(roots)
