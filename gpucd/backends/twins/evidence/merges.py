from typing import Any

import numpy as np

from gpucd.backends.twins.common.graph import Tallies, sample
from gpucd.backends.twins.evidence.constraints import Border, distinct
from gpucd.backends.twins.evidence.score import LN_2, accepts, fixed, frequency, gain
from gpucd.backends.twins.evidence.slots import Members, each, has, held, interior, slot_of, take_if_due
from gpucd.core.arrays import Csr, Weighted, gathered
from gpucd.core.numbers import below, draw, rough_ln
from gpucd.methods.evidence.terms import FIXED, STRENGTH, TINY, Community, times_ln


def plan_proposals(
    count: int, sums: Any, tried: np.ndarray, rooms: np.ndarray, volumes: np.ndarray, targets: np.ndarray
) -> None:
    one = Community.of(sums.rows)
    rooms[:] = take_if_due(tried[:, 0], sums.rows[:, STRENGTH]) * one.size
    volumes[:], targets[:] = one.volume + TINY, np.arange(count)


def ask_members(
    count: int,
    graph: Csr,
    slots: Any,
    counts: Any,
    most_asked: int,
    most_sampled: int,
    key: int,
    starts: np.ndarray,
    asked: np.ndarray,
    lengths: np.ndarray,
    members: np.ndarray,
    firsts: np.ndarray,
) -> None:
    firsts[:], (nodes, communities) = slots.labels[:, 0], each(slots.labels, np.arange(count))
    sizes = np.diff(starts)[communities]
    wanted = (sizes > 0) & (below(draw(key, nodes), sizes) < most_asked) & ~interior(slots.labels, counts)[nodes]
    nodes, communities, members = nodes[wanted], communities[wanted], members.ravel()
    asked[:] = np.bincount(communities, minlength=len(asked))
    members[gathered(members, starts[:-1], asked)[1]] = nodes[np.argsort(communities)]
    np.add.at(
        lengths, communities, np.minimum(graph.sizes[nodes], most_sampled) + (slots.labels[nodes] >= 0).sum(axis=1)
    )


def propose_merges(
    count: int,
    graph: Weighted,
    slots: Any,
    counts: Any,
    volumes: np.ndarray,
    most_sampled: int,
    key: int,
    starts: np.ndarray,
    asked: np.ndarray,
    lengths: np.ndarray,
    members: np.ndarray,
    firsts: np.ndarray,
    partners: np.ndarray,
) -> None:
    listed, labels = gathered(members.ravel(), starts[:-1], asked)[0], slots.labels
    nodes, own = listed.items, listed.owners()
    which, seconds = np.nonzero((labels[nodes] >= 0) & (labels[nodes] != own[:, None]))
    ends = np.minimum(counts.inside[slot_of(labels, nodes, own), nodes][which], counts.inside[seconds, nodes[which]])
    overlaps = own[which], labels[nodes[which], seconds], 1 + (ends.astype(np.float64) * graph.unit).astype(np.int64)
    sampled = sample(graph.offsets, most_sampled, key, nodes)
    sampled = sampled.where((counts.unexplained[sampled.items] > 0) & (firsts[graph.items[sampled.items]] >= 0))
    cuts = sampled.spread(own), firsts[graph.items[sampled.items]], 2 * graph.weights_at(sampled.items)
    ties = Tallies.of(*map(np.concatenate, zip(overlaps, cuts, strict=True)))
    tie = ties.sums.astype(np.float32)
    best = ties.best(tie * tie / volumes[ties.keys])
    partners[:] = -1
    partners[ties.rows[best]] = ties.keys[best]


def measure_borders(
    count: int, graph: Weighted, slots: Any, counts: Any, partners: np.ndarray, borders: np.ndarray
) -> None:
    members, labels = Members.of(graph, slots.labels, partners >= 0), slots.labels
    nodes, theirs = members.nodes, partners[members.communities]
    across = (counts.unexplained[members.places] > 0) & has(labels, members.others, theirs[members.owners])
    shared = has(labels, nodes, theirs)
    overlap = fixed(counts.inside[members.slots, nodes] + counts.inside[slot_of(labels, nodes, theirs), nodes])
    ways = (held(labels)[nodes[members.owners]] * held(labels)[members.others]).clip(1).astype(np.float32)
    cut = members.weights * across
    sums = members.sum(cut), shared, shared * overlap, members.sum(cut * fixed(rough_ln(ways)))
    np.add.at(borders, members.communities, np.column_stack(sums))


def judge_merges(
    count: int,
    sums: Any,
    totals: Any,
    partners: np.ndarray,
    borders: np.ndarray,
    unit: float,
    tried: np.ndarray,
    gains: np.ndarray,
    bids: np.ndarray,
) -> None:
    own = np.flatnonzero(partners >= 0)
    a, b = Community.of(sums.rows[own]), Community.of(sums.rows[partners[own]])
    border = Border(borders[own, 0] / unit, borders[own, 1].astype(np.float64), borders[own, 2] / FIXED)
    size, stray = a.size + b.size - border.shared, np.maximum(a.stray + b.stray - 2 * border.cut, 0.0)
    both = Community(
        a.inside + b.inside + 2 * border.cut, stray, size, (a.squares + b.squares) * (a.size + b.size) / size
    )
    names = times_ln(border.shared, frequency(totals, 1), frequency(totals, 2))
    gains[:] = 0
    gains[own] = gain(totals, [a, b], [both]) + border.overlap * LN_2 - borders[own, 3] / (FIXED * unit) + names
    joins, tie = accepts(gains[own], False, distinct(a, b, border)), border.cut + border.overlap / 2
    strength = np.maximum(tie * tie / np.maximum(a.volume * b.volume, TINY), 1e-30).astype(np.float32)
    bid, own = (strength.view(np.int32).astype(np.int64) << 32 | own)[joins], own[joins]
    tried[own, 0] = 0
    for side in (own, partners[own]):
        np.maximum.at(bids, side, bid)


def match_merges(count: int, sums: Any, partners: np.ndarray, bids: np.ndarray, targets: np.ndarray) -> None:
    own, homes, strengths = np.flatnonzero(bids), np.arange(count), sums.rows[:, STRENGTH]
    bidders = bids[own] & 0xFFFFFFFF
    others = np.where(bidders == own, partners[own], bidders)
    larger = (strengths[others] > strengths[own]) | ((strengths[others] == strengths[own]) & (others < own))
    homes[own[larger]] = others[larger]
    targets[:] = np.where(homes[homes] == homes, homes, targets)
