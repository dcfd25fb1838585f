"""Exactly so many communities, by merges and splits, and then by the polish: node moves on the raw weights.

The score cannot judge these: it prefers its own number, and would keep a tight handful of nodes at the price of
fusing two large groups. Merges are judged by `_worth`, and whole partitions by their likelihood.
"""

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np

from gpucd.core.arrays import Csr, count_ids, least_of_each, most_common, to_host
from gpucd.methods.common.louvain import Quotient
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.components import Components
from gpucd.methods.evidence.moves import splits
from gpucd.methods.evidence.moves.sweeps import sweep
from gpucd.methods.evidence.partitions import Partitions, compact, likelihood, quotient_of, with_partition
from gpucd.methods.evidence.shaping import sizing
from gpucd.methods.evidence.shaping.requests import Requests
from gpucd.methods.evidence.state import State


def exactly(
    levels: Iterator[State], requests: Requests, partitions: Partitions, components: Components, assigned: np.ndarray
) -> np.ndarray:
    """The wanted number of connected groups, which hold the `assigned` nodes that they can reach.

    `levels` go from coarse to fine. The first that has enough communities is one start. As far as the size of the graph
    allows, the finer levels and partitions by modularity are others.
    """
    wanted, most = requests.communities or 0, requests.limits[1]
    counted, room = components.counted(wanted, requests.min_size), len(assigned) // wanted
    limits = max(requests.min_size, min(2, room, most)), most  # no single nodes, unless there is no other way
    reached = assigned | requests.assign_all | (2 * np.count_nonzero(assigned) > len(assigned))
    starts = _starts(levels, wanted, partitions, counted)
    found = [_polished(start, wanted, partitions, components, counted, reached) for start in starts]
    found += [_dealt(partitions, components, counted, wanted)] if components.tree_like else []
    groups = max(found, key=lambda each: (each.max(), likelihood(partitions.contracted(each))))
    groups = _fitted(partitions, groups, limits)
    if groups.max() + 1 < wanted or sizing.misfit(_sizes(groups), *requests.limits):
        dealt = _fitted(partitions, _dealt(partitions, components, counted, wanted), limits)
        groups = min(groups, dealt, key=lambda each: (-each.max(), sizing.misfit(_sizes(each), *limits)))
    for large in np.flatnonzero(_sizes(groups) > most):  # the nodes that find no room stay unassigned
        members = np.flatnonzero(groups == large)
        groups[np.setdiff1d(members, sizing.nearest(partitions.matrix, members, most))] = -1
    return groups


def _usable(state: State, counted: np.ndarray) -> np.ndarray:
    """A mask of the communities that are some node's best, among the nodes that a mask counts."""
    firsts = state.firsts
    return count_ids(firsts[counted & (firsts >= 0)], len(state)) > 0


