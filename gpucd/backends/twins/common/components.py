import numpy as np

from gpucd.core.arrays import Csr, roots_of


def join_trees(nodes: int, graph: Csr, parents: np.ndarray) -> None:
    while ((own := graph.spread(parents)) != parents[graph.items]).any():
        np.minimum.at(parents, own, parents[graph.items])
        parents[:] = roots_of(parents)


def find_roots(nodes: int, parents: np.ndarray, roots: np.ndarray) -> None:
    roots[:] = roots_of(parents)
