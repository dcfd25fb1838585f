"""The levels of `evidence`: the cover that the search found, and ever coarser ones."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpucd.core.numbers import exponential, ln, subkey
from gpucd.methods.evidence.groups import Quotient
from gpucd.methods.evidence.schedule import NEGLIGIBLE, Schedule
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.sweeps import sweep
from gpucd.methods.evidence.terms import TINY, code_length, times_ln

_MOST_KEPT = 0.7
"""A level has at most this share of the communities of the one below."""

GAP = 10.0
"""Groups barely touch if they are tied so many times more loosely than their parts."""


class Level(NamedTuple):
    """A grouping of the communities of the level below."""

    groups: np.ndarray | None
    """For each of those, the one that it is part of here. The search's own level has none."""
    quotient: Quotient
    """The graph of the groups."""
    support: float
    enrichment: float
    """The logarithm of how many times more of the edges between those communities it holds than chance would."""


def quotient_of(state: State) -> Quotient:
    """The graph of the communities, in which each node counts for its best one."""
    return Quotient(state.network, state.volumes, state.volumes).contracted(state.firsts, len(state))


def levels(state: State, final: bool, has_giant: bool) -> Iterator[Level]:
    """The levels from fine to coarse. The state becomes each in turn.

    Unless its sweeps are `final`, no node that has a community at one level lacks one at the next. Negligible
    components are left out of coarse levels only where the graph `has_giant` ones.
    """
    quotient = quotient_of(state)
    coarser = list(_groupings(quotient, state.schedule, state.key()))
    for at, level in enumerate([Level(None, quotient, state.score_per_edge, 0.0), *coarser]):
        if level.groups is not None:
            left_out = _small_components(level.quotient) & (final and has_giant)
            state.regroup(level.groups, (level.quotient.volumes > 0) & ~left_out)
            if state.schedule.thorough:
                state.activate(most=0)
                sweep(state, final=final)
        if state.schedule.thorough and level.support > 0 and any(above.support > 0 for above in coarser[at:]):
            # Communities form groups, so stray edges gather between those of a group, and look like overlaps.
            for _ in range(state.schedule.sweeps if level.groups is None else 1):
                state.activate()
                sweep(state, final=final, toll=coarser[at].enrichment / 2)
        yield level


def _groupings(quotient: Quotient, schedule: Schedule, key: int) -> Iterator[Level]:
    """Louvain's moves at falling resolutions. A step is a level once the groups are few enough, or before a gap."""
    finer, groups, most, resolution = quotient, np.arange(quotient.nodes, dtype=np.int32), 0, math.inf
    affinities, left = quotient.affinities(), schedule.levels - 1
    while left and len(affinities):
        most = most or _most_groups(quotient.nodes, len(affinities), left)
        typical, highest = float(affinities[len(affinities) // 2]), float(affinities[-1])
        # The median falls to the weak ties between whole groups while some groups are still in parts.
        resolution = max(min(resolution, typical) / schedule.resolution_step, min(resolution, highest) / GAP)
        joined, quotient = (quotient.grouped if schedule.thorough else quotient.joined)(
            resolution, key := subkey(key, 0)
        )
        groups, affinities = joined[groups], quotient.affinities()
        before_gap = not len(affinities) or affinities[-1] * GAP < highest
        if quotient.volumes.max() >= (1 - NEGLIGIBLE) * quotient.volumes.sum():
            return
        if quotient.nodes <= most or (before_gap and quotient.nodes < finer.nodes):
            yield Level(groups, quotient, *_support(finer, quotient, groups))
            finer, groups, most, left = quotient, np.arange(quotient.nodes, dtype=np.int32), 0, left - 1


def _most_groups(groups: int, linked: int, left: int) -> int:
    """So few that the levels that are `left` can bring the linked groups down to two."""
    kept = min(float(exponential(ln(2 / linked) / left)), _MOST_KEPT)
    return max(groups - max(int(linked * (1 - kept)), 1), 1)


def _small_components(quotient: Quotient) -> np.ndarray:
    """A mask of the components that are negligible: each beside the other groups, and all together beside the graph."""
    volumes, linked = quotient.volumes, quotient.cuts > 0
    usual = volumes[linked].sum() / linked.sum() if linked.any() else volumes.max()
    small = ~linked & (volumes < NEGLIGIBLE * NEGLIGIBLE * usual)
    return small & (volumes[small].sum() <= NEGLIGIBLE * volumes.sum())


def _support(finer: Quotient, coarser: Quotient, groups: np.ndarray) -> tuple[float, float]:
    """What a grouping saves in describing the edges between the communities that it groups, in nats per edge.

    It pays twice for its names, as it is the best of many. Its enrichment comes second.
    """
    strays = finer.cuts / (unit := finer.network.graph.unit)
    before, after = int(finer.cuts.sum()) / unit, int(coarser.cuts.sum()) / unit
    joined, own = np.bincount(groups, strays, coarser.nodes), float((strays**2).sum())
    chance, inside = (float((joined**2).sum()) - own) / max(before**2 - own, TINY), before - after
    gain = (times_ln(inside, inside, before * chance) + times_ln(after, after, before * (1 - chance))) / 2
    sizes = np.bincount(groups[strays > 0], minlength=coarser.nodes)
    saved = gain * (inside > before * chance) - 2 * code_length(sizes, sizes.sum()).sum()
    return float(saved / (before / 2)), float(times_ln(1.0, inside, before * chance))
