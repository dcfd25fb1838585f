from typing import Any

import numpy as np

from gpucd.arrays import Csr, Weighted, pair_keys, row_sums
from gpucd.backends.twins.graph import Tallies, sample
from gpucd.backends.twins.slots import each, has, recount
from gpucd.numbers import below, draw, rough_ln

SLOTS, PRIOR_EDGES, PATIENCE = 8, 60, 6
F = np.float32


def measure_surprises(count: int, volumes: np.ndarray, total: float, surprises: np.ndarray) -> None:
    surprises[:] = rough_ln(F(total) / np.maximum(volumes, 1).astype(F))


def list_due_nodes(
    rows: int,
    run: int,
    nodes: int,
    graph: Csr,
    news: np.ndarray,
    stream: int,
    half: int,
    due: np.ndarray,
    count: np.ndarray,
) -> None:
    in_half = (half < 0) | (below(draw(stream ^ (2**64 - 1), np.arange(nodes)), 2) == half)
    found = np.flatnonzero((graph.sizes > 0) & (news.astype(np.int64) * PATIENCE >= graph.sizes) & in_half)
    due[: len(found)], count[0] = found, len(found)


def choose_memberships(
    count: int, choices: Any, graph: Weighted, most_heard: int, stream: int, loyal: int, slots: Any, model: Any
) -> None:
    nodes = choices.nodes
    heard, labels = sample(graph.offsets, most_heard, stream, nodes), slots.labels
    rows, others, weights = heard.owners(), graph.items[heard.items], graph.weights_at(heard.items)
    total = row_sums(heard.offsets, weights).astype(F)
    scale = np.ones(len(nodes), F) if model.counted else heard.sizes.astype(F) / total
    degree, chosen, kept = total * scale, np.full((len(nodes), SLOTS), -1, np.int32), np.zeros(len(nodes), np.int64)
    (explained, covered, fit), best_rest = np.zeros((3, len(nodes)), F), degree.copy()
    best_score = np.full(len(nodes), model.priors[0])

    for picked in range(1, model.most + 1):
        edges, communities = each(labels, others)
        tallies = Tallies.of(rows[edges], communities, weights[edges])
        tallies = Tallies(
            *(part[tallies.sums.astype(F) * scale[tallies.rows] >= (picked > 1) * 1.5] for part in tallies)
        )
        links = tallies.sums.astype(F) * scale[tallies.rows]
        luck = below(draw(np.uint64(stream) + nodes[tallies.rows].astype(np.uint64), tallies.keys), 1024).astype(F)
        best = tallies.best(
            (links - 1) * model.surprises[tallies.keys] + links * F(model.bonus) + F(model.heat) / 1024 * luck
        )
        at, community, links, inside = tallies.rows[best], tallies.keys[best], links[best], tallies.sums[best].astype(F)
        chosen[at, picked - 1], own = community, model.strengths[nodes[at]]

        share = (model.volumes[community] - has(labels, nodes[at], community) * own).astype(F) / (
            model.total - own
        ).astype(F)
        explained[at] += links
        covered[at] += share
        fit[at] -= (links - np.where(community >= np.int64(model.young), F(0.5), F(1))) * rough_ln(share)
        rest = np.maximum(degree[at] - explained[at], 0)
        stray, everything = rest + PRIOR_EDGES * model.noise[picked], degree[at] + PRIOR_EDGES
        score = model.priors[picked] + fit[at] - explained[at] * rough_ln(np.full(1, picked, F))
        score += stray * rough_ln(stray / everything)
        score += (everything - stray) * rough_ln((everything - stray) / everything)
        score -= rest * rough_ln(1 - np.minimum(covered[at], 0.9))
        tied = (inside >= model.typical[community]) | (
            (community >= np.int64(model.young)) & (links > 0.6 * degree[at])
        )
        firm = tied & (kept[at] == picked - 1) & (links >= 0.8 * degree[at] * share)
        better = firm | ((score > best_score[at]) & (links > degree[at] * share))
        kept[at[better]], best_rest[at[better]] = picked, rest[better]
        best_score[at[better]] = np.maximum(score, best_score[at])[better]

        going_on = np.isin(rows, at[rest >= 1.5]) & ~has(labels, others, chosen[rows, picked - 1])
        rows, others, weights = rows[going_on], others[going_on], weights[going_on]

    chosen[np.arange(SLOTS) >= kept[:, None]] = -1
    for old in labels[nodes].T if loyal else ():
        missing = np.flatnonzero((old >= np.int64(model.young)) & ~has(chosen, np.arange(len(nodes)), old))
        kept[missing] = np.minimum(kept[missing] + 1, model.most)
        chosen[missing, kept[missing] - 1] = old[missing]
    choices.labels[:count], choices.noise[nodes] = chosen, best_rest / degree * 65536
    choices.news[nodes] = 0


def commit_memberships(
    count: int,
    choices: Any,
    graph: Csr,
    model: Any,
    slots: Any,
    counts: np.ndarray,
    changed: np.ndarray,
    touched: np.ndarray,
) -> None:
    nodes, chosen = choices.nodes, choices.labels[:count]
    moves = np.setxor1d(pair_keys(*each(slots.labels, nodes)), pair_keys(*each(chosen, np.arange(count))))
    movers = np.unique(moves >> 32)
    slots.labels[nodes], counts[nodes] = chosen, (chosen >= 0).sum(axis=1)
    changed[movers] = touched[moves & 0xFFFFFFFF] = 1
    np.add.at(choices.news, graph.take(nodes[movers])[0].items, 1)
    recount(slots.labels, model.strengths, model.sizes, model.volumes)


def count_by_memberships(
    rows: int, run: int, nodes: int, strengths: np.ndarray, counts: np.ndarray, noise: np.ndarray, sums: np.ndarray
) -> None:
    np.add.at(sums.T, counts, np.column_stack((strengths > 0, noise)))
