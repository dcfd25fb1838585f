"""The score of a cover: the nats that it saves in describing the graph. The twin of kernels/evidence/score.h.

Amounts are in edge ends, and may be arrays.
"""

from typing import Any, NamedTuple

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.core.numbers import ln

TINY, FIXED, PARAMETER_COST = constants("evidence/score.h", "TINY FIXED PARAMETER_COST")
INSIDE, STRAY, SIZE, SQUARES, STRENGTH, COLUMNS = constants(
    "evidence/score.h", "INSIDE STRAY SIZE SQUARES STRENGTH COLUMNS"
)


def weighed(count: Any, above: Any, beneath: Any) -> Any:
    """count × ln(above / beneath)"""
    return count * ln(np.maximum(above, TINY) / np.maximum(beneath, TINY))


def naming(count: Any, among: Any) -> Any:
    """The cost of saying that these are the ones among all."""
    return weighed(count, among, count)


class Group(NamedTuple):
    """What the score knows of a community."""

    inside: Any
    stray: Any
    size: Any
    squares: Any

    @classmethod
    def of(cls, ledger: np.ndarray) -> "Group":
        return cls(*(ledger[:, column] / FIXED for column in (INSIDE, STRAY, SIZE, SQUARES)))

    @property
    def volume(self) -> Any:
        return self.inside + self.stray

    @property
    def breadth(self) -> Any:
        return np.maximum(self.volume * self.volume / np.maximum(self.squares, TINY), 2.0)


def denseness(inside: Any, volume: Any, breadth: Any, ends: Any) -> Any:
    """What a dense community gains because its edges can be neither repeated nor loops."""
    pairs = breadth * (breadth - 1)
    found = np.minimum(inside / pairs, 1.0)
    expected = np.minimum(volume * volume / (ends * breadth * breadth), found)
    no_repeats = pairs / 2 * (weighed(1 - found, 1 - found, 1 - expected) + found - expected)
    return no_repeats + weighed(inside / 2 * (1 - volume / ends), breadth, breadth - 1)


def fit(inside: Any, stray: Any, breadth: Any, ends: Any) -> Any:
    """The gain on the edges inside a community, less the cost of saying which of its members' ends those are."""
    volume = inside + stray
    sparse = naming(inside, ends) / 2 - naming(inside, volume) - naming(stray, volume)
    return sparse + denseness(inside, volume, breadth, ends)


def background(stray: Any, stray_squares: Any, ends: Any) -> Any:
    """The gain on the unexplained edges, which join any two stray ends that are not of one community."""
    excluded = np.minimum(np.maximum(stray_squares, 0.0) / np.maximum(stray * stray, TINY), 0.5)
    return weighed(np.maximum(stray, 0.0) / 2, ends, stray * (1 - excluded))


def alone(group: Group, nodes: int, ends: float) -> np.ndarray:
    """The score of each community as one side of a cover whose other side is all the other nodes."""
    leaving = group.stray
    others = np.maximum(ends - group.volume - leaving, 0)
    gain = fit(group.inside, leaving, group.breadth, ends) + background(2 * leaving, 2 * leaving * leaving, ends)
    gain += naming(others, ends) / 2 - naming(others, others + leaving) - naming(leaving, others + leaving)
    names = naming(group.size, nodes) + naming(nodes - group.size, nodes)
    return np.where(group.inside * ends > group.volume**2, gain, 0) - names
