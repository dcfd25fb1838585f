import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.common.rows import reduce_rows
from gpucd.core.arrays import Csr, row_sums

NO_EDGES, HUB, SINK, ISOLATED, LEAF, INNER, FLAT = constants("lz/roles.h", "NO_EDGES HUB SINK ISOLATED LEAF INNER FLAT")
TOLERANCE, LEAST_SCORE = constants("lz/roles.cu", "TOLERANCE LEAST_SCORE")


def find_roles(nodes: int, graph: Csr, centrality: np.ndarray, roles: np.ndarray) -> None:
    rise = centrality[graph.items] - centrality[graph.owners()]
    above, beneath, degree = row_sums(graph.offsets, rise > 0), row_sums(graph.offsets, rise < 0), graph.sizes
    tests = [degree == 0, degree == 1, above + beneath == 0, above == 0, above == degree]
    roles[:] = np.select(tests, [NO_EDGES, LEAF, FLAT, HUB, SINK], INNER)


def add_neighbour_scores(nodes: int, graph: Csr, scores: np.ndarray, following: np.ndarray) -> None:
    largest = np.maximum(scores, reduce_rows(np.maximum, graph.offsets, scores[graph.items], 0))
    unit = largest / (2**62 // (graph.sizes + 1))
    terms = (scores[graph.items] / unit[graph.owners()]).astype(np.int64)
    following[:] = (reduce_rows(np.add, graph.offsets, terms, 0) + (scores / unit).astype(np.int64)) * unit


def group_maxima(items: int, groups: np.ndarray, values: np.ndarray, maxima: np.ndarray) -> None:
    np.maximum.at(maxima, groups, values)


def rescale_scores(
    nodes: int, groups: np.ndarray, following: np.ndarray, maxima: np.ndarray, scores: np.ndarray, moved: np.ndarray
) -> None:
    scaled = np.maximum(following / maxima[groups], LEAST_SCORE)
    moved[0], scores[:] = (abs(scaled - scores) > TOLERANCE * scaled).any(), scaled


def mark_slopes(nodes: int, graph: Csr, centrality: np.ndarray, sign: int, keep: np.ndarray) -> None:
    keep[:] = np.sign(centrality[graph.items] - graph.spread(centrality)) == sign
