from typing import Any

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.common.graph import Tallies, sample
from gpucd.backends.twins.evidence.slots import SECOND_LEAST, SLOTS, each, has, held, slot_of
from gpucd.core.arrays import Csr, Weighted, pair_keys, row_sums
from gpucd.core.numbers import below, draw, rough_ln
from gpucd.methods.evidence.terms import FIXED, INSIDE, STRENGTH, TINY, Group, denseness

F = np.float32
COMMUNITY_PRIOR, NODE_PRIOR, FIRM_SHARE, FIRM_LEAST, SURE = constants(
    "evidence/sweeps.cu", "COMMUNITY_PRIOR NODE_PRIOR FIRM_SHARE FIRM_LEAST SURE"
)
LOOSE_SHARE, PATIENCE, JITTER_STEPS = constants("evidence/sweeps.cu", "LOOSE_SHARE PATIENCE JITTER_STEPS")
PER_EDGE, NAME_COST, NOISE, ELSEWHERE, LN_KEPT, LN_STRAY, VOLUME, MEMBERS = constants(
    "evidence/sweeps.cu", "PER_EDGE NAME_COST NOISE ELSEWHERE LN_KEPT LN_STRAY VOLUME MEMBERS"
)


def price_communities(
    count: int, ledger: Any, totals: Any, usual: float, name_price: float, prices: np.ndarray
) -> None:
    group, strength = Group.of(ledger.sums), np.maximum(ledger.sums[:, STRENGTH] / FIXED, TINY)
    noise = (group.stray + COMMUNITY_PRIOR * usual) / (group.volume + COMMUNITY_PRIOR)
    elsewhere = 1 / (1 - np.minimum(group.stray / (totals.stray + 1), 0.5))
    prices[:, PER_EDGE] = rough_ln(((totals.stray + 1) / (noise * strength)).astype(F))
    prices[:, NAME_COST] = F(name_price) * rough_ln((totals.memberships / np.maximum(group.size, 1)).astype(F))
    prices[:, LN_KEPT], prices[:, LN_STRAY] = rough_ln((1 - noise).astype(F)), rough_ln((noise * elsewhere).astype(F))
    prices[:, NOISE], prices[:, ELSEWHERE], prices[:, VOLUME], prices[:, MEMBERS] = (
        noise,
        elsewhere,
        strength,
        group.size,
    )


def _gain(prices: np.ndarray, links: np.ndarray, strength: np.ndarray, member: np.ndarray) -> np.ndarray:
    gain, volume, size = links * prices[:, PER_EDGE] - prices[:, NAME_COST], prices[:, VOLUME], prices[:, MEMBERS]
    without = (
        gain
        + links * rough_ln(volume / np.maximum(volume - strength, links))
        - rough_ln(size / np.maximum(size - 1, 1))
    )
    return np.where(member, without, gain)


def _thinning(
    nodes: np.ndarray,
    communities: np.ndarray,
    links: np.ndarray,
    degree: np.ndarray,
    state: tuple[Any, ...],
    ends: float,
) -> np.ndarray:
    """What each community's denseness gains by the node."""
    labels, counts, ledger = state
    group, member = Group.of(ledger.sums[communities]), has(labels, nodes, communities)
    inside = counts.inside[nodes, slot_of(labels, nodes, communities)].astype(np.float64) * member
    part = (inside + counts.stray[nodes].astype(np.float64) / np.maximum(held(labels[nodes]), 1)) * member
    others = Group(
        np.maximum(group.inside - 2 * inside, 0), group.stray - part + 2 * inside, 0, group.squares - part * part
    )
    links, part = links.astype(np.float64), degree.astype(np.float64)
    joined = Group(others.inside + 2 * links, others.stray + part - 2 * links, 0, others.squares + part * part)
    after, before = (denseness(each.inside, each.volume, each.breadth, ends) for each in (joined, others))
    return (after - before).astype(F)


def list_active(
    count: int,
    graph: Csr,
    slots: Any,
    activity: Any,
    doubt: float,
    only_unassigned: int,
    stream: int,
    half: int,
    active: np.ndarray,
    renewed: np.ndarray,
) -> None:
    due = (activity.changes.astype(np.int64) * PATIENCE >= graph.sizes) | (activity.margins < F(doubt))
    due &= (graph.sizes > 0) & (below(draw(stream ^ (2**64 - 1), np.arange(count)), 2) == half)
    due &= ~((slots.labels[:, 0] >= 0) & bool(only_unassigned))
    active[:], renewed[:], activity.changes[due] = due, 0, 0


