from typing import Any

import numpy as np

from gpucd.backends.twins.common.graph import Tallies
from gpucd.core.arrays import Csr, count_ids, offsets_of, run_starts


def _entries(lists: Any, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each entry of the chosen lists: which of them it is in, and its place in the pool."""
    offsets = offsets_of(lists.lengths[chosen])
    rows = Csr(offsets, None).owners()
    return rows, lists.starts[chosen][rows] + np.arange(len(rows)) - offsets[rows]


def _store(lists: Any, chosen: np.ndarray, starts: np.ndarray, tallies: Tallies) -> None:
    lists.starts[chosen], lists.lengths[chosen] = starts, count_ids(tallies.rows, len(chosen))
    places = _entries(lists, chosen)[1]
    lists.ids[places], lists.scores[places] = tallies.keys, tallies.sums


def find_best_partners(
    count: int,
    wanted: np.ndarray,
    members: Any,
    holders: Any,
    merger: Any,
    round: int,
    least_shared: float,
    least_similarity: float,
) -> None:
    for chosen in np.array_split(wanted[merger.roots[wanted] == wanted], count // 2000 + 1):
        rows, own = _entries(members, chosen)
        through, held = _entries(holders, members.ids[own])
        products = members.scores[own[through]].astype(np.int64) * holders.scores[held]
        a, b, shared = Tallies.of(chosen[rows[through]], merger.roots[holders.ids[held]], products)
        beneath = merger.weights[a] * merger.partials[b] + merger.weights[b] * merger.partials[a]
        allowed = (a != b) & (shared >= least_shared * np.maximum(merger.partials[a], merger.partials[b]))
        order = np.lexsort((b, -shared.astype(np.longdouble) / beneath, a))
        order = order[(allowed & (2 * shared / beneath > least_similarity))[order]]
        best = order[run_starts(a[order])]
        merger.best[chosen], merger.searched[chosen] = -1, round
        merger.best[a[best]] = b[best]


def plan_merges(count: int, recent: np.ndarray, members: Any, merger: Any, plan: Any) -> None:
    own = recent[merger.best[recent] >= 0]
    other, fresh = merger.best[own], (merger.best < 0) | (merger.changed[merger.best] < merger.searched)
    root = other
    while (merger.roots[root] != root).any():
        root = merger.roots[root]
    mutual = fresh[own] & fresh[other] & (merger.best[other] == own)
    unaware = ~fresh[other] | (merger.searched[other] <= merger.changed[own])
    leaders, abandoned = own[mutual & (own < other)], own[~fresh[own] & (merger.best[root] < 0)]
    wanted = np.unique(np.concatenate((leaders, abandoned, other[fresh[own] & ~mutual & unaware])))
    plan.places[leaders] = (places := offsets_of(members.lengths[leaders] + members.lengths[merger.best[leaders]]))[
        :-1
    ] + 1
    plan.wanted[: len(wanted)], plan.listed[wanted] = wanted, 1
    plan.counts[:] = len(wanted), len(leaders), places[-1], _lengths(wanted, members, merger, plan).max(initial=0)


def _lengths(wanted: np.ndarray, members: Any, merger: Any, plan: Any) -> np.ndarray:
    return members.lengths[wanted] + (plan.places[wanted] > 0) * members.lengths[merger.best[wanted]]


def measure_wanted(
    count: int, wanted: np.ndarray, members: Any, merger: Any, plan: Any, leads: np.ndarray, lengths: np.ndarray
) -> None:
    leads[:], lengths[:], plan.listed[wanted] = plan.places[wanted] > 0, _lengths(wanted, members, merger, plan), 0


def merge_pairs(
    count: int, leads: np.ndarray, wanted: np.ndarray, plan: Any, used: int, members: Any, merger: Any, round: int
) -> None:
    own, pairs = wanted[leads > 0], max(np.count_nonzero(leads), 1)
    other = merger.best[own]
    both = np.concatenate((own, other))
    rows, places = _entries(members, both)
    _store(
        members, own, used + plan.places[own] - 1, Tallies.of(rows % pairs, members.ids[places], members.scores[places])
    )
    members.lengths[other], merger.roots[other], plan.places[own] = 0, own, 0
    merger.partials[own] += merger.partials[other]
    merger.weights[own] += merger.weights[other]
    merger.changed[both], merger.best[both] = round, -1


def follow_roots(count: int, recent: np.ndarray, roots: np.ndarray) -> None:
    roots[recent] = roots[roots[recent]]


def shorten_holders(nodes: int, holders: Any, merger: Any) -> None:
    rows, places = _entries(holders, everyone := np.arange(nodes))
    _store(
        holders, everyone, holders.starts, Tallies.of(rows, merger.roots[holders.ids[places]], holders.scores[places])
    )


def move_lists(count: int, lists: Any, places: np.ndarray, ids: np.ndarray, scores: np.ndarray) -> None:
    old = _entries(lists, np.arange(count))[1]
    ids[: len(old)], scores[: len(old)] = lists.ids[old], lists.scores[old]
