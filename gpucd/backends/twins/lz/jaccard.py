from typing import Any

import numpy as np

from gpucd.backends.twins.common.rows import row_of, unpack
from gpucd.core.arrays import Csr, group


def _members(sets: Any, branch: int) -> np.ndarray:
    stored = sets.pool[sets.starts[branch] : sets.starts[branch + 1]]
    return np.flatnonzero(unpack(stored)) if sets.dense[branch] else stored[: sets.sizes[branch]]


def _mask(sets: Any, members: np.ndarray) -> np.ndarray:
    mask = np.zeros(32 * sets.words, bool)
    mask[members] = True
    return mask


def _store(sets: Any, branch: int, members: np.ndarray) -> None:
    sets.sizes[branch] = len(members)
    if sets.dense[branch]:
        members = np.packbits(_mask(sets, members), bitorder="little").view(np.uint32)
    sets.pool[sets.starts[branch] :][: len(members)] = members


def fill_leaf_sets(words: int, nodes: int, memberships: Csr, sets: Any) -> None:
    places, owners = group(memberships.items, int(memberships.items.max(initial=-1)) + 1), memberships.owners()
    for leaf in range(places.rows):
        _store(sets, leaf, owners[row_of(places, leaf)])


def unite_sets(rows: int, chosen: np.ndarray, merges: Any, sets: Any) -> None:
    for merge in chosen:
        both = np.concatenate([_members(sets, child) for child in merges.children[merge]])
        _store(sets, merges.leaves + merge, np.flatnonzero(_mask(sets, both)))


def find_rivals(
    rows: int, memberships: Csr, merges: Any, sets: Any, near: np.ndarray, near_words: int, rivalled: np.ndarray
) -> None:
    sizes = sets.sizes.astype(np.int64)
    for merge, pair in enumerate(merges.children):
        branch = merges.leaves + merge
        shared, united = sizes[pair].sum() - sizes[branch], sizes[branch]
        others = np.flatnonzero((merges.parents[:branch] > branch) & ~unpack(near[merge])[:branch])
        for side, child in enumerate(pair):
            members = _members(sets, child)
            mask, most = _mask(sets, members), np.minimum(sizes[child], sizes[others])
            bits = np.packbits(mask, bitorder="little").view(np.uint32)
            for other in others[most * united > shared * (sizes[child] + sizes[others] - most)][::-1]:
                if sets.dense[other]:
                    common = int(np.bitwise_count(bits & sets.pool[sets.starts[other] :][: sets.words]).sum())
                else:
                    common = int(np.count_nonzero(mask[_members(sets, other)]))
                if common * united > shared * (sizes[child] + sizes[other] - common):
                    rivalled[merge, side] = 1
                    break
