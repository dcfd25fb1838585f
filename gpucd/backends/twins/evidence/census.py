"""Counts everything afresh, where the kernels correct the sums by what has changed."""

from typing import Any

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.twins.evidence.slots import Members, fixed, held
from gpucd.core.arrays import Weighted, row_sums
from gpucd.methods.evidence.terms import Group, fit, naming

WAYS = constant("evidence/census.cu", "WAYS")


def count_edges(
    nodes: int,
    stale: np.ndarray,
    graph: Weighted,
    strengths: np.ndarray,
    slots: Any,
    counts: Any,
    books: Any,
    ledger: Any,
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


def open_books(
    nodes: int, graph: Weighted, volumes: np.ndarray, strengths: np.ndarray, counts: Any, books: Any
) -> None:
    volumes[:] = graph.strengths()
    strengths[:] = counts.stray[:] = volumes / graph.unit
    books.by_count[0, 0] = np.count_nonzero(volumes), 0, fixed(strengths).sum()
