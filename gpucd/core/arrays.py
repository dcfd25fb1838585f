"""Array helpers that work alike on NumPy and CuPy arrays."""

import sys
from typing import Any, NamedTuple, TypeAlias

import numpy as np

Array: TypeAlias = Any
"""A NumPy or CuPy array."""


class Csr(NamedTuple):
    """Rows of ids: row r is ``items[offsets[r]:offsets[r + 1]]``. Offsets are int64 and items int32."""

    offsets: Array
    items: Array

    @property
    def rows(self) -> int:
        return len(self.offsets) - 1

    @property
    def length(self) -> int:
        return len(self.items)

    @property
    def sizes(self) -> Array:
        return self.offsets[1:] - self.offsets[:-1]

    def longest(self) -> int:
        return int(self.sizes.max()) if self.rows else 0

    def owners(self) -> Array:
        """The row of each item."""
        return self.spread(namespace(self.offsets).arange(self.rows, dtype=np.int32))

    def spread(self, values: Array) -> Array:
        """For each item, its row's value."""
        xp = namespace(self.offsets)
        if xp is np:
            return np.repeat(values, self.sizes)
        return values[xp.searchsorted(self.offsets, xp.arange(len(self.items)), side="right") - 1]

    def take(self, rows: Array) -> tuple["Csr", Array]:
        """The given rows, and where their items stood."""
        starts = self.offsets[:-1][rows]
        return gathered(self.items, starts, self.offsets[1:][rows] - starts)

    def where(self, keep: Array) -> "Csr":
        """The same rows with only the items that the mask keeps."""
        places = namespace(keep).flatnonzero(keep)
        return Csr(namespace(keep).searchsorted(places, self.offsets).astype(np.int64, copy=False), self.items[places])


class Weighted(NamedTuple):
    """An adjacency with positive int32 weights, of which `unit` stands for 1.

    The weight of item i is ``weights[i * step]``, so an unweighted graph has one weight and a step of 0.
    """

    offsets: Array
    items: Array
    weights: Array
    step: int
    unit: float

    @property
    def rows(self) -> Csr:
        return Csr(self.offsets, self.items)

    @property
    def length(self) -> int:
        return len(self.items)

    def weights_at(self, places: Array) -> Array:
        return self.weights[places * self.step].astype(np.int64)

    def where(self, keep: Array) -> "Weighted":
        """The same nodes with only the edge ends that the mask keeps."""
        rows = self.rows.where(keep)
        return self._replace(
            offsets=rows.offsets, items=rows.items, weights=self.weights[keep] if self.step else self.weights
        )

    def strengths(self) -> Array:
        """The weight of each node's edges."""
        return row_sums(self.offsets, self.weights) if self.step else self.rows.sizes


def namespace(array: Array) -> Any:
    """The module, NumPy or CuPy, that an array belongs to."""
    cupy = sys.modules.get("cupy")
    return cupy if cupy is not None and isinstance(array, cupy.ndarray) else np


def to_host(array: Array) -> np.ndarray:
    return array if namespace(array) is np else array.get()


def offsets_of(sizes: Array) -> Array:
    """Offsets of rows with the given sizes."""
    xp = namespace(sizes)
    offsets = xp.zeros(len(sizes) + 1, np.int64)
    xp.cumsum(sizes, dtype=np.int64, out=offsets[1:])
    return offsets


def gathered(items: Array, starts: Array, sizes: Array) -> tuple[Csr, Array]:
    """The rows that lie at `starts` among the items, and the place of each item of theirs."""
    offsets = offsets_of(sizes)
    places = namespace(offsets).arange(int(offsets[-1]))
    places += Csr(offsets, places).spread(starts - offsets[:-1])
    return Csr(offsets, items[places]), places


def count_ids(ids: Array, count: int) -> Array:
    """How often each of 0 .. count - 1 occurs."""
    xp = namespace(ids)
    return xp.bincount(ids, minlength=count) if len(ids) else xp.zeros(count, np.int64)


def run_starts(values: Array) -> Array:
    """A mask of the places where a sorted array takes a new value."""
    starts = namespace(values).ones(len(values), np.bool_)
    starts[1:] = values[1:] != values[:-1]
    return starts


def distinct(values: Array) -> Array:
    """The sorted distinct values. For integers this is several times faster than ``numpy.unique``."""
    values = namespace(values).sort(values)
    return values[run_starts(values)]


def pair_keys(high: Array, low: Array) -> Array:
    """One int64 per pair of ids, ordered as the pairs are."""
    keys = high.astype(np.int64)
    keys <<= 32
    keys |= low
    return keys


def small_order(keys: Array, shift: int) -> Array:
    """The stable order of int64 keys that can be shifted by `shift` bits, which hold any place. Overwrites them.

    Sorting numbers that end in their own place is several times faster than an argsort.
    """
    keys <<= shift
    keys |= namespace(keys).arange(len(keys))
    keys.sort()
    keys &= (1 << shift) - 1
    return keys


def pair_order(high: Array, low: Array) -> Array:
    """The stable order of pairs of ids."""
    top, middle = (int(ids.max()).bit_length() if len(ids) else 0 for ids in (high, low))
    if top + middle + (bottom := len(low).bit_length()) > 63:
        return namespace(high).argsort(pair_keys(high, low), kind="stable")
    return small_order(high.astype(np.int64) << middle | low, bottom)


def rows_from_keys(keys: Array, rows: int) -> Csr:
    """The rows that sorted ``pair_keys(row, item)`` describe."""
    xp = namespace(keys)
    offsets = xp.searchsorted(keys, xp.arange(rows + 1, dtype=np.int64) << 32)
    return Csr(offsets.astype(np.int64, copy=False), keys.astype(np.int32))


def group(ids: Array, count: int) -> Csr:
    """For each of 0 .. count - 1, the places where it occurs, in order."""
    keys = pair_keys(ids, namespace(ids).arange(len(ids)))
    keys.sort()
    return rows_from_keys(keys, count)


def places_among(mask: Array) -> Array:
    """Where each item that a mask keeps comes to stand."""
    return namespace(mask).cumsum(mask, dtype=np.int32) - 1


def renumber(ids: Array, count: int) -> tuple[Array, Array]:
    """Close the gaps in ids below `count`. Returns the new ids and, for each new id, the old one."""
    xp = namespace(ids)
    used = xp.zeros(count, np.bool_)
    used[ids] = True
    return places_among(used)[ids], xp.flatnonzero(used)


def row_sums(offsets: Array, values: Array) -> Array:
    """The exact sum of each row's integers."""
    running = offsets_of(values)[offsets]
    return running[1:] - running[:-1]


def roots_of(parents: Array) -> Array:
    """Where following `parents` ends. A root is its own parent."""
    while ((further := parents[parents]) != parents).any():
        parents = further
    return parents
