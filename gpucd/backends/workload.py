"""How much work a launch is, which sizes its threads or teams and their scratch space."""

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import Parameter
from gpucd.core.arrays import Array, count_ids, group, namespace, to_host

Room = int | Callable[[int], int]
"""The items of a Scratch or Table for each team, or their number as a function of the longest row that it gets."""

_CLASS_LIMITS = (4, 8, 16, 64, 512, 1 << 12, 1 << 15, 1 << 18, 1 << 62)


@dataclasses.dataclass(frozen=True)
class Lengths:
    """How many items the lanes of each row share: a node's edges, say."""

    values: Array
    longest: int
    total: int
    ids: Array | None = None
    """Row i has the length ``values[ids[i]]``."""

    @classmethod
    def of(cls, values: Array) -> "Lengths":
        return cls(values, int(values.max()) if len(values) else 0, int(values.sum()))

    def among(self, ids: Array) -> "Lengths":
        """For a launch on some of the rows. It costs nothing, so `longest` is a bound and `total` an estimate."""
        return Lengths(self.values, self.longest, self.total * len(ids) // max(len(self.values), 1), ids)

    @functools.cached_property
    def classes(self) -> list[tuple[int, Array]]:
        """The rows in classes of similar length: a bound for each class, and its rows."""
        xp, values = namespace(self.values), self.values if self.ids is None else self.values[self.ids]
        ranks = xp.searchsorted(xp.asarray(_CLASS_LIMITS), values.astype(np.int64, copy=False))
        rows, ends = group(ranks, 0).items, to_host(count_ids(ranks, len(_CLASS_LIMITS))).cumsum().tolist()
        spans = zip(_CLASS_LIMITS, [0, *ends], ends, strict=False)
        return [(min(limit, self.longest), rows[start:end]) for limit, start, end in spans if start < end]


class Load(NamedTuple):
    rows: int
    work: int
    steps: int
    in_order: bool
    lengths: Lengths | None


def scratch_length(parameter: Parameter, room: Room, longest: int) -> int:
    """A team's share of a Scratch, with a gap behind it so that no two teams write one cache line."""
    line = 128 // parameter.dtype.itemsize
    return (int(room(longest) if callable(room) else room) // line + 2) * line
