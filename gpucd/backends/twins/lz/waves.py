from typing import Any

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.twins.common.rows import reduce_rows, unpack
from gpucd.core.arrays import Csr, count_ids, offsets_of, pair_keys, row_sums

WORDS = constant("lz/waves.cu", "WORDS")


def _table(bits: np.ndarray) -> np.ndarray:
    return bits.reshape(-1, WORDS)


def _announce(frontier: Any, nodes: np.ndarray, bits: np.ndarray, targets: Csr) -> None:
    _table(frontier.bits)[nodes] = bits
    frontier.live[nodes] = 1
    frontier.active[targets.take(nodes)[0].items] = 1


def start_wave(labels: int, hubs: np.ndarray, targets: Csr, seen: np.ndarray, frontier: Any) -> None:
    bits = np.packbits(np.eye(labels, 64 * WORDS, dtype=bool), axis=1, bitorder="little").view(np.uint64)
    _table(seen)[hubs] = bits
    _announce(frontier, hubs, bits, targets)


def advance_wave(
    nodes: int, sources: Csr, targets: Csr, seen: np.ndarray, last: Any, following: Any, moved: np.ndarray
) -> None:
    active = np.flatnonzero(last.active)
    sampled = sources.take(active)[0]
    sampled = sampled.where(last.live[sampled.items] > 0)
    fresh = reduce_rows(np.bitwise_or, sampled.offsets, _table(last.bits)[sampled.items], 0) & ~_table(seen)[active]
    gained = fresh.any(axis=1)
    _table(seen)[active] |= fresh
    last.active[:] = following.live[:] = 0
    _announce(following, active[gained], fresh[gained], targets)
    moved |= gained.any()


def count_labels(nodes: int, seen: np.ndarray, counts: np.ndarray) -> None:
    counts += np.bitwise_count(_table(seen)[:nodes]).sum(axis=1, dtype=np.int64)


def record_arrivals(
    nodes: int,
    frontier: Any,
    names: np.ndarray,
    strength: float,
    cursors: np.ndarray,
    communities: np.ndarray,
    strengths: np.ndarray,
) -> None:
    live = np.flatnonzero(frontier.live)
    rows, labels = np.nonzero(unpack(_table(frontier.bits)[live]))
    counts = count_ids(rows, len(live))
    places = cursors[live[rows]] + np.arange(len(rows)) - offsets_of(counts)[rows]
    communities[places], strengths[places] = names[labels], strength
    cursors[live] += counts


def record_distances(
    rows: int, hubs: np.ndarray, count: int, frontier: Any, first: int, step: int, distances: np.ndarray
) -> None:
    live = np.flatnonzero(frontier.live[hubs])
    reached, labels = np.nonzero(unpack(_table(frontier.bits)[hubs[live]]))
    distances[live[reached], first + labels] = step


def find_needed_nodes(nodes: int, graph: Csr, needed: np.ndarray) -> None:
    ranks, owners = pair_keys(graph.sizes, np.arange(nodes)), graph.owners()
    best = np.maximum(ranks, reduce_rows(np.maximum, graph.offsets, ranks[graph.items], 0)).astype(np.int32)
    known = (graph.items == best[owners]) | np.isin(
        pair_keys(best[owners], graph.items), pair_keys(owners, graph.items)
    )
    needed[:] = (best == np.arange(nodes)) | (row_sums(graph.offsets, ~known) > 0)
