"""Which communities and members to trust most. These figures rank them, and are no probabilities."""

from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from gpucd.generate.random import generator
from gpucd.graph import Graph, build_graph
from gpucd.results.centrality import ties_inside
from gpucd.results.cover import Cover
from gpucd.results.memberships import Memberships

_DROPPED = 0.2
"""The share of the edges that a rerun goes without."""


def thinned(graph: Graph, seed: int) -> Graph:
    """The same nodes, without a random fifth of the edges."""
    sources, targets, weights = graph.edge_list()
    kept = np.ones(graph.edges, np.bool_)
    kept[generator(seed).choice(graph.edges, round(_DROPPED * graph.edges), replace=False, shuffle=False)] = False
    return build_graph(graph.labels, sources[kept], targets[kept], None if weights is None else weights[kept])


def ranking(ids: np.ndarray, stability: np.ndarray, significance: np.ndarray) -> list[int]:
    """The ids by falling stability, and among equals by falling significance."""
    return ids[np.lexsort((-significance, -stability))].tolist()


def member_confidence(members: Memberships, graph: Graph) -> np.ndarray:
    """For each membership, its strength times the share of the other members that the node has an edge to."""
    links = ties_inside(members, Graph(graph.labels, graph.adjacency, None, {}))
    others = members.rows.spread(np.maximum(members.rows.sizes - 1, 1))
    return (members.strengths * links / others).astype(np.float32)


class Confidence(Mapping[int, dict[Hashable, float]]):
    """From a community's id to {label: confidence} for its members. Each such dict is made when it is asked for."""

    def __init__(self, members: Memberships, ids: np.ndarray, graph: Graph) -> None:
        self._cover = Cover(graph.labels, Memberships(members.rows, member_confidence(members, graph)))
        """With the confidences in place of the strengths."""
        self._places = dict(zip(ids.tolist(), range(len(ids)), strict=True))

    def __getitem__(self, community: int) -> dict[Hashable, float]:
        if community not in self:
            raise KeyError(f"no community has the id {community!r}")
        return self._cover.strengths(self._places[community])

    def __contains__(self, community: object) -> bool:
        return community in self._places

    def __iter__(self) -> Iterator[int]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __repr__(self) -> str:
        return f"<Confidence: the members of {len(self):,} communities>"
