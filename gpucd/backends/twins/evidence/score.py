"""The twin of the verdicts in kernels/evidence/score.h. gpucd/methods/evidence/terms.py has the score's terms."""

from typing import Any, NamedTuple

import numpy as np

from gpucd.backends.signatures import constant, constants
from gpucd.core.numbers import ln
from gpucd.methods.evidence.terms import PARAMETER_COST, TINY, Group, background, fit, naming

LN_2, MOST_MIXING = constants("evidence/score.h", "LN_2 MOST_MIXING")
STALE_SHARE = constant("evidence/score.h", "STALE_SHARE")


def take_if_due(probed: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    due = abs(strengths - probed) * STALE_SHARE > strengths
    probed[due] = strengths[due]
    return due


class Border(NamedTuple):
    cut: Any
    shared: Any
    overlap: Any


def term(group: Group, totals: Any) -> np.ndarray:
    return fit(group.inside, group.stray, group.breadth, totals.ends) - naming(group.size, totals.memberships)


def one_more(totals: Any) -> np.ndarray:
    return ln(np.maximum(totals.communities, 1.0)) - PARAMETER_COST


def background_change(totals: Any, more: Any, more_squares: Any) -> np.ndarray:
    after = background(totals.stray + more, totals.stray_squares + more_squares, totals.ends)
    return after - background(totals.stray, totals.stray_squares, totals.ends)


def gain_apart(a: Group, b: Group, border: Border, totals: Any) -> np.ndarray:
    size, stray = a.size + b.size - border.shared, np.maximum(a.stray + b.stray - 2 * border.cut, 0.0)
    squares = (a.squares + b.squares) * (a.size + b.size) / np.maximum(size, 1.0)
    both = Group(a.inside + b.inside + 2 * border.cut, stray, size, squares)
    gain = term(a, totals) + term(b, totals) - term(both, totals) + one_more(totals)
    gain = gain - border.overlap * LN_2 - border.shared * totals.second_cost
    return gain - background_change(totals, -2 * border.cut, stray * stray - a.stray * a.stray - b.stray * b.stray)


def distinct(a: Group, b: Group, border: Border) -> np.ndarray:
    cut, shared = border.cut, border.shared
    ends, size = np.maximum(a.inside + b.inside + 2 * cut, TINY), a.size + b.size - shared
    names = naming(a.size - shared, size) + naming(b.size - shared, size) + naming(shared, size)
    gain = fit(a.inside, cut, a.breadth, ends) + fit(b.inside, cut, b.breadth, ends)
    gain = gain + background(2 * cut, 2 * cut * cut, ends) - border.overlap * LN_2 - names
    between = (cut + border.overlap / 4) / MOST_MIXING
    return (gain > 0) & (between * between < a.inside * b.inside)
