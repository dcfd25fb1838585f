import numpy as np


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
