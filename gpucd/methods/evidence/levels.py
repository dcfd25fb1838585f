"""The levels of `evidence`: a finer cover than the one that the search found, and ever coarser ones."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import pair_keys, run_starts
from gpucd.core.numbers import exponential, ln
from gpucd.methods.evidence.draft import Draft
from gpucd.methods.evidence.groups import Quotient
from gpucd.methods.evidence.search import Found
from gpucd.methods.evidence.sweeps import sweep
from gpucd.methods.evidence.terms import naming, weighed

MOST_LEVELS = 12
_MOST_KEPT = 0.7
"""A level has at most this share of the communities of the one below."""
_RESOLUTION_STEP = 2
_LARGEST = 0.9
"""A level in which one community has more than this share of the volume tells nothing."""
_NEGLIGIBLE, _MOST_DROPPED = 0.03, 0.2
"""A component with less than the first share of an average community's volume is left out of a coarse level, unless
such components have more than the second share of all."""
_CAUTION = 2
"""A grouping pays this many times for its names, as it is the best of many and edges fall unevenly."""
_CLEAR_SUPPORT, _KIN_SHARE = 0.3, 0.4
"""Below a level with the first support, a further membership needs the second share of the edges of a node's first."""
_HAS_PARTS = 0.01
"""Communities have parts if the clustering coefficient exceeds their density by this much."""


class Level(NamedTuple):
    """A cover at one scale. Its draft goes on to become the next level's."""

    draft: Draft
    groups: np.ndarray | None
    """For each community of the level below, the one that it is part of here."""
    support: float
    quotient: Quotient | None
    """The graph of its communities, unless it is finer than the search's."""


class Step(NamedTuple):
    """A grouping of one level's communities."""

    groups: np.ndarray
    quotient: Quotient
    resolution: float
    support: float


def quotient_of(draft: Draft) -> Quotient:
    """The graph of the communities, in which each node counts for its best one."""
    return Quotient(draft.network, draft.volumes, draft.volumes).contracted(draft.firsts, len(draft))


def levels(found: Found, may_leave: bool, has_giant: bool) -> Iterator[Level]:
    """The levels from fine to coarse. The search's cover is the first or the second.

    Unless nodes `may_leave`, none that has a community at one level lacks one at the next. Small components are
    left out of coarse levels only where the graph `has_giant` ones.
    """
    draft, finer, groups, left = found.draft, found.first_groups, None, MOST_LEVELS - 1
    if finer is not None and 1 < draft.communities + 1 < _MOST_KEPT * finer.communities and _has_parts(found):
        groups, left = _homes(finer, draft), left - 1
        yield Level(finer, None, 2 * finer.score / finer.ends, None)
    quotient = quotient_of(draft)
    step = _step(quotient, math.inf, left, draft.stream())
    _discount_kin(draft, step, may_leave)
    yield Level(draft, groups, 2 * draft.score / draft.ends, quotient)
    while step:
        draft.regroup(step.groups, ~(_small_components(step.quotient) & (may_leave and has_giant)))
        if draft.thorough or step.support > 0:
            draft.activate(most=0)
            if not draft.thorough:
                draft.rest()
            sweep(draft, may_leave=may_leave)
        quotient, left = step.quotient, left - 1
        if draft.thorough:
            sweep(draft, may_leave=may_leave)
            quotient = quotient_of(draft)
        if int(quotient.volumes.max()) >= _LARGEST * int(quotient.volumes.sum()):
            return
        taken, step = step, _step(quotient, step.resolution, left, draft.stream())
        _discount_kin(draft, step, may_leave)
        yield Level(draft, taken.groups, taken.support, quotient)


def _step(quotient: Quotient, resolution: float, left: int, key: int) -> Step | None:
    if not left or not quotient.network.ends:
        return None
    groups, coarser, resolution = _coarser(quotient, resolution, left, key)
    return Step(groups, coarser, resolution, _support(quotient, coarser, groups))


def _discount_kin(draft: Draft, above: Step | None, may_leave: bool) -> None:
    """Where communities clearly form groups, noise gathers between those of a group, and a few edges are no overlap."""
    if above and above.support > _CLEAR_SUPPORT:
        for _ in range(1 + draft.thorough):
            draft.activate(least=2)
            sweep(draft, second_share=_KIN_SHARE, may_leave=may_leave)


def _has_parts(found: Found) -> bool:
    groups = found.draft.groups()
    densities = (groups.inside / np.maximum(groups.size - 1, 1)).sum() / found.draft.census.totals.memberships
    return found.triangles.clustering() > densities + _HAS_PARTS


def _homes(finer: Draft, draft: Draft) -> np.ndarray:
    """For each finer community, the one that holds most of it. Both drafts gain empty ones so that all have a match."""
    nowhere, own, theirs = len(draft), finer.firsts, draft.firsts
    pairs = np.sort(pair_keys(own, np.where(theirs < 0, nowhere, theirs))[own >= 0])
    starts = np.flatnonzero(run_starts(pairs))
    pairs = pairs[starts[np.lexsort((-np.diff(starts, append=len(pairs)), pairs[starts] >> 32))]]
    pairs = pairs[run_starts(pairs >> 32)]
    homes = np.full(len(finer), nowhere)
    homes[pairs >> 32] = pairs & 0xFFFFFFFF
    homes = np.append(homes, np.setdiff1d(np.arange(nowhere + 1), homes))
    finer.changed(len(homes))
    draft.changed(nowhere + 1)
    return homes


def _coarser(quotient: Quotient, resolution: float, left: int, key: int) -> tuple[np.ndarray, Quotient, float]:
    """Groups at falling resolutions, until they are few enough for the `left` levels to end at two."""
    groups, most = np.arange(quotient.nodes, dtype=np.int32), None
    while quotient.network.ends and (most is None or quotient.nodes > most):
        affinities = np.sort(quotient.affinities())
        linked = affinities[affinities > 0]
        if most is None:
            kept = min(float(exponential(ln(2 / len(linked)) / left)), _MOST_KEPT)
            most = quotient.nodes - max(int(len(linked) * (1 - kept)), 1)
        resolution = min(resolution, float(linked[len(linked) // 2])) / _RESOLUTION_STEP
        joined, quotient = quotient.grouped(resolution, key)
        groups = joined[groups]
    return groups, quotient, resolution


def _small_components(quotient: Quotient) -> np.ndarray:
    volumes, linked = quotient.volumes, quotient.cuts > 0
    usual = volumes[linked].sum() / linked.sum() if linked.any() else volumes.max()
    small = ~linked & (volumes < _NEGLIGIBLE * usual)
    return small & (0 < volumes[small].sum() <= _MOST_DROPPED * volumes.sum())


def _support(finer: Quotient, coarser: Quotient, groups: np.ndarray) -> float:
    """What a grouping saves in describing the edges between the communities that it groups, in nats per edge."""
    strays = finer.cuts / (unit := finer.network.graph.unit)
    before, after = int(finer.cuts.sum()) / unit, int(coarser.cuts.sum()) / unit
    joined, own = np.bincount(groups, strays, coarser.nodes), (strays**2).sum()
    chance, inside = ((joined**2).sum() - own) / (before**2 - own), before - after
    gain = (weighed(inside, inside, before * chance) + weighed(after, after, before * (1 - chance))) / 2
    sizes = np.bincount(groups[strays > 0], minlength=coarser.nodes)
    cost = _CAUTION * naming(sizes, sizes.sum()).sum()
    return float((gain * (inside > before * chance) - cost) / (before / 2))
