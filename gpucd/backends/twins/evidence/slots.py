"""The twin of kernels/evidence/slots.h."""

from typing import Any, NamedTuple

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.core.arrays import Weighted, row_sums

SLOTS, CHANGED_PART, SECOND_LEAST = constants("evidence/parameters.h", "SLOTS CHANGED_PART SECOND_LEAST")


def has(labels: np.ndarray, nodes: np.ndarray, communities: np.ndarray) -> np.ndarray:
    return np.any(labels[nodes] == communities[:, None], axis=1)


def slot_of(labels: np.ndarray, nodes: np.ndarray, communities: np.ndarray) -> np.ndarray:
    """Where each node holds the community, or 0."""
    return np.argmax(labels[nodes] == communities[:, None], axis=1)


def each(labels: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each membership of the nodes: which of them it belongs to, and its community."""
    which, slots = np.nonzero(labels[nodes] >= 0)
    return which, labels[nodes[which], slots]


def held(labels: np.ndarray) -> np.ndarray:
    return (labels >= 0).sum(axis=1)


def activate(activity: Any, nodes: np.ndarray) -> None:
    activity.patience[nodes], activity.stale[nodes] = 0, 1


def full_patience(degrees: np.ndarray) -> np.ndarray:
    return -(-degrees // CHANGED_PART)


def interior(labels: np.ndarray, counts: Any) -> np.ndarray:
    return (labels[:, 1] < 0) & (counts.stray == 0)


def take_if_due(tried: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    due = abs(strengths - tried) * CHANGED_PART > strengths
    tried[due] = strengths[due]
    return due


class Members(NamedTuple):
    """Some memberships, and all the edges of each one's node."""

    nodes: np.ndarray
    slots: np.ndarray
    communities: np.ndarray
    offsets: np.ndarray
    owners: np.ndarray
    """For each of those edges: its membership, its place in the graph, its other end, and its weight."""
    places: np.ndarray
    others: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, graph: Weighted, labels: np.ndarray, wanted: np.ndarray | None = None) -> "Members":
        """Those in the wanted communities, or all."""
        nodes, slots = np.nonzero(labels >= 0 if wanted is None else np.append(wanted, False)[labels])
        rows, places = graph.rows.take(nodes)
        edges = rows.owners(), places, rows.items, graph.weights_at(places)
        return cls(nodes, slots, labels[nodes, slots], rows.offsets, *edges)

    def inside(self, labels: np.ndarray) -> np.ndarray:
        """Whether each edge stays in the membership's community."""
        return has(labels, self.others, self.communities[self.owners])

    def sum(self, values: np.ndarray) -> np.ndarray:
        return row_sums(self.offsets, values)
