"""The twin of kernels/ego.h."""

import numpy as np

from gpucd.arrays import Csr
from gpucd.backends.twins.graph import sample


def ego_network(graph: Csr, node: int, most: int, stream: int) -> tuple[np.ndarray, np.ndarray]:
    """The places of the node's edges that it takes, and the adjacency matrix of those neighbours."""
    places = sample(graph.offsets, most, stream, np.array([node])).items
    members = graph.items[places]
    rows = graph.take(members)[0]
    inside = np.isin(rows.items, members)
    linked = np.zeros((len(members), len(members)), bool)
    linked[rows.owners()[inside], np.searchsorted(members, rows.items[inside])] = True
    return places, linked
