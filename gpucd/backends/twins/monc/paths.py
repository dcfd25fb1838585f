from typing import Any

import numpy as np

from gpucd.core.arrays import Csr, offsets_of, run_starts


def merge_equal_paths(count: int, groups: Csr, paths: Any, known: np.ndarray, first: int, followed: np.ndarray) -> None:
    for size in range(first, paths.width + 1):
        rows = np.flatnonzero((followed < 0) & (known <= size) & (size <= paths.sizes))
        rows = rows[np.lexsort((rows, paths.levels[rows, size - 1], paths.hashes[rows, size - 1]))]
        leads = run_starts(paths.hashes[rows, size - 1])
        followed[rows[~leads]], paths.sizes[rows[~leads]] = rows[leads][leads.cumsum() - 1][~leads], size


def copy_paths(
    count: int,
    starts: np.ndarray,
    sizes: np.ndarray,
    members: np.ndarray,
    levels: np.ndarray,
    places: np.ndarray,
    new_members: np.ndarray,
    new_levels: np.ndarray,
) -> None:
    steps = np.arange(sizes.sum()) - np.repeat(offsets_of(sizes)[:-1], sizes)
    old, new = np.repeat(starts, sizes) + steps, np.repeat(places[:count], sizes) + steps
    new_members.reshape(-1)[new], new_levels.reshape(-1)[new] = members.reshape(-1)[old], levels.reshape(-1)[old]
