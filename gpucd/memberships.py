"""Who belongs to which community, and how strongly, as arrays."""

from typing import Any, NamedTuple

import numpy as np

from gpucd.arrays import Csr, distinct, pair_keys, pair_order, rows_from_keys, run_starts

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

    def largest_first(self) -> np.ndarray:
        """The rows that are not empty, by falling size and then by first item."""
        sizes = self.rows.sizes
        filled = np.flatnonzero(sizes)
        return filled[np.lexsort((self.rows.items[self.rows.offsets[filled]], -sizes[filled]))]

    @classmethod
    def _of(cls, matrix: Any) -> "Memberships":
        return cls(Csr(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)), matrix.data)


def sparse_rows(rows: Csr, values: np.ndarray, columns: int) -> Any:
    import scipy.sparse

    # SciPy would widen the items to match int64 offsets.
    offsets = rows.offsets.astype(np.int32) if len(rows.items) < 2**31 else rows.offsets
    return scipy.sparse.csr_array((values, rows.items, offsets), shape=(rows.rows, columns))
