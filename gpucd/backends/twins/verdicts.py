from typing import Any

import numpy as np

from gpucd.arrays import Csr, Weighted, pair_keys
from gpucd.backends.twins.graph import Tallies
from gpucd.backends.twins.rows import row_of
from gpucd.backends.twins.slots import each, has
from gpucd.numbers import below, draw, ln, rough_ln

CAUTION, OVERLAP_CAUTION, STEPS = 1.4, 2.0, 12
F = np.float32


def _times_ln(count: Any, above: Any, beneath: Any) -> np.ndarray:
    return np.where(count > 0, count * ln(np.where(count > 0, above, 1) / np.where(beneath > 0, beneath, 1)), 0)


def _pairs(size: Any) -> Any:
    return size * (size - 1) / 2


def _are_two(a: Any, b: Any, both: Any, in_a: Any, in_b: Any, across: Any, simple: bool, caution: Any) -> np.ndarray:
    def likelihood(links: Any, pairs: Any) -> np.ndarray:
        absent = _times_ln(pairs - links, pairs - links, pairs) if simple else -links
        return np.where(pairs < 0.5, 0, _times_ln(links, links, pairs) + absent)

    density_a, density_b = in_a / np.maximum(_pairs(a), 1), in_b / np.maximum(_pairs(b), 1)
    size, apart, first = a + b - both, (a - both) * (b - both), density_a > density_b
    dense, sparse, in_dense = np.where(first, a, b), np.where(first, b, a), np.where(first, in_a, in_b)
    in_sparse = np.maximum(np.where(first, in_b, in_a) - _pairs(both) * np.maximum(density_a, density_b), 0)
    gain = likelihood(in_dense, _pairs(dense)) + likelihood(in_sparse, _pairs(sparse) - _pairs(both))
    gain = gain + likelihood(across, apart) - likelihood(in_dense + in_sparse + across, _pairs(size))
    naming = sum(_times_ln(part, size, part) for part in (a - both, b - both, both))
    return (across < 0.4 * apart * np.minimum(density_a, density_b)) & (gain > caution * naming)


def _link_weight(counted: int, links: Any, weight: Any) -> np.ndarray:
    return np.where(bool(counted) | (links == 0), 1, weight / np.maximum(links, 1))


def find_twin_communities(
    count: int,
    members: Csr,
    graph: Weighted,
    slots: Any,
    census: Any,
    volumes: np.ndarray,
    total: float,
    counted: int,
    bar: float,
    most: int,
    stale: np.ndarray,
    twins: np.ndarray,
) -> None:
    rows, labels = members.where(members.spread(stale) > 0), slots.labels
    around, edges = graph.rows.take(rows.items)
    own, near = around.spread(rows.owners()), around.spread(rows.items)
    through, other = each(labels, around.items)
    crosses = ~has(labels, around.items[through], own[through]) & ~has(labels, near[through], other)
    weights = Tallies.of(own[through[crosses]], other[crosses], graph.weights_at(edges[through[crosses]]))
    which, also = each(labels, rows.items)
    common = Tallies.of(rows.owners()[which], also, np.ones(len(which)))
    keys = np.union1d(pair_keys(*weights[:2]), pair_keys(*common[:2]))
    a, b = keys >> 32, keys & 0xFFFFFFFF

    unit = _link_weight(counted, census.links[a] + census.links[b], census.weights[a] + census.weights[b])
    between, both = weights.get(a, b) / unit, common.get(a, b)
    ties, chance = between + 2 * both, volumes[a].astype(float) * volumes[b] / total / unit
    evidence = ties.astype(F) * rough_ln((ties / chance).astype(F)) - (ties - chance).astype(F)
    sizes, inside = (census.sizes[a], census.sizes[b]), (census.weights[a] / 2 / unit, census.weights[b] / 2 / unit)
    apart = _are_two(
        *sizes, both, *inside, between, not graph.step, CAUTION + OVERLAP_CAUTION * both / np.minimum(*sizes)
    )
    same = (a != b) & (ties >= 1.5) & (ties > chance) & (evidence >= np.float64(bar)) & ~apart
    best = Tallies(a[same], b[same], ties[same]).best(evidence[same])
    twins[stale > 0] = -1
    twins[a[same][best]] = b[same][best]


def split_communities(
    count: int,
    members: Csr,
    graph: Weighted,
    census: Any,
    counted: int,
    stream: int,
    stale: np.ndarray,
    leaves: np.ndarray,
    splits: np.ndarray,
) -> None:
    sizes = members.sizes
    cliquish = (not graph.step) & (4 * census.links > 3 * sizes * sizes)
    for own in np.flatnonzero((stale > 0) & (sizes >= 6) & (census.links >= 12) & ~cliquish):
        nodes, links, weight = row_of(members, own), census.links[own], census.weights[own]
        around, edges = graph.rows.take(nodes)
        within = np.isin(around.items, nodes)
        i, j, weights = (
            around.owners()[within],
            np.searchsorted(nodes, around.items[within]),
            graph.weights_at(edges[within]),
        )
        unit, values = F(weight / links), below(draw(stream, nodes), 2049).astype(F) - 1024
        np.add.at(strengths := np.full(len(nodes), unit), i, weights.astype(F))
        for _ in range(STEPS):
            np.add.at(sums := unit * values, i, weights.astype(F) * values[j])
            mean, values = F((sums / unit * 256).astype(np.int64).sum()) / 256 / F(links + len(nodes)), sums / strengths
            values = np.trunc((values - mean) * (1024 / np.abs(values).max(initial=1)) * 16) / 16
        going, link = values > 0, _link_weight(counted, links, weight)
        inside, across = weights[going[i] & going[j]].sum(), weights[going[i] & ~going[j]].sum()
        halves = inside / 2 / link, (weight - inside - 2 * across) / 2 / link, across / link
        if _are_two(going.sum(), (~going).sum(), 0, *halves, not graph.step, CAUTION):
            leaves[members.offsets[own] : members.offsets[own + 1]], splits[own] = going, 1
