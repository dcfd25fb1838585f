"""Connected components and induced subgraphs, where the graph is."""

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Csr, namespace, places_among


def components(backend: Backend, graph: Csr) -> Array:
    """For each node, the smallest node that it can reach."""
    parents, roots = backend.xp.arange(graph.rows, dtype=np.int32), backend.xp.empty(graph.rows, np.int32)
    backend.run("join_trees", graph.rows, graph=graph, parents=parents, work=Lengths.of(graph.sizes))
    backend.run("find_roots", graph.rows, parents=parents, roots=roots)
    return roots


def within(graph: Csr, groups: Array) -> Csr:
    """The graph without its edges between groups."""
    return graph.where(groups[graph.items] == graph.spread(groups))


def induced(graph: Csr, keep: Array) -> tuple[Csr, Array]:
    """The graph on the nodes that a mask keeps, and each such node's number in it."""
    xp = namespace(keep)
    numbers, rows = places_among(keep), graph.take(xp.flatnonzero(keep))[0]
    rows = rows.where(keep[rows.items])
    return Csr(rows.offsets, numbers[rows.items]), numbers
