"""The twin of kernels/evidence/slots.h."""

from typing import Any, NamedTuple

import numpy as np

from gpucd.backends.signatures import constant, constants
from gpucd.core.arrays import Weighted, row_sums

SLOTS, ACTIVE, SECOND_LEAST = constants("evidence/slots.h", "SLOTS ACTIVE SECOND_LEAST")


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
    activity.changes[nodes], activity.stale[nodes] = ACTIVE, 1


def fixed(amounts: Any) -> np.ndarray:
    return (np.asarray(amounts, np.float64) * constant("evidence/score.h", "FIXED")).astype(np.int64)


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
