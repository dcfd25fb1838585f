import numpy as np

from gpucd.core.arrays import Csr, Weighted, row_sums


def mark_edges_within(nodes: int, graph: Csr, groups: np.ndarray, keep: np.ndarray) -> None:
    keep[:] = (groups[graph.items] >= 0) & (groups[graph.items] == graph.spread(groups))


def count_kept_edges(nodes: int, graph: Csr, keep: np.ndarray, numbers: np.ndarray, sizes: np.ndarray) -> None:
    sizes[:] = row_sums(graph.offsets, keep)[numbers >= 0]


def list_kept_edges(
    nodes: int,
    graph: Weighted,
    keep: np.ndarray,
    numbers: np.ndarray,
    offsets: np.ndarray,
    items: np.ndarray,
    weights: np.ndarray,
) -> None:
    items[:] = numbers[graph.items[keep > 0]]
    if graph.step:
        weights[:] = graph.weights[keep > 0]
