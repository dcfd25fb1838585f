"""Which level of `evidence` to show: the search's own, unless that has only patches of larger groups.

In a large group with local structure, such as a cloud of points or a clustered network, any patch scores well. Patches
show in that the score hardly falls when neighbouring ones are joined.
"""

from typing import NamedTuple

import numpy as np

from gpucd.core.numbers import ln
from gpucd.methods.evidence.levels import GAP, Level
from gpucd.methods.evidence.schedule import NEGLIGIBLE, WEAK_SCORE
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.terms import BY_COUNT, TINY

_FLAT = 0.5
"""Patches lose fewer nats an edge where they become e times fewer. Separate groups lose nearly one."""
_KEPT_SCORE = 0.7
"""Many small components are shown whole if that keeps this share of the score."""
_EVEN_DEGREES = 0.7
"""The degrees' standard deviation over their mean. Lattices and nearest-neighbour graphs stay below."""
_LEAST_CUT = 0.15
"""The share of the edges that the borders between the patches of a continuum cut."""


class Figures(NamedTuple):
    """Of a level. Where it matters which community a node is in, it counts for its best one."""

    communities: int
    score: float
    noise: float
    cut: float
    """The share of the edges that run between communities."""
    leak: float
    """The same with one edge more, over the share that chance would give."""
    modularity: float
    largest: float
    """The largest community's share of the edge ends."""
    background: bool
    """Whether most nodes have no community."""

    @classmethod
    def of(cls, level: Level, state: State) -> "Figures":
        total = state.ends * state.graph.unit
        shares, cut = level.quotient.volumes / total, int(level.quotient.cuts.sum()) / total
        chance = 1 - float((shares**2).sum())
        leak = (cut + 2 / state.ends) / max(chance, TINY)
        return cls(
            state.communities,
            state.score_per_edge,
            state.noise,
            cut,
            leak,
            chance - cut,
            float(shares.max(initial=0)),
            2 * state.total(BY_COUNT) > state.linked,
        )


def ranked(levels: list[Figures], degrees: np.ndarray, by_modularity: bool) -> list[int]:
    """The level to show, then the others by their score. Groups found `by_modularity` yield to clearly better ones."""
    if levels[0].background:
        first = 0
    elif by_modularity or len(levels) == 1:
        first = _most_modular(levels)
        first *= (1 - NEGLIGIBLE) * levels[first].modularity > levels[0].modularity
    else:
        first = _shown(levels, degrees[degrees > 0])
    return sorted(range(len(levels)), key=lambda level: (level != first, -levels[level].score))


def _most_modular(levels: list[Figures]) -> int:
    return max(range(len(levels)), key=lambda level: levels[level].modularity)


def _shown(levels: list[Figures], degrees: np.ndarray) -> int:
    own, last = levels[0], levels[-1]
    if not last.cut and last.largest <= NEGLIGIBLE and last.score >= _KEPT_SCORE * own.score:
        return len(levels) - 1  # many small components
    fewer = float(ln(max(own.communities, 1) / max(levels[1].communities, 1)))
    loss = (own.score - levels[1].score) / max(fewer, TINY)
    if loss >= _FLAT:
        return 0
    continuum = own.cut >= _LEAST_CUT and degrees.std() < _EVEN_DEGREES * degrees.mean()
    gaps = {}
    for level in range(1, len(levels)):
        each, loses = levels[level], own.score - levels[level].score
        gap, whole_gap = levels[level - 1].leak / each.leak, own.leak / each.leak
        wide = whole_gap >= GAP * GAP and (continuum or loses < WEAK_SCORE)
        sudden = gap >= GAP and (continuum or 2 * loses < WEAK_SCORE)
        if wide or sudden or (whole_gap >= GAP and loses <= 0):
            gaps[level] = gap
    if gaps:
        return max(gaps, key=gaps.__getitem__)
    # Without a gap the signs must be twice as clear, and the borders must run through overlaps, not through noise.
    if continuum and 2 * loss < _FLAT and own.cut - own.noise >= _LEAST_CUT:
        return _most_modular(levels)
    return 0
