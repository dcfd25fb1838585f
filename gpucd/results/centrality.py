"""Ranks a community's members by their ties inside it."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from gpucd.results.memberships import Memberships, sparse_rows

if TYPE_CHECKING:
    from gpucd.graph import Graph

_PIECE = 1 << 24
"""Edge ends to follow at a time."""


def ties_inside(members: Memberships, graph: "Graph") -> np.ndarray:
    """For each membership, the weight of the node's edges to the other members."""
    weights = np.ones(2 * graph.edges) if graph.weights is None else graph.weights / graph.weights.max()
    adjacency, held = (
        sparse_rows(graph.adjacency, weights, graph.nodes),
        sparse_rows(members.rows, np.ones(members.rows.length), graph.nodes),
    )
    cuts = np.flatnonzero(np.diff(np.cumsum(held @ graph.degrees) // _PIECE, prepend=-1, append=-1))
    ties = np.zeros(members.rows.length)
    for first, end in itertools.pairwise(cuts):
        # Adding `held` gives every membership an entry, and so keeps them in their places.
        inside = (held[first:end] @ adjacency).multiply(held[first:end]) + held[first:end]
        inside.sort_indices()
        ties[members.rows.offsets[first] : members.rows.offsets[end]] = inside.data - 1
    return ties


def central_first(members: Memberships, graph: "Graph | None") -> np.ndarray:
    """The places of each community's members, the most central first. Without the graph, the strongest."""
    if graph is None:
        return np.lexsort((-members.strengths, members.rows.owners()))
    return np.lexsort((-members.strengths, -ties_inside(members, graph).round(12), members.rows.owners()))
