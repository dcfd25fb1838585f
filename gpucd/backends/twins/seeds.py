from typing import Any

import numpy as np

from gpucd.arrays import Csr, Weighted, pair_keys, row_sums
from gpucd.backends.twins.graph import Tallies
from gpucd.backends.twins.slots import each, has
from gpucd.backends.twins.triangles import ONE_TRIANGLE
from gpucd.numbers import below, draw


def find_unexplained(nodes: int, graph: Csr, slots: Any, unexplained: np.ndarray, sizes: np.ndarray) -> None:
    edges, communities = each(slots.labels, graph.owners())
    unexplained[:] = 1
    unexplained[edges[has(slots.labels, graph.items[edges], communities)]] = 0
    sizes[:] = row_sums(graph.offsets, unexplained)


def propose_partners(
    nodes: int,
    graph: Weighted,
    common: np.ndarray,
    counts: np.ndarray,
    most: int,
    stream: int,
    taken: np.ndarray,
    partners: np.ndarray,
) -> None:
    own, other, free = graph.rows.owners(), graph.items, (taken == 0) & (counts < most)
    edges = np.flatnonzero(free[own] & free[other] & ((common >= ONE_TRIANGLE) | (counts[own] + counts[other] == 0)))
    offers = Tallies(own[edges], other[edges], common[edges] // ONE_TRIANGLE)
    luck = below(draw(stream, pair_keys(np.minimum(*offers[:2]), np.maximum(*offers[:2]))), 4096).astype(np.float32)
    best = offers.best(graph.weights_at(edges).astype(np.float32) * (offers.sums.astype(np.float32) + 1 + luck / 8192))
    partners[:] = -1
    partners[offers.rows[best]] = offers.keys[best]
