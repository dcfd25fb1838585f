from typing import Any

import numpy as np

from gpucd.backends.twins.common.graph import Tallies
from gpucd.core.arrays import Weighted, gathered, run_starts
from gpucd.core.numbers import below, draw


def _ties(graph: Weighted, groups: np.ndarray) -> Tallies:
    return Tallies.of(graph.rows.owners(), groups[graph.items], graph.weights_at(np.arange(graph.length)))


def find_affinities(nodes: int, graph: Weighted, volumes: np.ndarray, affinities: np.ndarray) -> None:
    ties = _ties(graph, np.arange(nodes))
    best = ties.best(ties.sums.astype(np.float32) / volumes[ties.keys].astype(np.float32))
    own, others = ties.rows[best], ties.keys[best]
    affinities[:] = 0
    affinities[own] = ties.sums[best] / (volumes[own].astype(np.float64) * volumes[others])


def choose_groups(
    nodes: int, graph: Weighted, grouping: Any, resolution: float, key: int, half: int, choices: np.ndarray
) -> None:
    (volumes, groups, totals), ties = grouping, _ties(graph, grouping.groups)
    moving = below(draw(key, np.arange(nodes)), 2) == half
    own, volume = groups[ties.rows], volumes[ties.rows]
    price = resolution * volume
    gains = ties.sums - price * totals[ties.keys] - (ties.get(ties.rows, own) - price * (totals[own] - volume))
    swaps = (totals[own] == volume) & (totals[ties.keys] == volumes[ties.keys]) & (ties.keys > own) & moving[ties.keys]
    open_ = moving[ties.rows] & (gains > 0) & (ties.keys != own) & ~swaps
    ties = Tallies(*(column[open_] for column in ties))
    best = ties.best(gains[open_])
    choices[:] = groups
    choices[ties.rows[best]] = ties.keys[best]


def commit_groups(nodes: int, choices: np.ndarray, grouping: Any) -> None:
    grouping.groups[:], grouping.totals[:] = choices, 0
    np.add.at(grouping.totals, choices, grouping.volumes)


def contract_groups(
    rows: int,
    run: int,
    graph: Weighted,
    groups: np.ndarray,
    members: np.ndarray,
    count: int,
    most: int,
    starts: np.ndarray,
    sizes: np.ndarray,
    items: np.ndarray,
    weights: np.ndarray,
    cuts: np.ndarray,
) -> None:
    fresh = run_starts(groups[members]) | (np.arange(count) % run == 0)
    parts = np.flatnonzero(fresh)[fresh.cumsum() - 1]
    edges, at = graph.rows.take(members)
    others = groups[edges.items]
    leaving = (others >= 0) & (others != edges.spread(groups[members]))
    ties = Tallies.of(edges.spread(parts)[leaving], others[leaving], graph.weights_at(at[leaving]))
    sizes[:] = np.bincount(ties.rows, minlength=count)
    places = gathered(items, starts[:-1], np.bincount(ties.rows // run, minlength=rows))[1]
    items[places], weights[places] = ties.keys, np.minimum(ties.sums, 2**31 - 1)
    np.add.at(cuts, groups[members[ties.rows]], weights[places])


def pack_runs(
    rows: int,
    run: int,
    count: int,
    starts: np.ndarray,
    places: np.ndarray,
    items: np.ndarray,
    weights: np.ndarray,
    packed_items: np.ndarray,
    packed_weights: np.ndarray,
) -> None:
    taken = gathered(items, starts[:-1], np.diff(places[np.minimum(np.arange(rows + 1) * run, count)]))[1]
    packed_items[:], packed_weights[:] = items[taken], weights[taken]
