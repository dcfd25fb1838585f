"""The twin of kernels/common/ego.h."""

import numpy as np

from gpucd.backends.twins.common.graph import sample
from gpucd.core.arrays import Csr


def ego_network(graph: Csr, node: int, most: int, random_key: int) -> tuple[np.ndarray, np.ndarray]:
    """The places of the node's edges that it takes, and the adjacency matrix of those neighbours."""
    places = sample(graph.offsets, most, random_key, np.array([node])).items
    members = graph.items[places]
    rows = graph.take(members)[0]
    inside = np.isin(rows.items, members)
    linked = np.zeros((len(members), len(members)), bool)
    linked[rows.owners()[inside], np.searchsorted(members, rows.items[inside])] = True
    return places, linked
