import numpy as np

from gpucd.backends.signatures import constants
from gpucd.core.arrays import Csr, offsets_of, row_sums

CLASSES, LEAST_CLASS = constants("common/arrays.cu", "CLASSES LEAST_CLASS")


def _classes(lengths: np.ndarray) -> np.ndarray:
    return np.maximum(np.searchsorted(1 << np.arange(CLASSES - 1), lengths), LEAST_CLASS)


def count_up(length: int, numbers: np.ndarray) -> None:
    numbers[:] = np.arange(length)


def copy_bytes(rows: int, run: int, count: int, source: np.ndarray, target: np.ndarray) -> None:
    target[...] = source


def measure_rows(count: int, rows: Csr, sizes: np.ndarray) -> None:
    sizes[:] = rows.sizes


def count_classes(rows: int, run: int, count: int, lengths: np.ndarray, tallies: np.ndarray) -> None:
    tallies[:] = *np.bincount(_classes(lengths), minlength=CLASSES), lengths.max(), lengths.sum()


def list_classes(rows: int, lengths: np.ndarray, cursors: np.ndarray, listed: np.ndarray) -> None:
    listed[:] = np.argsort(_classes(lengths))


def sum_runs(rows: int, run: int, count: int, sizes: np.ndarray, sums: np.ndarray) -> None:
    sums[:] = row_sums(np.minimum(np.arange(rows + 1) * run, count), sizes)


def scan_runs(rows: int, run: int, count: int, sizes: np.ndarray, sums: np.ndarray, offsets: np.ndarray) -> None:
    offsets[:] = offsets_of(sizes)
