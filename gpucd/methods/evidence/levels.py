"""The levels of `evidence`: a finer cover than the one that the search found, and ever coarser ones."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Array, pair_keys, run_starts, to_host
from gpucd.core.numbers import exponential, ln
from gpucd.methods.evidence.draft import Draft
from gpucd.methods.evidence.groups import Network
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
    network: Network | None
    """The network of its communities, unless it is finer than the search's."""


class Step(NamedTuple):
    """A grouping of one level's communities."""

    groups: Array
    network: Network
    resolution: float
    support: float


def network_of(draft: Draft) -> Network:
    """The network of the communities, in which each node counts for its best one."""
    return Network(draft.backend, draft.graph, draft.volumes).contracted(draft.firsts, len(draft))


def levels(found: Found, may_leave: bool, has_giant: bool) -> Iterator[Level]:
    """The levels from fine to coarse. The search's cover is the first or the second.

    Unless nodes `may_leave`, none that has a community at one level lacks one at the next. Small components are
    left out of coarse levels only where the graph `has_giant` ones.
    """
    draft, finer, groups, left = found.draft, found.first_groups, None, MOST_LEVELS - 1
    if finer is not None and 1 < draft.communities + 1 < _MOST_KEPT * finer.communities and _has_parts(found):
        groups, left = _homes(finer, draft), left - 1
        yield Level(finer, None, 2 * finer.score / finer.ends, None)
    network = network_of(draft)
    step = _step(network, math.inf, left, draft.stream())
    _discount_kin(draft, step, may_leave)
    yield Level(draft, groups, 2 * draft.score / draft.ends, network)
    while step:
        draft.regroup(step.groups, step.network.nodes)
        if may_leave and has_giant:
            _drop_small_components(draft, step.network)
        if draft.thorough or step.support > 0:
            draft.activate(draft.firsts < 0)
            sweep(draft, may_leave=may_leave)
        network, left = step.network, left - 1
        if draft.thorough:
            sweep(draft, may_leave=may_leave)
            network = network_of(draft)
        if int(network.volumes.max()) >= _LARGEST * int(network.volumes.sum()):
            return
        taken, step = step, _step(network, step.resolution, left, draft.stream())
        _discount_kin(draft, step, may_leave)
        yield Level(draft, to_host(taken.groups), taken.support, network)


def _step(network: Network, resolution: float, left: int, key: int) -> Step | None:
    if not left or not network.graph.length:
        return None
    groups, coarser, resolution = _coarser(network, resolution, left, key)
    return Step(groups, coarser, resolution, _support(network, coarser, to_host(groups)))


def _discount_kin(draft: Draft, above: Step | None, may_leave: bool) -> None:
    """Where communities clearly form groups, noise gathers between those of a group, and a few edges are no overlap."""
    if above and above.support > _CLEAR_SUPPORT:
        for _ in range(2):
            draft.activate(draft.slots.labels[:, 1] >= 0)
            sweep(draft, second_share=_KIN_SHARE, may_leave=may_leave)


def _has_parts(found: Found) -> bool:
    groups = found.draft.groups()
    densities = math.fsum(groups.inside / np.maximum(groups.size - 1, 1)) / found.draft.census.totals.memberships
    return found.triangles.clustering() > densities + _HAS_PARTS


def _homes(finer: Draft, draft: Draft) -> np.ndarray:
    """For each finer community, the one that holds most of it. Both drafts gain empty ones so that all have a match."""
    nowhere, own, theirs = len(draft), to_host(finer.firsts), to_host(draft.firsts)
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


def _coarser(network: Network, resolution: float, left: int, key: int) -> tuple[Array, Network, float]:
    """Groups at falling resolutions, until they are few enough for the `left` levels to end at two."""
    groups, most = network.backend.xp.arange(network.nodes, dtype=np.int32), None
    while network.graph.length and (most is None or network.nodes > most):
        affinities = np.sort(to_host(network.affinities()[0]))
        linked = affinities[affinities > 0]
        if most is None:
            kept = min(float(exponential(ln(2 / len(linked)) / left)), _MOST_KEPT)
            most = network.nodes - max(int(len(linked) * (1 - kept)), 1)
        resolution = min(resolution, float(linked[len(linked) // 2])) / _RESOLUTION_STEP
        joined, network = network.grouped(resolution, key)
        groups = joined[groups]
    return groups, network, resolution


def _drop_small_components(draft: Draft, network: Network) -> None:
    volumes, linked = to_host(network.volumes), to_host(network.graph.rows.sizes) > 0
    usual = volumes[linked].sum() / linked.sum() if linked.any() else volumes.max()
    small = ~linked & (volumes < _NEGLIGIBLE * usual)
    if 0 < volumes[small].sum() <= _MOST_DROPPED * volumes.sum():
        draft.keep(draft.backend.upload(~small), compact=False)


def _support(finer: Network, coarser: Network, groups: np.ndarray) -> float:
    """What a grouping saves in describing the edges between the communities that it groups, in nats per edge."""
    strays = to_host(finer.graph.strengths()) / finer.graph.unit
    before, after = math.fsum(strays), int(coarser.graph.weights.sum()) / finer.graph.unit
    joined, own = np.bincount(groups, strays, coarser.nodes), math.fsum(strays**2)
    chance, inside = (math.fsum(joined**2) - own) / (before**2 - own), before - after
    gain = (weighed(inside, inside, before * chance) + weighed(after, after, before * (1 - chance))) / 2
    sizes = np.bincount(groups[strays > 0], minlength=coarser.nodes)
    cost = _CAUTION * math.fsum(naming(sizes, sizes.sum()))
    return float((gain * (inside > before * chance) - cost) / (before / 2))
