"""Turns memberships by node into members by community, on all of the host's cores."""

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.signatures import constant
from gpucd.core.arrays import Csr, offsets_of
from gpucd.results.memberships import Memberships

_GATHERED = constant("common/assembly.cu", "GATHERED")
_LONG_COLUMN = 4096
_MOST_RUNS = 16


def transposed(
    backend: Backend, rows: Csr, values: np.ndarray | None, columns: int, largest_first: bool = False
) -> tuple[Memberships, np.ndarray]:
    """The sorted columns of host arrays, and their order: as they are, or by falling size and then by first item."""
    host = backend.host
    runs = max(1, min(getattr(host, "threads", 1), _MOST_RUNS, rows.length // (2 * columns + 1)))
    cuts = np.append(np.searchsorted(rows.offsets, np.arange(runs) * (rows.length // runs)), rows.rows)
    counts, firsts = np.zeros((runs, columns), np.int64), np.full((runs, columns), rows.rows, np.int32)
    effort = rows.length // runs + 1
    host.run("count_columns", runs, cuts=cuts, rows=rows, columns=columns, counts=counts, firsts=firsts, effort=effort)
    sizes = counts.sum(axis=0)
    order = np.lexsort((firsts.min(axis=0), -sizes)) if largest_first else np.arange(columns)
    offsets, starts = offsets_of(sizes[order]), np.empty(columns, np.int64)
    starts[order] = offsets[:-1]
    items, moved = np.empty(rows.length, np.int32), np.empty(0 if values is None else rows.length, np.float32)
    host.run(
        "fill_columns",
        runs,
        cuts=cuts,
        rows=rows,
        values=moved if values is None else values,
        step=int(values is not None),
        columns=columns,
        cursors=starts + counts.cumsum(axis=0) - counts,
        items=items,
        moved=moved,
        space=columns * (2 * _GATHERED + 1) if rows.length > _LONG_COLUMN * columns else 1,
        effort=effort,
    )
    return Memberships(Csr(offsets, items), moved), order
