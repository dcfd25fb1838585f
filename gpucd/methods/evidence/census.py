"""The figures of a whole cover, from the sums that the kernels keep, and its score."""

import math
from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.numbers import ln
from gpucd.methods.evidence.terms import FIXED, PARAMETER_COST, background, naming

SLOTS = constant("evidence/slots.h", "SLOTS")
_COUNTS = np.arange(SLOTS + 1)
_LN_ORDERS = ln(np.array([math.factorial(count) for count in _COUNTS]))
_IMAGINED = 0.01
"""This share of the nodes is imagined to have other numbers of memberships, which keeps each within reach."""


class Totals(NamedTuple):
    ends: float
    stray: float
    stray_squares: float
    nodes: float
    memberships: float
    communities: float
    in_none: float
    in_one: float
    second_cost: float


class Census(NamedTuple):
    """What a draft explains, in all."""

    totals: Totals
    by_count: np.ndarray
    """How many linked nodes have each number of memberships."""
    noise: float
    """The share of the members' ends that nothing explains."""

    def ln_priors(self) -> np.ndarray:
        """For each number of memberships, the logarithm of its frequency times the orders that it can be named in."""
        return _ln_priors(self.by_count)


def _ln_priors(by_count: np.ndarray) -> np.ndarray:
    return ln(by_count + (_IMAGINED * by_count.sum() + 1) / 2 ** np.abs(_COUNTS - 1)) + _LN_ORDERS


def _ln_factorial(count: int) -> float:
    """By Stirling's formula."""
    count = max(count, 1)
    return float(count * ln(count) - count + ln(2 * math.pi * count) / 2 + 1 / (12 * count))


def census_of(sums: np.ndarray, by_counts: np.ndarray, ends: float) -> Census:
    (communities, stray_squares, _), (by_count, inside, stray) = sums.tolist(), by_counts.T
    priors = _ln_priors(by_count)
    totals = Totals(
        ends=ends,
        stray=int(stray.sum()) / FIXED,
        stray_squares=float(stray_squares),
        nodes=float(by_count.sum()),
        memberships=float(by_count @ _COUNTS),
        communities=float(communities),
        in_none=float(by_count[0]),
        in_one=float(by_count[1]),
        second_cost=float(priors[1] - priors[2]),
    )
    noise = (stray[1:].sum() / FIXED + 1) / ((stray[1:].sum() + inside.sum()) / FIXED + 2)
    return Census(totals, by_count, float(noise))


def score_of(census: Census, sums: np.ndarray, by_counts: np.ndarray) -> float:
    totals, by_count = census.totals, census.by_count
    which = by_counts[:, 1] / FIXED * ln(np.maximum(_COUNTS, 1))
    parts = [
        int(sums[2]) / FIXED + background(totals.stray, totals.stray_squares, totals.ends),
        -totals.memberships * ln(totals.memberships),  # the kernel named each community as if among one membership
        *(by_count * _LN_ORDERS - naming(by_count, totals.nodes) - which),
        _ln_factorial(int(totals.communities)) - PARAMETER_COST * (totals.communities - 1),
    ]
    return math.fsum(parts)
