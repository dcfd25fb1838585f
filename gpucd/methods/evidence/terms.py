"""The score of a cover: the nats that it saves in describing the graph. The twin of kernels/evidence/score.h.

Amounts are in edge ends, and may be arrays.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.core.numbers import ln

TINY, FIXED, MOST_EXCLUDED = constants("evidence/score.h", "TINY FIXED MOST_EXCLUDED")
PARAMETER_COST, SLOTS = constants("evidence/parameters.h", "PARAMETER_COST SLOTS")
INSIDE, STRAY, SIZE, SQUARES, STRENGTH, WHOLE_STRAY, COLUMNS = constants(
    "evidence/score.h", "INSIDE STRAY SIZE SQUARES STRENGTH WHOLE_STRAY COLUMNS"
)
ALL_STRAY, MEMBER_STRAY, WHICH_COST, MEMBERSHIPS, COMMUNITIES, STRAY_SQUARES, TERMS, BY_COUNT = constants(
    "evidence/score.h", "ALL_STRAY MEMBER_STRAY WHICH_COST MEMBERSHIPS COMMUNITIES STRAY_SQUARES TERMS BY_COUNT"
)
_LN_ORDERS = [ln(float(math.factorial(held))) for held in range(SLOTS + 1)]


def times_ln(count: Any, above: Any, beneath: Any) -> Any:
    """count × ln(above / beneath)"""
    if isinstance(above, float) and isinstance(beneath, float):
        return count * ln(max(above, TINY) / max(beneath, TINY))
    return count * ln(np.maximum(above, TINY) / np.maximum(beneath, TINY))


def code_length(count: Any, among: Any) -> Any:
    """The cost of saying that these are the ones among all."""
    return times_ln(count, among, count)


class Community(NamedTuple):
    """What the score knows of a community."""

    inside: Any
    stray: Any
    size: Any
    squares: Any

    @classmethod
    def of(cls, sums: np.ndarray) -> "Community":
        return cls(*(sums[:, column] / FIXED for column in (INSIDE, STRAY, SIZE, SQUARES)))

    @property
    def volume(self) -> Any:
        return self.inside + self.stray

    @property
    def effective_size(self) -> Any:
        return np.maximum(self.volume * self.volume / np.maximum(self.squares, TINY), 2.0)


def density_term(inside: Any, volume: Any, effective_size: Any, ends: Any) -> Any:
    """What a dense community gains because its edges can be neither repeated nor loops."""
    pairs = effective_size * (effective_size - 1)
    found = np.minimum(inside / pairs, 1.0)
    expected = np.minimum(volume * volume / (ends * effective_size * effective_size), found)
    no_repeats = pairs / 2 * (times_ln(1 - found, 1 - found, 1 - expected) + found - expected)
    return no_repeats + times_ln(inside / 2 * (1 - volume / ends), effective_size, effective_size - 1)


def edge_term(inside: Any, stray: Any, effective_size: Any, ends: Any) -> Any:
    """The gain on the edges inside a community, less the cost of saying which of its members' ends those are."""
    volume = inside + stray
    sparse = code_length(inside, ends) / 2 - code_length(inside, volume) - code_length(stray, volume)
    return sparse + density_term(inside, volume, effective_size, ends)


def background_term(stray: Any, stray_squares: Any, ends: Any) -> Any:
    """The gain on the unexplained edges, which join any two stray ends that are not of one community."""
    lesser, greater = (min, max) if isinstance(stray, float) else (np.minimum, np.maximum)
    excluded = lesser(greater(stray_squares, 0.0) / greater(stray * stray, TINY), MOST_EXCLUDED)
    return times_ln(greater(stray, 0.0) / 2, ends, stray * (1 - excluded))


def whole_score(totals: list[int], ends: float) -> float:
    """From the sums of the kernels' Totals."""
    amounts = [total / FIXED for total in totals]
    if not (count := amounts[COMMUNITIES]):
        return 0.0
    by_count, nodes = amounts[BY_COUNT:], sum(amounts[BY_COUNT:])
    names = [
        code_length(amounts[MEMBERSHIPS], 1.0),  # the kernel named each community as if among one membership
        *(each * _LN_ORDERS[held] - code_length(each, nodes) for held, each in enumerate(by_count) if each),
        count * ln(count) - count + ln(2 * math.pi * count) / 2 + 1 / (12 * count),  # ln count!, by Stirling
        -PARAMETER_COST * (count - 1),
    ]
    background = background_term(amounts[ALL_STRAY], float(totals[STRAY_SQUARES]), ends)
    return float(amounts[TERMS] - amounts[WHICH_COST] + background + math.fsum(names))


def alone(one: Community, nodes: int, ends: float) -> np.ndarray:
    """The score of each community as one side of a cover whose other side is all the other nodes."""
    leaving = one.stray
    others = np.maximum(ends - one.volume - leaving, 0)
    gain = edge_term(one.inside, leaving, one.effective_size, ends) + background_term(
        2 * leaving, 2 * leaving * leaving, ends
    )
    gain += (
        code_length(others, ends) / 2 - code_length(others, others + leaving) - code_length(leaving, others + leaving)
    )
    names = code_length(one.size, nodes) + code_length(nodes - one.size, nodes)
    return np.where(one.inside * ends > one.volume**2, gain, 0) - names
