"""Renumbers a graph: by its structure alone, and so that neighbours lie close together, which saves cache misses."""

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, group, to_host
from gpucd.methods.common.network import Network

FROM_NODES = 30_000
"""A smaller graph fits in the cache as it is."""
_ROUNDS = 3
"""Of colour refinement and of label propagation. More cost more than their better order saves."""
_VOTES = constant("common/locality.cu", "VOTES")


def structural_order(network: Network) -> np.ndarray:
    """The nodes by a hash of their surroundings. Only those that it cannot tell apart stay in their order."""
    backend, graph, degrees = network
    colours, following = backend.xp.empty((2, network.nodes), np.uint32)
    for turn in range(_ROUNDS):
        backend.run(
            "refine_colours",
            network.nodes,
            graph=graph,
            first=int(turn == 0),
            last=colours,
            following=following,
            work=degrees,
        )
        colours, following = following, colours
    return group(to_host(colours) >> 1, 0).items


def local_order(network: Network, order: np.ndarray) -> np.ndarray:
    """The nodes by their rough communities. The given order breaks all ties."""
    (backend, graph, degrees), nodes = network, network.nodes
    labels, following = backend.upload(inverse(order)), backend.xp.empty(nodes, np.int32)
    for _ in range(_ROUNDS):
        backend.run(
            "follow_majority",
            nodes,
            graph=graph.rows,
            last=labels,
            following=following,
            votes=_VOTES,
            table=lambda degree: backend.table(degree, nodes),
            work=degrees,
        )
        labels, following = following, labels
    return order[group(to_host(labels)[order], 0).items]


def inverse(order: np.ndarray) -> np.ndarray:
    """Each node's place in an order."""
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order), dtype=np.int32)
    return places


def renumbered(network: Network, originals: np.ndarray, numbers: Array) -> Network:
    """The graph of the nodes `originals`, which are whole components, in that order. `numbers` has their places."""
    (backend, graph, degrees), xp = network, network.backend.xp
    degrees = backend.lengths(degrees.on_host[originals])
    offsets, items = backend.offsets(degrees.values), xp.empty(degrees.total, np.int32)
    weights = xp.empty(degrees.total, np.int32) if graph.step else graph.weights
    backend.run(
        "renumber_rows",
        len(originals),
        graph=graph,
        originals=backend.upload(originals),
        numbers=backend.upload(numbers),
        offsets=offsets,
        items=items,
        weights=weights,
        scratch=lambda degree: degree + 8,
        work=degrees,
    )
    return Network(backend, graph._replace(offsets=offsets, items=items, weights=weights), degrees)
