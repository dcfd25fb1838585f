from typing import Any

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.common.graph import Tallies, sample
from gpucd.backends.twins.evidence.score import frequency, total
from gpucd.backends.twins.evidence.slots import SECOND_LEAST, SLOTS, each, full_patience, has, interior
from gpucd.core.arrays import Csr, Weighted, pair_keys, row_sums
from gpucd.core.numbers import below, draw, ln, rough_ln
from gpucd.methods.evidence import terms
from gpucd.methods.evidence.terms import FIXED, TINY, Community

F = np.float32
NOISE_PRIOR, OVERLAP_COST = constants("evidence/parameters.h", "NOISE_PRIOR OVERLAP_COST")
JITTER_STEPS, IMPOSSIBLE = constants("evidence/sweeps.cu", "JITTER_STEPS IMPOSSIBLE")
PER_EDGE, NAME_COST, OWN_NAME_COST, LN_NOISE, VOLUME, PRICES = constants(
    "evidence/sweeps.cu", "PER_EDGE NAME_COST OWN_NAME_COST LN_NOISE VOLUME PRICES"
)


def price_communities(
    rows: int,
    communities: int,
    sums: Any,
    totals: Any,
    final: int,
    cheap_overlaps: int,
    hysteresis: float,
    prices: np.ndarray,
    priors: np.ndarray,
) -> None:
    for held in range(SLOTS + 1):
        extra = (OVERLAP_COST * final + hysteresis) * max(held - 1, 0)
        prior = 0 if cheap_overlaps else ln(frequency(totals, held)) - extra
        priors[held] = prior if held or final else IMPOSSIBLE
    one, strength = Community.of(sums.rows), np.maximum(sums.rows[:, terms.STRENGTH] / FIXED, TINY)
    stray, member_stray = total(totals, terms.ALL_STRAY), total(totals, terms.MEMBER_STRAY)
    imagined = NOISE_PRIOR * ((member_stray + 1) / (totals.ends - stray + member_stray + 2))
    noise = (one.stray + imagined) / (one.volume + NOISE_PRIOR)
    whole_noise = (sums.rows[:, terms.WHOLE_STRAY] / FIXED + imagined) / (strength + NOISE_PRIOR)
    memberships, own = max(total(totals, terms.MEMBERSHIPS), 1.0), prices.reshape(communities, PRICES)
    own[:, PER_EDGE] = rough_ln(((stray + 1) * (1 - noise) / (whole_noise * strength)).astype(F))
    own[:, NAME_COST] = rough_ln((memberships / np.maximum(one.size, 1)).astype(F))
    own[:, OWN_NAME_COST] = rough_ln((memberships / np.maximum(one.size - 1, 1)).astype(F)) - F(2 * hysteresis)
    own[:, LN_NOISE] = rough_ln((noise / (1 - np.minimum(one.stray / (stray + 1), terms.MOST_EXCLUDED))).astype(F))
    own[:, VOLUME] = strength


def _gain(prices: np.ndarray, links: np.ndarray, strength: np.ndarray, member: np.ndarray) -> np.ndarray:
    without_itself = rough_ln(prices[:, VOLUME] / np.maximum(prices[:, VOLUME] - strength, links))
    as_member = links * (prices[:, PER_EDGE] + without_itself) - prices[:, OWN_NAME_COST]
    return np.where(member, as_member, links * prices[:, PER_EDGE] - prices[:, NAME_COST])


def list_active(
    count: int,
    graph: Csr,
    slots: Any,
    counts: Any,
    activity: Any,
    only_unassigned: int,
    key: int,
    usual: float,
    half: int,
    active: np.ndarray,
    renewed: np.ndarray,
) -> None:
    lead, coin = counts.strengths.astype(np.float64) - usual, below(draw(key ^ (2**64 - 1), np.arange(count)), 2)
    due = (
        (activity.patience <= 0) & (graph.sizes > 0) & (np.where((abs(lead) > 1) & bool(usual), lead > 0, coin) == half)
    )
    due &= (activity.stale > 0) | ~interior(slots.labels, counts)
    due &= ~((slots.labels[:, 0] >= 0) & bool(only_unassigned))
    active[:], renewed[:], activity.patience[due] = due, 0, full_patience(graph.sizes[due])


