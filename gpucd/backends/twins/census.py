from typing import Any

import numpy as np

from gpucd.arrays import Csr, Weighted, pair_keys, row_sums
from gpucd.backends.twins.slots import each, has, recount

SLOTS, URGENT = 8, 1 << 28


def place_members(
    rows: int, run: int, nodes: int, slots: Any, wanted: np.ndarray, cursors: np.ndarray, members: np.ndarray
) -> None:
    holders, communities = each(slots.labels, np.arange(nodes))
    members[:] = np.sort(pair_keys(communities, holders)[wanted[communities] > 0]) & 0xFFFFFFFF


def take_census(count: int, members: Csr, graph: Weighted, stale: np.ndarray, census: Any, inside: np.ndarray) -> None:
    chosen = np.flatnonzero(stale)
    rows, places = members.take(chosen)
    around, edges = graph.rows.take(rows.items)
    within = np.isin(pair_keys(around.spread(rows.owners()), around.items), pair_keys(rows.owners(), rows.items))
    inside[places] = row_sums(around.offsets, within * graph.weights_at(edges))
    census.links[chosen] = row_sums(around.offsets[rows.offsets], within)
    census.weights[chosen], census.degrees[chosen] = (
        row_sums(rows.offsets, inside[places]),
        row_sums(rows.offsets, around.sizes),
    )


def rename_communities(
    nodes: int,
    names: np.ndarray,
    stirring: np.ndarray,
    strengths: np.ndarray,
    slots: Any,
    counts: np.ndarray,
    news: np.ndarray,
    sizes: np.ndarray,
    volumes: np.ndarray,
) -> None:
    news[np.append(stirring, 0)[slots.labels].any(axis=1)] = URGENT
    renamed = np.append(names, -1)[slots.labels]
    for slot in range(1, SLOTS):
        renamed[has(renamed[:, :slot], np.arange(nodes), renamed[:, slot]), slot] = -1
    slots.labels[:] = np.take_along_axis(renamed, np.argsort(renamed < 0, axis=1, kind="stable"), axis=1)
    counts[:] = (renamed >= 0).sum(axis=1)
    recount(slots.labels, strengths, sizes, volumes)


def add_to_groups(count: int, groups: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    np.add.at(sums, groups[groups >= 0], values[groups >= 0])
