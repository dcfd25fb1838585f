import numpy as np

from gpucd.arrays import Csr


def hook_roots(nodes: int, graph: Csr, last: np.ndarray, following: np.ndarray, moved: np.ndarray) -> None:
    np.minimum.at(following, graph.spread(last), last[graph.items])
    moved |= (following != last).any()
