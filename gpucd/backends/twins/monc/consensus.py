from typing import Any

import numpy as np

from gpucd.core.arrays import Csr
from gpucd.results.memberships import sparse_rows


def find_near_modules(count: int, order: np.ndarray, modules: Csr, holders: Csr, distance: float, near: Any) -> None:
    ones = np.ones(len(modules.items), np.int64)
    shared = sparse_rows(modules, ones, holders.rows) @ sparse_rows(holders, ones, count)
    pairs = Csr(shared.indptr.astype(np.int64), shared.indices)
    smaller = modules.sizes[pairs.owners()]
    close = pairs.where((pairs.owners() > pairs.items) & (smaller - shared.data <= distance * smaller))
    near.starts[:], near.sizes[:], near.used[0] = close.offsets[:-1], close.sizes, close.length
    near.items[: close.length] = close.items[: near.room]


def find_bridges(count: int, modules: Csr, near: Csr, bridges: np.ndarray) -> None:
    smaller = near.where(modules.sizes[near.items] < modules.sizes[near.owners()])
    chosen, linked = (sparse_rows(rows, np.ones(len(rows.items), np.int64), count) for rows in (smaller, near))
    bridges[:] = (chosen @ linked).multiply(chosen).sum(axis=1) < smaller.sizes * (smaller.sizes - 1)
