"""The levels of `evidence`: the cover that the search found, and ever coarser ones."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import count_ids, renumber
from gpucd.core.numbers import exponential, ln, subkey
from gpucd.methods.common.louvain import Quotient
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.moves.repairs import assign_hubs, connect
from gpucd.methods.evidence.partitions import Partitions, quotient_of, with_partition
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.terms import TINY, code_length, times_ln


class Level(NamedTuple):
    """A grouping of the communities of the level below."""

    groups: np.ndarray
    """For each of those, the one that it is part of here. At level 0 each is its own."""
    quotient: Quotient
    """The graph of the groups."""
    support: float
    broad: bool = False


def levels(state: State, partitions: Partitions) -> Iterator[tuple[Level, State]]:
    """The levels from fine to coarse, each with a state that lasts until the next. Level 0 is the state as it stands.

    A community is the union of its children, and so stays connected. Only the broad level is polished.
    """
    if state.mostly_unassigned:
        yield from _over_background(state, partitions)
        return
    found = [own_level(state)]
    broad = _add_groupings(found, state.schedule.levels, state.key(), state.spare_passes > 0)
    for at, level in enumerate(found):
        if at:
            state.regroup(level.groups, level.quotient.volumes > 0)
        polish = at == broad > 0 and state.spare_passes
        yield level._replace(broad=at == broad), _polished(state, partitions) if polish else state


def own_level(state: State) -> Level:
    return Level(np.arange(len(state), dtype=np.int32), quotient_of(state), state.score_per_edge)


def _polished(state: State, partitions: Partitions) -> State:
    """A level as a partition, after node moves on the raw weights. Its negligible groups go to their neighbours."""
    groups = partitions.moved(partitions.reaching(state.firsts))
    sizes = count_ids(groups[groups >= 0], len(state))
    small = np.append(sizes < tuned.NEGLIGIBLE * sizes.sum() / max(np.count_nonzero(sizes), 1), True)[groups]
    merged = partitions.reaching(np.where(small, -1, groups))
    return _as_state(state, np.where(merged < 0, groups, merged), len(state))


def _as_state(state: State, groups: np.ndarray, length: int) -> State:
    connect(state := with_partition(state, groups, length), 1)
    assign_hubs(state)
    return state


def _over_background(state: State, partitions: Partitions) -> Iterator[tuple[Level, State]]:
    """Where most nodes have no community, the one coarser level is the partition of best modularity."""
    groups, known = partitions.modular(1.0), len(state)
    count, firsts = int(groups.max(initial=-1)) + 1, state.firsts
    homes = np.zeros(known, np.int32)
    np.maximum.at(homes, firsts[firsts >= 0], groups[firsts >= 0])
    state.changed(known + 2 * count)  # two empty communities make each group a branch
    yield own_level(state), state
    state = _as_state(state, groups, count)
    yield Level(np.append(homes, np.arange(2 * count) // 2), quotient_of(state), 0.0, True), state


def _add_groupings(found: list[Level], most_levels: int, key: int, repeated: bool) -> int:
    """Add levels by Louvain's moves at falling resolutions, and return the number of the broad one.

    A step is a level once the groups are few enough, before a gap, and at the broad resolution. Only
    there are the passes at one resolution always `repeated` until nothing joins.
    """
    quotient, most, resolution, broad = found[0].quotient, 0, math.inf, None
    groups, affinities = found[0].groups, quotient.affinities()
    broad_resolution = tuned.BROAD / quotient.volume
    while (left := most_levels - len(found)) and len(affinities):
        most = most or _most_groups(quotient.nodes, len(affinities), left)
        highest = float(affinities[-1])
        resolution = min(resolution, highest) / tuned.RESOLUTION_STEP
        if at_broad := broad is None and resolution <= broad_resolution:
            resolution = broad_resolution
        joined, quotient = (quotient.grouped if at_broad or repeated else quotient.joined)(
            resolution, key := subkey(key, 0)
        )
        groups, affinities, finer = joined[groups], quotient.affinities(), found[-1].quotient
        if quotient.volumes.max() >= (1 - tuned.NEGLIGIBLE) * quotient.volumes.sum():
            break
        due = quotient.nodes <= most or not len(affinities) or affinities[-1] * tuned.GAP < highest
        room = left > 1 or broad is not None or not len(affinities)
        if quotient.nodes < finer.nodes and (at_broad or (due and room)):
            pieces, used = renumber(finer.network.within(groups).components(), finer.nodes)
            if len(used) > quotient.nodes:  # Louvain's groups need not be connected
                groups, quotient = pieces, finer.contracted(pieces, len(used))
                affinities = quotient.affinities()
            if np.count_nonzero(quotient.volumes) < np.count_nonzero(finer.volumes):
                found.append(Level(groups, quotient, support(finer, quotient, groups)))
                groups, most = np.arange(quotient.nodes, dtype=np.int32), 0
        broad = len(found) - 1 if at_broad else broad
    return len(found) - 1 if broad is None else broad


def _most_groups(groups: int, linked: int, left: int) -> int:
    """So few that the levels that are `left` can bring the linked groups down to two."""
    kept = float(exponential(ln(2 / linked) / left))
    return max(groups - max(int(linked * (1 - kept)), 1), 1)


def support(finer: Quotient, coarser: Quotient, groups: np.ndarray) -> float:
    """What a grouping saves in describing the edges between the communities that it groups, in nats per edge.

    It pays for its names, and as much again for being the best of many.
    """
    leaving = finer.cuts / (unit := finer.network.graph.unit)
    before, after = int(finer.cuts.sum()) / unit, int(coarser.cuts.sum()) / unit
    joined, own = np.bincount(groups, leaving, coarser.nodes), float((leaving**2).sum())
    chance, inside = (float((joined**2).sum()) - own) / max(before**2 - own, TINY), before - after
    gain = (times_ln(inside, inside, before * chance) + times_ln(after, after, before * (1 - chance))) / 2
    sizes = np.bincount(groups[leaving > 0], minlength=coarser.nodes)
    saved = gain * (inside > before * chance) - 2 * code_length(sizes, sizes.sum()).sum()
    return float(saved / max(before / 2, TINY))