def choose_memberships(
    count: int,
    active: np.ndarray,
    graph: Weighted,
    strengths: np.ndarray,
    slots: Any,
    rules: Any,
    choices: np.ndarray,
    renewed: np.ndarray,
) -> None:
    labels, nodes = slots.labels, np.flatnonzero(active)
    sampled = sample(graph.offsets, rules.most_sampled, rules.key, nodes)
    rows, others, weights = sampled.owners(), graph.items[sampled.items], graph.weights_at(sampled.items)
    strength = strengths[nodes]
    scale, rest = strength / row_sums(sampled.offsets, weights).astype(F), strength.copy()
    chosen, kept = np.full((len(nodes), SLOTS), -1, np.int32), np.zeros(len(nodes), np.int64)
    gains, noises = np.zeros((2, len(nodes)), F)
    best_score, last_fit = (np.full(len(nodes), each, F) for each in (rules.priors[0], IMPOSSIBLE))

    for picked in range(1, rules.most + 1):
        edges, communities = each(labels, others)
        ties = Tallies.of(rows[edges], communities, weights[edges])
        if picked == 1:
            several = (ties.sums > 1) | ~np.isin(ties.rows, ties.rows[ties.sums > 1])
            candidates = pair_keys(ties.rows, ties.keys)[several | bool(rules.temperature or graph.step)]
        open_ = ties.sums.astype(F) * scale[ties.rows] >= (SECOND_LEAST if picked > 1 else 0)
        ties = Tallies(*(column[open_ & np.isin(pair_keys(ties.rows, ties.keys), candidates)] for column in ties))
        links, prices = ties.sums.astype(F) * scale[ties.rows], rules.prices.reshape(-1, PRICES)[ties.keys]
        part, ln_count = F(1) / F(picked), rough_ln(np.full(1, picked, F)) / (1 + rules.cheap_overlaps)
        gain = _gain(prices, links, strength[ties.rows], has(labels, nodes[ties.rows], ties.keys))
        gain -= links * F(rules.penalty * (picked > 1))
        jitter = below(draw(np.uint64(rules.key) + nodes[ties.rows].astype(np.uint64), ties.keys), JITTER_STEPS)
        offers = gain - links * ln_count + (rest[ties.rows] - links) * part * prices[:, LN_NOISE]
        best = ties.best(offers + F(rules.temperature) / JITTER_STEPS * jitter.astype(F))

        at = ties.rows[best]
        chosen[at, picked - 1], rest[at] = ties.keys[best], np.maximum(rest[at] - links[best], 0)
        gains[at] += gain[best]
        noises[at] += prices[best, LN_NOISE]
        fit = gains[at] - (strength[at] - rest[at]) * ln_count + rest[at] * (noises[at] * part)
        score = fit + rules.priors[picked]
        kept[at[score > best_score[at]]], best_score[at] = picked, np.maximum(score, best_score[at])

        hopeful = (kept[at] == picked) | (fit >= np.minimum(last_fit[at], best_score[at]))
        last_fit[at] = fit
        going_on = np.isin(rows, at[hopeful & (rest[at] >= SECOND_LEAST)])
        going_on &= ~has(labels, others, chosen[rows, picked - 1])
        if not going_on.any():
            break
        rows, others, weights = rows[going_on], others[going_on], weights[going_on]

    chosen[np.arange(SLOTS) >= kept[:, None]] = -1
    choices[nodes], renewed[nodes] = chosen, (chosen != labels[nodes]).any(axis=1)


def commit_memberships(
    count: int, renewed: np.ndarray, graph: Csr, choices: np.ndarray, slots: Any, activity: Any
) -> None:
    nodes = np.flatnonzero(renewed)
    movers = nodes[(np.sort(choices[nodes]) != np.sort(slots.labels[nodes])).any(axis=1)]
    slots.labels[nodes], neighbours = choices[nodes], graph.take(movers)[0].items
    activity.stale[nodes] = activity.stale[neighbours] = 1
    np.subtract.at(activity.patience, neighbours, 1)
