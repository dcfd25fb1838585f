"""The twin of kernels/slots.h."""

import numpy as np


def has(labels: np.ndarray, nodes: np.ndarray, communities: np.ndarray) -> np.ndarray:
    return np.any(labels[nodes] == communities[:, None], axis=1)


def each(labels: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each membership of the nodes: which of them it belongs to, and its community."""
    which, slots = np.nonzero(labels[nodes] >= 0)
    return which, labels[nodes[which], slots]


def recount(labels: np.ndarray, strengths: np.ndarray, sizes: np.ndarray, volumes: np.ndarray) -> None:
    """Each community's size and volume, from nothing."""
    nodes, communities = each(labels, np.arange(len(labels)))
    sizes[:], volumes[:] = np.bincount(communities, minlength=len(sizes)), 0
    np.add.at(volumes, communities, strengths[nodes])
