"""Renumbers a large graph so that neighbours lie close together in memory, which saves most cache misses."""

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.signatures import constant
from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Csr, Weighted, group, offsets_of, pair_order

FROM_NODES = 30_000
"""A smaller graph fits in the cache as it is."""
_ROUNDS = 4
"""More rounds cost more than their better order saves."""
_VOTES = constant("common/locality.cu", "VOTES")
_SORTED_IN_PLACE = 256
"""The kernel sorts by counting, which is quadratic in the length of a row."""


def localised(backend: Backend, graph: Weighted, degrees: Lengths) -> tuple[Weighted, Array]:
    """The graph with its nodes in the order of their rough communities, and each node's original number."""
    xp, rows, nodes, ends = backend.xp, graph.rows, graph.rows.rows, len(graph.items)
    labels, following = xp.arange(nodes, dtype=np.int32), xp.empty(nodes, np.int32)
    for _ in range(_ROUNDS):
        backend.run("follow_majority", nodes, graph=rows, last=labels, following=following, votes=_VOTES, work=degrees)
        labels, following = following, labels
    originals, numbers = group(labels, 0).items, following
    numbers[originals] = xp.arange(nodes, dtype=np.int32)

    offsets, items, places = offsets_of(degrees.values[originals]), xp.empty(ends, np.int32), xp.empty(ends, np.int32)
    backend.run(
        "renumber_rows",
        nodes,
        graph=rows,
        originals=originals,
        numbers=numbers,
        offsets=offsets,
        sorted=_SORTED_IN_PLACE,
        items=items,
        places=places,
        scratch=_SORTED_IN_PLACE + 8,
        work=degrees.among(originals),
    )
    renumbered = Csr(offsets, items)
    long, where = renumbered.take(xp.flatnonzero(renumbered.sizes > _SORTED_IN_PLACE))
    ordered = where[pair_order(long.owners(), long.items)]
    items[where], places[where] = items[ordered], places[ordered]
    weights = graph.weights[rows.offsets[originals][renumbered.owners()] + places] if graph.step else graph.weights
    return graph._replace(offsets=offsets, items=items, weights=weights), originals
