"""Who belongs to which community, and how strongly, as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpucd.core.arrays import (
    Csr,
    count_ids,
    distinct,
    offsets_of,
    pair_keys,
    pair_order,
    row_sums,
    rows_from_keys,
    run_starts,
)
from gpucd.core.numbers import draw

_WORTH_SCIPY = 1 << 22
"""SciPy copies rows faster, but for fewer memberships than this it takes longer to import."""


class Memberships(NamedTuple):
    """Rows of sorted ids, each id with a float32 strength."""

    rows: Csr
    strengths: np.ndarray

    @classmethod
    def from_pairs(cls, rows: np.ndarray, items: np.ndarray, strengths: np.ndarray | None, count: int) -> "Memberships":
        """From (row, item) pairs in any order. A pair given twice keeps its greater strength."""
        keys = pair_keys(rows, items)
        if strengths is None or not len(keys):
            keys = distinct(keys)
            return cls(rows_from_keys(keys, count), np.ones(len(keys), np.float32))
        order = pair_order(rows, items)
        keys = keys[order]
        strengths = strengths[order]
        if len(starts := np.flatnonzero(run_starts(keys))) < len(keys):
            keys, strengths = keys[starts], np.maximum.reduceat(strengths, starts)
        return cls(rows_from_keys(keys, count), strengths.astype(np.float32))

    @classmethod
    def empty(cls, rows: int) -> "Memberships":
        return cls(Csr(np.zeros(rows + 1, np.int64), np.zeros(0, np.int32)), np.zeros(0, np.float32))

    @classmethod
    def stacked(cls, parts: Sequence["Memberships"]) -> "Memberships":
        """The rows of one after another."""
        starts = offsets_of(np.array([part.rows.length for part in parts], np.int64))[:-1]
        columns = [(rows.offsets[1:], rows.items, strengths) for rows, strengths in parts]
        first = np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.float32)
        offsets, items, strengths = map(np.concatenate, zip(first, *columns, strict=True))
        row = 1
        for part, start in zip(parts, starts, strict=True):
            offsets[row : (row := row + part.rows.rows)] += start
        return cls(Csr(offsets, items), strengths)

    def matrix(self, columns: int) -> Any:
        """A SciPy CSR array that shares these arrays."""
        return sparse_rows(self.rows, self.strengths, columns)

    def transposed(self, columns: int) -> "Memberships":
        """Members by community from communities by node, or the reverse. The rows need not be sorted."""
        return Memberships._of(self.matrix(columns).tocsc())

    def take(self, rows: np.ndarray) -> "Memberships":
        if np.array_equal(rows, np.arange(self.rows.rows)):
            return self
        if len(self.strengths) < _WORTH_SCIPY:
            taken, places = self.rows.take(np.asarray(rows, np.int64))
            return Memberships(taken, self.strengths[places])
        return Memberships._of(self.matrix(np.iinfo(np.int32).max)[rows])

    def renumbered(self, numbers: np.ndarray) -> "Memberships":
        """With each item's new number, and without those whose number is -1."""
        items = numbers.astype(np.int32)[self.rows.items]
        rows, strengths = Csr(self.rows.offsets, items), self.strengths
        if (items < 0).any():
            rows, strengths = rows.where(items >= 0), strengths[items >= 0]
        if (np.diff(numbers[numbers >= 0]) > 0).all():
            return Memberships(rows, strengths)
        return Memberships.from_pairs(rows.owners(), rows.items, strengths, rows.rows)

    def places_of_renumbered(self, numbers: np.ndarray) -> np.ndarray:
        """Where each membership of ``renumbered(numbers)`` stands among these."""
        kept = np.flatnonzero((items := numbers[self.rows.items]) >= 0)
        return kept[pair_order(self.rows.owners()[kept], items[kept])]

    def largest_first(self) -> np.ndarray:
        """The rows that are not empty, by falling size and then by first item."""
        sizes = self.rows.sizes
        filled = np.flatnonzero(sizes)
        return filled[np.lexsort((self.rows.items[self.rows.offsets[filled]], -sizes[filled]))]

    def redundant(self, items: int) -> np.ndarray:
        """A mask of the rows that repeat an earlier one, or whose only item is in a longer row too."""
        rows, sizes = self.rows, self.rows.sizes
        # Sums of 64 random bits for each item tell rows apart but for one chance in 2**64 a pair.
        repeats = np.ones(rows.rows, np.bool_)
        repeats[np.unique(row_sums(rows.offsets, draw(0, np.arange(items)).view(np.int64)[rows.items]), True)[1]] = (
            False
        )
        single = np.flatnonzero(sizes == 1)
        alone = rows.items[rows.offsets[single]]
        repeats[single] |= (count_ids(rows.items, items) > count_ids(alone, items))[alone]
        return repeats

    @classmethod
    def _of(cls, matrix: Any) -> "Memberships":
        return cls(Csr(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)), matrix.data)


def ones(rows: Csr, columns: int) -> Any:
    """The sparse matrix with a 1 for each item."""
    return sparse_rows(rows, np.ones(len(rows.items), np.int32), columns)


def sparse_rows(rows: Csr, values: np.ndarray, columns: int) -> Any:
    import scipy.sparse

    # SciPy would widen the items to match int64 offsets.
    offsets = rows.offsets.astype(np.int32) if len(rows.items) < 2**31 else rows.offsets
    return scipy.sparse.csr_array((values, rows.items, offsets), shape=(rows.rows, columns))
