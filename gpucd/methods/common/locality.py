"""Renumbers a large graph so that neighbours lie close together in memory, which saves most cache misses."""

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import group, to_host
from gpucd.methods.common.network import Network

FROM_NODES = 30_000
"""A smaller graph fits in the cache as it is."""
_ROUNDS = 4
"""More rounds cost more than their better order saves."""
_VOTES = constant("common/locality.cu", "VOTES")


def localised(network: Network) -> tuple[Network, np.ndarray, np.ndarray]:
    """The graph with its nodes in the order of their rough communities, their old numbers, and the old ones' new."""
    (backend, graph, degrees), xp, nodes = network, network.backend.xp, network.nodes
    labels, following = backend.count_up(nodes), xp.empty(nodes, np.int32)
    for _ in range(_ROUNDS):
        backend.run(
            "follow_majority", nodes, graph=graph.rows, last=labels, following=following, votes=_VOTES, work=degrees
        )
        labels, following = following, labels
    originals, numbers = group(to_host(labels), 0).items, np.empty(nodes, np.int32)
    numbers[originals] = np.arange(nodes, dtype=np.int32)

    degrees = backend.lengths(degrees.on_host[originals])
    offsets, items = backend.offsets(degrees.values), xp.empty(graph.length, np.int32)
    weights = xp.empty(graph.length, np.int32) if graph.step else graph.weights
    backend.run(
        "renumber_rows",
        nodes,
        graph=graph,
        originals=backend.upload(originals),
        numbers=backend.upload(numbers),
        offsets=offsets,
        items=items,
        weights=weights,
        scratch=lambda degree: degree + 8,
        work=degrees,
    )
    return Network(backend, graph._replace(offsets=offsets, items=items, weights=weights), degrees), originals, numbers