def _starts(levels: Iterator[State], wanted: int, partitions: Partitions, counted: np.ndarray) -> Iterator[State]:
    for state in levels:
        if np.count_nonzero(_usable(state, counted)) >= wanted:
            break
    yield state
    if state.spare_passes > 1:
        yield from itertools.islice(levels, state.spare_passes // 2)
        resolution = 1.0
        for _ in range(tuned.ROUNDS):
            sizes = _sizes(groups := partitions.modular(resolution))
            if (count := int(np.sum(sizes * wanted > tuned.NEGLIGIBLE * len(groups)))) >= wanted:
                break
            resolution *= (wanted + 1) / max(count, 1)
        yield with_partition(state, groups)
        for _ in range(math.isqrt(state.spare_passes) - 1):
            yield with_partition(state, partitions.modular(resolution))


def _polished(
    state: State, wanted: int, partitions: Partitions, components: Components, counted: np.ndarray, reached: np.ndarray
) -> np.ndarray:
    state.keep(_usable(state, counted))
    components.fill(state, counted)
    _merge_to(state, wanted)
    _split_to(state, wanted)
    for _ in range(state.spare_passes * (state.communities > 1)):
        if not _exchange(state, wanted):
            break
    groups = compact(partitions.reaching(partitions.connected(state.firsts), reached))
    groups = compact(partitions.connected(partitions.moved(groups, keep_all=True)))
    return _with_more(partitions, partitions.reaching(groups), wanted) if groups.max() + 1 < wanted else groups


def _sizes(groups: np.ndarray) -> np.ndarray:
    return np.bincount(groups[groups >= 0])


def _fitted(partitions: Partitions, groups: np.ndarray, limits: tuple[int, int]) -> np.ndarray:
    if not sizing.misfit(_sizes(groups), *limits):
        return groups
    if _sizes(groups).min() < limits[0]:
        groups = partitions.reaching(groups)
    return sizing.balanced(partitions.matrix, groups, *limits)


def _with_more(partitions: Partitions, groups: np.ndarray, wanted: int) -> np.ndarray:
    """Divide groups, so that the parts are about as large as each other, until there are enough or all are nodes."""
    sizes, count = _sizes(groups), int(groups.max()) + 1
    parts, heap = np.ones(count, np.int64), [(-float(size), at) for at, size in enumerate(sizes.tolist())]
    heapq.heapify(heap)
    for _ in range(min(wanted, int(sizes.sum())) - count):
        at = heap[0][1]
        parts[at] += 1
        heapq.heapreplace(heap, (-sizes[at] / parts[at], at))
    groups = groups.copy()
    for at in np.flatnonzero(parts > 1).tolist():
        for part in sizing.divided(partitions.matrix, np.flatnonzero(groups == at), int(parts[at]))[1:]:
            groups[part], count = count, count + 1
    return groups


def _dealt(partitions: Partitions, components: Components, counted: np.ndarray, wanted: int) -> np.ndarray:
    """By the shape of the graph alone: the largest components, divided as evenly as may be."""
    sizes = np.bincount(components.of[counted if np.count_nonzero(counted) >= wanted else slice(None)])
    largest = np.argsort(-sizes, kind="stable")[: min(wanted, int(np.count_nonzero(sizes)))]
    return _with_more(partitions, compact(np.where(np.isin(components.of, largest), components.of, -1)), wanted)


def _worth(volumes: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """The weight inside each community, over the root of its volume.

    Without the root one community of everything would be best. With the whole volume, as in the normalised cut, a
    handful of loosely attached nodes would be worth as much as half of the graph.
    """
    return (volumes - cuts) / np.sqrt(np.maximum(volumes, 1))


def _ways_out(quotient: Quotient) -> tuple[np.ndarray, np.ndarray]:
    """Communities, and the larger neighbour that each would best join, from the least loss of worth to the most.

    One that nothing ties has -1, to be dropped.
    """
    (_, graph, _), volumes, cuts, _ = quotient
    rows, worths = Csr(*map(to_host, graph.rows)), _worth(volumes, cuts)
    own, others = rows.owners(), rows.items
    upwards = (volumes[own] < volumes[others]) | ((volumes[own] == volumes[others]) & (own > others))
    own, others, ties = own[upwards], others[upwards], to_host(graph.weights)[upwards].astype(np.int64)
    losses = worths[own] + worths[others] - _worth(volumes[own] + volumes[others], cuts[own] + cuts[others] - 2 * ties)

    untied = np.flatnonzero((cuts == 0) & (volumes > 0))
    own, others = np.append(own, untied), np.append(others, np.full(len(untied), -1))
    best = least_of_each(own, np.append(losses, worths[untied]))
    return own[best], others[best]


def _merge_to(state: State, wanted: int) -> None:
    """The nodes choose again only once the number is reached."""
    while state.communities > wanted:
        quotient, groups = quotient_of(state), np.arange(len(state), dtype=np.int32)
        while (excess := (count := int(np.count_nonzero(quotient.volumes))) - wanted) > 0:
            most = max(min(excess, int(tuned.MERGED_SHARE * count)), 1)
            leaving, homes = (each[:most] for each in _ways_out(quotient))
            targets, home_stays = np.arange(quotient.nodes, dtype=np.int32), ~np.isin(homes, leaving)
            targets[leaving[home_stays]] = homes[home_stays]
            groups = np.append(targets, -1)[groups]
            quotient = quotient.contracted(targets, quotient.nodes)
        kept = np.append(quotient.volumes > 0, False)[groups]  # others are no node's best
        state.rename(state.backend.upload(np.where(kept, groups, -1).astype(np.int32)))
        _settle(state)


def _exchange(state: State, wanted: int) -> bool:
    """Split to twice the number and merge back, which can undo an early merge. Returns whether that was better."""
    _split_to(trial := state.copy(), 2 * wanted)
    _settle(trial)
    _merge_to(trial, wanted)
    _settle(trial)
    if better := trial.communities == wanted and likelihood(quotient_of(trial)) > likelihood(quotient_of(state)):
        state.become(trial)
    return better


def _split_to(state: State, wanted: int) -> None:
    """Part the communities that lose least by it, as far as they have halves."""
    while (lacking := wanted - state.communities) > 0:
        halves = splits.propose_halves(state, forced=True)
        gains = to_host(halves.gains)
        chosen = np.argsort(-gains, kind="stable")[: max(min(lacking, state.communities // 2), 1)]
        parts = np.zeros(len(state), np.int64)
        parts[chosen] = gains[chosen] > splits.NO_SPLIT
        if not splits.part(state, halves._replace(parts=state.backend.upload(parts))):
            return
        _settle(state)


def _settle(state: State) -> None:
    """Let the nodes choose, unless a community would vanish."""
    sweep(trial := state.copy())
    if trial.communities == state.communities:
        state.become(trial)


def confirms(groups: np.ndarray, state: State) -> bool:
    """Whether a partition has a state's communities, and only chooses among the memberships of each of its nodes."""
    labels, count = state.labels, int(groups.max(initial=-1)) + 1
    same = np.append(most_common(groups, labels[:, 0], count), -1)
    held = np.where(groups < 0, labels[:, 0] < 0, (labels == same[groups, None]).any(axis=1))
    return state.communities == count == len(np.unique(same[:-1])) and bool(same[:-1].min() >= 0 and held.all())
