import numpy as np

from gpucd.backends.signatures import constants
from gpucd.core.arrays import Csr, Weighted

HEAVIEST, ROUNDING = constants("common/weights.cu", "HEAVIEST ROUNDING")


def bound_weights(nodes: int, graph: Csr, values: np.ndarray, least: np.ndarray, most: np.ndarray) -> None:
    least[:], most[:] = np.finfo(np.float64).max, 0
    np.minimum.at(least, graph.owners(), values)
    np.maximum.at(most, graph.owners(), values)


def scale_weights(nodes: int, graph: Csr, values: np.ndarray, factors: np.ndarray, weights: np.ndarray) -> None:
    ends = np.sort([graph.spread(factors), factors[graph.items]], axis=0)
    weights[:] = (values * ends[0] * ends[1] + ROUNDING).clip(1, HEAVIEST)


def weigh_nodes(nodes: int, graph: Weighted, volumes: np.ndarray, strengths: np.ndarray) -> None:
    volumes[:] = graph.strengths()
    strengths[:] = volumes / graph.unit
