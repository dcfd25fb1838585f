from typing import Any

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.common.graph import Tallies, sample
from gpucd.backends.twins.evidence.score import Border, distinct, gain_apart, take_if_due
from gpucd.backends.twins.evidence.slots import Members, each, fixed, has, slot_of
from gpucd.core.arrays import Csr, Weighted, gathered
from gpucd.core.numbers import below, draw
from gpucd.methods.evidence.terms import FIXED, INSIDE, SIZE, STRAY, STRENGTH, TINY, Group

ASKED_ENDS, ASKED_NODES, DRAW_STEPS = constants("evidence/merges.cu", "ASKED_ENDS ASKED_NODES DRAW_STEPS")


def plan_proposals(count: int, ledger: Any, matched: np.ndarray, rooms: np.ndarray, targets: np.ndarray) -> None:
    rooms[:] = take_if_due(matched, ledger.sums[:, STRENGTH]) * Group.of(ledger.sums).size
    targets[:] = np.arange(count)


def ask_members(
    count: int,
    graph: Csr,
    slots: Any,
    ledger: Any,
    most_sampled: int,
    stream: int,
    starts: np.ndarray,
    asked: np.ndarray,
    lengths: np.ndarray,
    members: np.ndarray,
) -> None:
    nodes, communities = each(slots.labels, np.arange(count))
    jitter, sums = below(draw(stream, nodes), DRAW_STEPS) / DRAW_STEPS, ledger.sums[communities] / FIXED
    wanted = (np.diff(starts)[communities] > 0) & (
        (jitter * sums[:, STRENGTH] < ASKED_ENDS) | (jitter * sums[:, SIZE] < ASKED_NODES)
    )
    nodes, communities = nodes[wanted], communities[wanted]
    asked[:] = np.bincount(communities, minlength=len(asked))
    members[gathered(members, starts[:-1], asked)[1]] = nodes[np.argsort(communities)]
    np.add.at(lengths, communities, np.minimum(graph.sizes[nodes], most_sampled) + 1)


def propose_merges(
    count: int,
    graph: Weighted,
    slots: Any,
    counts: Any,
    ledger: Any,
    most_sampled: int,
    stream: int,
    starts: np.ndarray,
    asked: np.ndarray,
    lengths: np.ndarray,
    members: np.ndarray,
    partners: np.ndarray,
) -> None:
    listed, labels = gathered(members, starts[:-1], asked)[0], slots.labels
    nodes, own = listed.items, listed.owners()
    which, seconds = np.nonzero((labels[nodes] >= 0) & (labels[nodes] != own[:, None]))
    both = counts.inside[nodes, slot_of(labels, nodes, own)][which] + counts.inside[nodes[which], seconds]
    overlaps = own[which], labels[nodes[which], seconds], 1 + (both.astype(np.float64) * graph.unit).astype(np.int64)
    sampled = sample(graph.offsets, most_sampled, stream, nodes)
    sampled = sampled.where(counts.unexplained[sampled.items] > 0)
    edges, others = each(labels, graph.items[sampled.items])
    cuts = sampled.spread(own)[edges], others, 2 * graph.weights_at(sampled.items[edges])
    ties = Tallies.of(*map(np.concatenate, zip(overlaps, cuts, strict=True)))
    tie, sums = ties.sums.astype(np.float32), ledger.sums[ties.keys]
    best = ties.best(tie * tie / (sums[:, INSIDE] + sums[:, STRAY] + 1).astype(np.float32))
    partners[:] = -1
    partners[ties.rows[best]] = ties.keys[best]


def measure_borders(
    count: int, graph: Weighted, slots: Any, counts: Any, partners: np.ndarray, borders: np.ndarray
) -> None:
    members, labels = Members.of(graph, slots.labels, partners >= 0), slots.labels
    nodes, theirs = members.nodes, partners[members.communities]
    across = (counts.unexplained[members.places] > 0) & has(labels, members.others, theirs[members.owners])
    shared = has(labels, nodes, theirs)
    overlap = fixed(counts.inside[nodes, members.slots] + counts.inside[nodes, slot_of(labels, nodes, theirs)])
    sums = members.sum(members.weights * across), shared, shared * overlap
    np.add.at(borders, members.communities, np.column_stack(sums))


def judge_merges(
    count: int,
    ledger: Any,
    totals: Any,
    partners: np.ndarray,
    borders: np.ndarray,
    unit: float,
    matched: np.ndarray,
    bids: np.ndarray,
) -> None:
    own = np.flatnonzero(partners >= 0)
    a, b = Group.of(ledger.sums[own]), Group.of(ledger.sums[partners[own]])
    border = Border(borders[own, 0] / unit, borders[own, 1].astype(np.float64), borders[own, 2] / FIXED)
    joins = (gain_apart(a, b, border, totals) < 0) & ~distinct(a, b, border)
    tie = border.cut + border.overlap / 2
    strength = np.maximum(tie * tie / np.maximum(a.volume * b.volume, TINY), 1e-30).astype(np.float32)
    bid, own = (strength.view(np.int32).astype(np.int64) << 32 | own)[joins], own[joins]
    matched[own] = 0
    for side in (own, partners[own]):
        np.maximum.at(bids, side, bid)


def match_merges(count: int, partners: np.ndarray, bids: np.ndarray, targets: np.ndarray) -> None:
    won = np.flatnonzero((bids > 0) & (bids & 0xFFFFFFFF == np.arange(count)) & (bids[partners] == bids))
    targets[np.maximum(won, partners[won])] = np.minimum(won, partners[won])
