import numpy as np

from gpucd.core.arrays import Csr


def _runs(cuts: np.ndarray, rows: Csr) -> np.ndarray:
    return np.asarray(np.searchsorted(cuts, rows.owners(), "right")) - 1


def count_columns(runs: int, cuts: np.ndarray, rows: Csr, columns: int, counts: np.ndarray, firsts: np.ndarray) -> None:
    np.add.at(counts, (_runs(cuts, rows), rows.items), 1)
    np.minimum.at(firsts, (_runs(cuts, rows), rows.items), rows.owners())


def fill_columns(
    runs: int,
    cuts: np.ndarray,
    rows: Csr,
    values: np.ndarray,
    step: int,
    columns: int,
    cursors: np.ndarray,
    items: np.ndarray,
    moved: np.ndarray,
) -> None:
    order = np.argsort(cursors[_runs(cuts, rows), rows.items], kind="stable")
    items[:] = rows.owners()[order]
    if step:
        moved[:] = values[order]
