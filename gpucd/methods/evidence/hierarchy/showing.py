"""Which level of `evidence` to show: the search's own, unless that has only patches of larger groups.

In a large group with local structure, such as a cloud of points or a clustered network, any patch scores well. Patches
show in that the score hardly falls when neighbouring ones are joined.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, to_host
from gpucd.core.numbers import ln
from gpucd.methods.common.network import Network
from gpucd.methods.common.triangles import common_neighbours
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.hierarchy.levels import Level
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.terms import TINY

_ONE_TRIANGLE = constant("common/triangles.h", "ONE_TRIANGLE")


class Figures(NamedTuple):
    """Of a level. Where it matters which community a node is in, it counts for its best one."""

    communities: int
    score: float
    support: float
    noise: float
    cut: float
    """The share of the edges that run between communities."""
    leak: float
    """The same with one edge more, over the share that chance would give."""
    conductance: float
    """The greatest share of its edge ends that leave any one community."""
    modularity: float

    @classmethod
    def of(cls, level: Level, state: State) -> "Figures":
        total, (_, volumes, cuts, _) = state.ends * state.graph.unit, level.quotient
        cut, chance = int(cuts.sum()) / total, 1 - float(((volumes / total) ** 2).sum())
        leak, conductance = (cut + 2 / state.ends) / max(chance, TINY), float((cuts / volumes.clip(1)).max(initial=0))
        return cls(
            state.communities, state.score_per_edge, level.support, state.noise, cut, leak, conductance, chance - cut
        )


def over_patches(levels: list[Figures], broad: int, degrees: np.ndarray, closure: Callable[[], float]) -> int:
    """Of one component. Patches yield to the finest groups that barely touch, or in a continuum to the broad level."""
    if len(levels) == 1 or (slope := _slope(levels)) >= tuned.FLAT:
        return 0
    own, even = levels[0], _even(degrees)
    for at, level in enumerate(levels[1:], 1):
        lost = own.score - level.score
        sudden = levels[at - 1].leak * levels[at - 1].conductance >= tuned.GAP**2 * level.leak * level.conductance
        gap = sudden or own.leak >= tuned.GAP**2 * level.leak
        worth = lost <= tuned.LEAST_GAIN * own.score or (gap and (even or lost < tuned.WEAK_SCORE))
        if worth and own.conductance >= tuned.GAP * level.conductance:
            return at
    nested = any(level.support > 0 for level in levels[1:])
    continuum = (
        even and nested and _overlapping(own) and slope < tuned.WEAK_SCORE and closure() > tuned.CONTINUUM_CLOSURE
    )
    return broad if continuum else 0


def even_patches(levels: list[Figures], degrees: np.ndarray) -> bool:
    return len(levels) > 1 and _slope(levels) < tuned.FLAT and _even(degrees)


def _overlapping(level: Figures) -> bool:
    """Whether the borders run through overlaps too, and not through noise alone."""
    return (1 - tuned.CLEARLY_BETTER) * level.cut > level.noise


def _even(degrees: np.ndarray) -> bool:
    return bool(degrees.std() < tuned.EVEN_DEGREES * degrees.mean())


def _slope(levels: list[Figures]) -> float:
    """The nats an edge that are lost where the communities of level 0 become e times fewer."""
    fewer = float(ln(max(levels[0].communities, 1) / max(levels[1].communities, 1)))
    return (levels[0].score - levels[1].score) / max(fewer, TINY)


def among_small(levels: list[Figures]) -> int:
    """Of many small components: the level at which each is whole, if that keeps most of the score."""
    many = not levels[-1].cut and levels[-1].communities > tuned.FEW_COMMUNITIES
    return len(levels) - 1 if many and 2 * levels[-1].score > levels[0].score else 0


def by_modularity(levels: list[Figures]) -> int:
    """Groups that modularity has found yield only to clearly better ones."""
    best = max(range(len(levels)), key=lambda at: levels[at].modularity)
    return best if (1 - tuned.CLEARLY_BETTER) * levels[best].modularity > levels[0].modularity else 0


def unsteady(levels: list[Figures], shown: int) -> bool:
    """Whether other seeds are likely to give other communities: those shown are patches, with long borders."""
    return len(levels) > 1 and _slope(levels) < tuned.WEAK_SCORE and levels[shown].cut > tuned.UNSTEADY_CUT


def one_cloud(levels: list[Figures], degrees: np.ndarray, closure: Callable[[], float]) -> bool:
    """Whether a component is like the nearest neighbours in one cloud of points, which can be cut anywhere.

    No level's borders are much shorter than in a plane. Uneven degrees come from many dimensions, where borders are
    long, so it is not both uneven and modular. And the edges that level 0 leaves unexplained are no noise.
    """
    widths = [each.cut / (math.sqrt(each.communities) - 1) for each in levels if each.communities > 1]
    uneven = degrees.std() / degrees.mean() * max(level.modularity for level in levels) > tuned.UNEVEN_AND_MODULAR
    if not widths or widths[0] > tuned.GAP * min(widths) or uneven or not _even(degrees):
        return False
    patches = even_patches(levels, degrees) and _overlapping(levels[0])
    return closure() > (tuned.CONTINUUM_CLOSURE if patches else tuned.CLOUD_CLOSURE)


def perhaps_a_cloud(levels: list[Figures], degrees: np.ndarray, closure: Callable[[], float]) -> bool:
    """A cloud in very many dimensions has only weak communities, and a small one a few that overlap."""
    if levels[0].score < tuned.WEAK_SCORE:
        return closure() > tuned.CLOUD_CLOSURE
    return levels[0].communities <= tuned.FEW_COMMUNITIES and _overlapping(levels[0]) and _even(degrees)


def closure_of(network: Network, unexplained: Array) -> float:
    """The triangles of an unexplained edge, over those of an explained one. Noise lies in few."""
    triangles, outside = to_host(common_neighbours(network, shared=False)) // _ONE_TRIANGLE, to_host(unexplained) > 0
    return (
        float(triangles[outside].mean() / triangles[~outside].mean())
        if outside.any() and triangles[~outside].any()
        else 0.0
    )
