"""Counts everything afresh, where the kernels correct the sums by what has changed."""

from typing import Any

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.twins.evidence.slots import Members, activate, fixed, held
from gpucd.core.arrays import Weighted, row_sums
from gpucd.methods.evidence.terms import Group, fit, naming

WAYS = constant("evidence/census.cu", "WAYS")


def count_edges(
    nodes: int, graph: Weighted, strengths: np.ndarray, slots: Any, activity: Any, counts: Any, books: Any, ledger: Any
) -> None:
    members, number = Members.of(graph, slots.labels), held(slots.labels)
    inside = members.inside(slots.labels)
    common = np.bincount(members.places[inside], minlength=graph.length)
    parts = inside * members.weights * (WAYS // np.maximum(common[members.places], 1))
    counts.inside[:], counts.unexplained[:] = 0, common == 0
    counts.inside[members.nodes, members.slots] = members.sum(parts) / (WAYS * graph.unit)
    counts.stray[:] = row_sums(graph.offsets, graph.weights_at(np.arange(graph.length)) * (common == 0)) / graph.unit

    own = counts.inside[members.nodes, members.slots].astype(np.float64)
    share = counts.stray[members.nodes].astype(np.float64) / number[members.nodes]
    entries = own, share, np.ones(len(own)), (own + share) * (own + share), strengths[members.nodes]
    ledger.sums[:], books.by_count[:] = 0, 0
    np.add.at(ledger.sums, members.communities, fixed(np.column_stack(entries)))
    by_node = strengths > 0, fixed(counts.inside).sum(axis=1), fixed(counts.stray)
    np.add.at(books.by_count[0], number, np.column_stack(by_node))


def sum_ledger(rows: int, run: int, communities: int, ledger: Any, ends: float, scored: int, sums: np.ndarray) -> None:
    group = Group.of(ledger.sums[Group.of(ledger.sums).size > 0])
    terms = fit(group.inside, group.stray, group.breadth, ends) - naming(group.size, 1)
    sums[:] = len(terms), (group.stray * group.stray).astype(np.int64).sum(), scored * fixed(terms).sum()


def rename_rows(count: int, numbers: np.ndarray, ledger: Any, renamed: Any) -> None:
    np.add.at(renamed.sums, numbers[numbers >= 0], ledger.sums[numbers >= 0])


def rename_communities(
    nodes: int, numbers: np.ndarray, changed: np.ndarray, slots: Any, counts: Any, books: Any, activity: Any
) -> None:
    renamed, content = np.append(numbers, -1)[slots.labels], (held(slots.labels) < 2) & (counts.stray == 0)
    activate(activity, ((np.append(changed, 0)[slots.labels] > 0) & ((renamed < 0) | ~content[:, None])).any(axis=1))
    renamed[np.tril(renamed[:, :, None] == renamed[:, None, :], -1).any(axis=2)] = -1
    slots.labels[:] = np.take_along_axis(renamed, np.argsort(renamed < 0, axis=1, kind="stable"), axis=1)


def count_memberships(nodes: int, numbers: np.ndarray, slots: Any, counted: np.ndarray) -> None:
    counted[:] = held(slots.labels)[numbers]


def list_memberships(
    nodes: int,
    graph: Weighted,
    slots: Any,
    counts: Any,
    places: np.ndarray,
    communities: np.ndarray,
    strengths: np.ndarray,
) -> None:
    members = Members.of(graph, slots.labels)
    shares = members.sum(members.weights * members.inside(slots.labels)) / members.sum(members.weights)
    at = places[members.nodes] + members.slots
    communities[at], strengths[at] = members.communities, np.maximum(shares, 1e-30)
