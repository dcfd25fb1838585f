import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.twins.common.triangles import ONE_TRIANGLE
from gpucd.core.arrays import Csr, row_sums

FINE = constant("evidence/signs.cu", "FINE")


def sum_triangles(
    nodes: int, graph: Csr, common: np.ndarray, masked: int, marked: np.ndarray, usual: int, sums: np.ndarray
) -> None:
    triangles, wedges = common // ONE_TRIANGLE, graph.sizes * (graph.sizes - 1)
    clustering = (row_sums(graph.offsets, triangles) / np.maximum(wedges, 1) * FINE).astype(np.int64)
    theirs = triangles[marked > 0] if masked else triangles[:0]
    terms = triangles, wedges, clustering, wedges > 0, triangles == 0, theirs >= 0, theirs, theirs > usual
    sums[0] = [each.sum() for each in terms]


def map_weights(
    count: int, weights: np.ndarray, bounds: np.ndarray, classes: int, values: np.ndarray, most: int, mapped: np.ndarray
) -> None:
    mapped[:] = np.minimum(values[np.searchsorted(bounds, weights)] if classes else weights, most)


def count_weights(
    rows: int,
    run: int,
    count: int,
    weights: np.ndarray,
    bounds: np.ndarray,
    classes: int,
    unexplained: np.ndarray,
    counts: np.ndarray,
) -> None:
    np.add.at(counts, (np.searchsorted(bounds, weights), unexplained), 1)
