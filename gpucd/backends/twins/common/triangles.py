import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.common.rows import row_of
from gpucd.core.arrays import Csr, row_sums
from gpucd.results.memberships import sparse_rows

ONE_TRIANGLE, WHOLE = constants("common/triangles.h", "ONE_TRIANGLE WHOLE")


def share_by_degree(nodes: int, graph: Csr, shares: np.ndarray) -> None:
    shares[:] = WHOLE // np.maximum(graph.sizes, 1)


def find_common_neighbours(nodes: int, graph: Csr, shares: np.ndarray, shared: int, common: np.ndarray) -> None:
    linked, owners = sparse_rows(graph, np.ones(len(graph.items), np.int64), nodes), graph.owners()
    values = np.full(nodes, ONE_TRIANGLE) + (shares if shared else 0)
    for edges in np.array_split(np.arange(len(common)), int(graph.sizes @ graph.sizes) // 10**7 + 1):
        common[edges] = linked[owners[edges]].multiply(linked[graph.items[edges]]) @ values


def count_neighbour_links(nodes: int, graph: Csr, common: np.ndarray, links: np.ndarray, most: np.ndarray) -> None:
    """Havel and Hakimi's greedy linking, largest capacity first."""
    links[:], most[:], degrees = row_sums(graph.offsets, common // ONE_TRIANGLE) // 2, 0, graph.sizes
    for node in np.flatnonzero(degrees > 1):
        capacities = np.minimum(degrees[row_of(graph, node)], degrees[node]) - 1
        while len(capacities := np.sort(capacities[capacities > 0])[::-1]) > 1:
            first, capacities = capacities[0], capacities[1:]
            capacities[:first] -= 1
            most[node] += min(first, len(capacities))
