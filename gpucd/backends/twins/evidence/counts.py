"""Counts every node afresh, where the kernels count only the stale ones."""

from typing import Any

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.twins.evidence.score import fixed, term
from gpucd.backends.twins.evidence.slots import SLOTS, Members, held
from gpucd.core.arrays import Weighted, row_sums
from gpucd.core.numbers import rough_ln
from gpucd.methods.evidence import terms
from gpucd.methods.evidence.terms import Community

WAYS = constant("evidence/counts.cu", "WAYS")


def count_edges(nodes: int, stale: np.ndarray, graph: Weighted, slots: Any, counts: Any) -> None:
    members = Members.of(graph, slots.labels)
    inside = members.inside(slots.labels)
    common = np.bincount(members.places[inside], minlength=graph.length)
    parts = inside * members.weights * (WAYS // np.maximum(common[members.places], 1))
    counts.unexplained[:] = common == 0
    counts.inside[members.slots, members.nodes] = members.sum(parts) / (WAYS * graph.unit)
    counts.stray[:] = row_sums(graph.offsets, graph.weights_at(np.arange(graph.length)) * (common == 0)) / graph.unit


def sum_members(runs: int, slots: Any, counts: Any, stale: np.ndarray, sums: Any, totals: Any) -> None:
    (nodes, places), number = np.nonzero(slots.labels >= 0), held(slots.labels)
    strengths, stray = counts.strengths.astype(np.float64), counts.stray.astype(np.float64)
    inside, share = counts.inside[places, nodes].astype(np.float64), stray[nodes] / number[nodes]
    columns = inside, share, np.ones(len(nodes)), (inside + share) * (inside + share), strengths[nodes], stray[nodes]
    np.add.at(sums.rows, slots.labels[nodes, places], fixed(np.column_stack(columns)))
    stale[:] = 0
    totals.sums[terms.ALL_STRAY], totals.sums[terms.MEMBER_STRAY] = fixed(stray).sum(), fixed(stray[number > 0]).sum()
    which = (strengths - stray) * rough_ln(np.maximum(number, 1).astype(np.float32))
    totals.sums[terms.WHICH_COST], totals.sums[terms.MEMBERSHIPS] = fixed(which).sum(), fixed(len(nodes))
    totals.sums[terms.BY_COUNT :] = fixed(np.bincount(number[strengths > 0], minlength=SLOTS + 1))


def sum_communities(runs: int, communities: int, sums: Any, totals: Any) -> None:
    one = Community.of(sums.rows[sums.rows[:, terms.SIZE] > 0])
    totals.sums[terms.COMMUNITIES], totals.sums[terms.TERMS] = fixed(len(one.size)), fixed(term(totals, one)).sum()
    totals.sums[terms.STRAY_SQUARES] = (one.stray * one.stray).astype(np.int64).sum()
