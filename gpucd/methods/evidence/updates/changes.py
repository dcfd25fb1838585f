"""Finds the nodes whose edges have changed since a cover was made. A saved cover has no graph, only a hash for each."""

from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import count_ids, to_host
from gpucd.core.numbers import draw
from gpucd.methods.common.network import Network
from gpucd.methods.evidence.state import State

HASHES, PENDING = "neighbour_hashes", "pending"
"""Names in `Cover.state`."""


class Changes(NamedTuple):
    """Masks of the nodes."""

    touched: np.ndarray
    """Those with an edge that has come, gone or changed its weight."""
    pending: np.ndarray
    """Those that have been touched, now or in an earlier update, since their community was last examined."""


def neighbour_hashes(network: Network, names: np.ndarray | None = None) -> np.ndarray:
    """For each node, a hash of its weights and of its neighbours' `names`, which are by default their numbers."""
    (backend, graph, degrees), nodes = network, network.nodes
    colours = backend.upload(draw(0, np.arange(nodes) if names is None else names).astype(np.uint32))
    hashes = backend.xp.empty(nodes, np.uint32)
    backend.run("refine_colours", nodes, graph=graph, first=0, last=colours, following=hashes, work=degrees)
    return to_host(hashes)


def changes_since(network: Network, hashes: np.ndarray, numbers: np.ndarray, saved: dict[str, np.ndarray]) -> Changes:
    """`numbers` has the number here of each node of the old cover, or -1. Without hashes all count as touched."""
    touched, pending = np.ones(network.nodes, np.bool_), np.zeros(network.nodes, np.bool_)
    known, names = np.flatnonzero(numbers >= 0), len(numbers) + np.arange(network.nodes)
    names[here := numbers[known]] = known
    if np.shape(saved.get(HASHES, 0)) == numbers.shape:
        hashes = hashes if np.array_equal(names, np.arange(network.nodes)) else neighbour_hashes(network, names)
        touched[here] = hashes[here] != saved[HASHES][known]
    if np.shape(saved.get(PENDING, 0)) == numbers.shape:
        pending[here] = saved[PENDING][known]
    return Changes(touched, pending | touched)


def shares(state: State, nodes: np.ndarray) -> np.ndarray:
    """For each community, the share of its members that a mask holds."""
    labels = state.labels.take(np.flatnonzero(nodes), axis=0).ravel()
    return count_ids(labels[labels >= 0], len(state)) / state.sizes.clip(1)


def mostly_changed(state: State, changes: Changes) -> np.ndarray:
    """A mask of the communities that are to be searched again: half of their members are pending."""
    return shares(state, changes.pending) >= 0.5
