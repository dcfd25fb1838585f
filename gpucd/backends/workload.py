"""How much work a launch is, which sizes its threads or teams and their scratch space."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import Parameter
from gpucd.core.arrays import Array, to_host

Room = int | Callable[[int], int]
"""The items of a Scratch or Table for each team, or their number as a function of the longest row that it gets."""


@dataclass
class Lengths:
    """How many items the lanes of each row share: a node's edges, say. `Backend.lengths` makes them."""

    values: Array
    longest: int
    total: int
    classes: tuple[int, ...] = ()
    """On a GPU: how many rows there are in each class. Class c has those up to 2**c long that no earlier one has."""
    listed: Array | None = None
    """The rows class by class, once a launch has needed them."""

    @functools.cached_property
    def on_host(self) -> np.ndarray:
        return to_host(self.values)

    @classmethod
    def up_to(cls, values: Array, longest: int) -> "Lengths":
        """Takes all for as long as the longest, without looking at them."""
        return cls(values, longest, longest * len(values), (0,) * longest.bit_length() + (len(values),))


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
