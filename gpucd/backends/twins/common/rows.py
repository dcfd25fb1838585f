"""Row operations that several twins share."""

from typing import Any

import numpy as np

from gpucd.core.arrays import Csr


def reduce_rows(operation: np.ufunc, offsets: np.ndarray, values: np.ndarray, empty: Any) -> np.ndarray:
    """Each row's values folded by `operation`."""
    filled = np.flatnonzero(np.diff(offsets))
    folded = np.full((len(offsets) - 1, *values.shape[1:]), empty, values.dtype)
    if len(filled):
        folded[filled] = operation.reduceat(values[: offsets[-1]], offsets[filled])
    return folded


def row_of(rows: Csr, row: int | np.integer) -> np.ndarray:
    return rows.items[rows.offsets[row] : rows.offsets[row + 1]]


def unpack(words: np.ndarray) -> np.ndarray:
    """The bits along the last axis, lowest first."""
    return np.unpackbits(words.view(np.uint8), axis=-1, bitorder="little").view(bool)