def choose_memberships(
    count: int,
    active: np.ndarray,
    graph: Weighted,
    strengths: np.ndarray,
    slots: Any,
    counts: Any,
    ledger: Any,
    rules: Any,
    choices: np.ndarray,
    margins: np.ndarray,
    renewed: np.ndarray,
) -> None:
    labels, nodes = slots.labels, np.flatnonzero(active)
    sampled = sample(graph.offsets, rules.most_sampled, rules.stream, nodes)
    rows, others, weights = sampled.owners(), graph.items[sampled.items], graph.weights_at(sampled.items)
    degree = strengths[nodes]
    scale, rest, kept_rest = degree / row_sums(sampled.offsets, weights).astype(F), degree.copy(), degree.copy()
    chosen, (kept, fair) = np.full((len(nodes), SLOTS), -1, np.int32), np.zeros((2, len(nodes)), np.int64)
    gains, noises, elsewhere, first_links = np.zeros((4, len(nodes)), F)
    best_score, next_score, kept_lead = (np.full(len(nodes), each, F) for each in (rules.priors[0], -1e30, SURE))
    last_fit = next_score.copy()
    typical = FIRM_SHARE * (ledger.sums[:, INSIDE] / FIXED).astype(F)

    for picked in range(1, rules.most + 1):
        edges, communities = each(labels, others)
        ties, number = Tallies.of(rows[edges], communities, weights[edges]), np.full(1, picked, F)
        open_ = ties.sums.astype(F) * scale[ties.rows] >= (SECOND_LEAST if picked > 1 else 0)
        if picked == 1 and not rules.temperature and not graph.step:
            open_ = (ties.sums > 1) | ~np.isin(ties.rows, ties.rows[ties.sums > 1])
            several = np.sort(pair_keys(ties.rows, ties.keys)[open_])
        elif not rules.temperature and not graph.step:
            open_ &= np.isin(pair_keys(ties.rows, ties.keys), several)
        ties = Tallies(*(column[open_] for column in ties))
        links, prices = ties.sums.astype(F) * scale[ties.rows], rules.prices[ties.keys]
        gain = _gain(prices, links, degree[ties.rows], has(labels, nodes[ties.rows], ties.keys))
        jitter = below(
            draw(np.uint64(rules.stream) + nodes[ties.rows].astype(np.uint64), ties.keys), JITTER_STEPS
        ).astype(F)
        offers = gain + links * (prices[:, LN_KEPT] - (rough_ln(number) if picked > 1 else 0))
        offers = (
            offers
            + (rest[ties.rows] - links) * prices[:, LN_STRAY] * (1 / number)
            + F(rules.temperature) / JITTER_STEPS * jitter
        )
        best, runners_up = ties.best(offers), np.full(len(nodes), -np.inf, F)
        np.maximum.at(runners_up, np.delete(ties.rows, best), np.delete(offers, best))
        if picked == 1:
            first_links[ties.rows[best]] = links[best]
        firm = links * prices[:, MEMBERS] >= typical[ties.keys]
        best = best[((links >= F(rules.second_share) * first_links[ties.rows]) | firm)[best]]
        at, community, links, prices = ties.rows[best], ties.keys[best], links[best], prices[best]
        lead = np.where(runners_up[at] > -np.inf, offers[best] - runners_up[at], SURE)

        chosen[at, picked - 1], rest[at] = community, np.maximum(rest[at] - links, 0)
        gains[at] += gain[best]
        noises[at] += prices[:, NOISE]
        elsewhere[at] += prices[:, ELSEWHERE]
        usual = noises[at] / number
        noise = (rest[at] + NODE_PRIOR * usual) / (degree[at] + NODE_PRIOR)
        score = rules.priors[picked] + gains[at] + (degree[at] - rest[at]) * rough_ln((1 - noise) / number)
        score += rest[at] * rough_ln(noise * elsewhere[at] / number)
        score += NODE_PRIOR * (usual * rough_ln(noise / usual) + (1 - usual) * rough_ln((1 - noise) / (1 - usual)))
        firm = (kept[at] == picked - 1) & (links >= FIRM_LEAST) & firm[best]
        better = score > best_score[at]
        taken = better | (firm & bool(rules.generous))
        fair[at[better]], next_score[at] = picked, np.maximum(next_score[at], np.minimum(score, best_score[at]))
        kept[at[taken]], kept_rest[at[taken]], kept_lead[at[taken]] = picked, rest[at[taken]], lead[taken]
        best_score[at] = np.maximum(score, best_score[at])

        fit = score - rules.priors[picked]
        hopeful = (kept[at] == picked) | (fit >= np.minimum(last_fit[at], best_score[at]))
        last_fit[at] = fit
        going_on = np.isin(rows, at[hopeful & (rest[at] >= SECOND_LEAST)]) & ~has(
            labels, others, chosen[rows, picked - 1]
        )
        rows, others, weights = rows[going_on], others[going_on], weights[going_on]

    links, first = degree - kept_rest, chosen[:, 0]
    loose = (
        (kept == 1) & (rules.priors[0] > best_score - SURE) & (links * rules.prices[first, MEMBERS] < typical[first])
    )
    at = np.flatnonzero(loose & (kept_rest > LOOSE_SHARE * degree) & (not rules.generous))
    thinning = _thinning(nodes[at], first[at], links[at], degree[at], (labels, counts, ledger), rules.ends)
    kept[at] = best_score[at] + thinning > rules.priors[0]
    chosen[np.arange(SLOTS) >= kept[:, None]] = -1
    margins[nodes] = np.where(kept > fair, 0, np.minimum(kept_lead, best_score - next_score))
    choices[nodes], renewed[nodes] = chosen, (chosen != labels[nodes]).any(axis=1)


def commit_memberships(
    count: int, renewed: np.ndarray, graph: Csr, choices: np.ndarray, slots: Any, activity: Any, moved: np.ndarray
) -> None:
    nodes = np.flatnonzero(renewed)
    movers = nodes[(np.sort(choices[nodes]) != np.sort(slots.labels[nodes])).any(axis=1)]
    slots.labels[nodes] = choices[nodes]
    moved |= len(movers) > 0
    np.add.at(activity.changes, graph.take(movers)[0].items, 1)
