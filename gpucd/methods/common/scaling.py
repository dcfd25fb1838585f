"""Integer weights that owe nothing to the unit of the user's."""

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, to_host
from gpucd.methods.common.network import Network

HEAVIEST = constant("common/weights.cu", "HEAVIEST")


def scaled(network: Network, factors: np.ndarray, values: Array | None = None) -> Network:
    """With each edge's float64 value, by default its weight, times the factors of both its ends."""
    backend, graph, degrees = network
    weights = backend.xp.empty(graph.length, np.int32)
    backend.run(
        "scale_weights",
        network.nodes,
        graph=graph.rows,
        values=graph.weights.astype(np.float64) if values is None else values,
        factors=backend.upload(factors),
        weights=weights,
        work=degrees,
    )
    return network._replace(graph=graph._replace(weights=weights, step=1, unit=1.0))


def unit_free(network: Network, values: Array, parts: np.ndarray) -> tuple[Network, np.ndarray]:
    """With each value relative to the greatest in its part; and for each part, whether its values differ at all.

    No edge may join two `parts`. Where all values of a part are equal, its weights are 1.
    """
    backend, values = network.backend, network.backend.upload(values)
    least, most = bounds = backend.xp.empty((2, network.nodes), np.float64)
    backend.run(
        "bound_weights", network.nodes, graph=network.rows, values=values, least=least, most=most, work=network.degrees
    )
    least, most = to_host(bounds)
    lightest, heaviest = np.full(parts.max() + 1, np.inf), np.zeros(parts.max() + 1)
    np.minimum.at(lightest, parts, least)
    np.maximum.at(heaviest, parts, most)
    uneven = lightest < heaviest
    factors = np.sqrt(np.where(uneven, HEAVIEST, 1)) / np.sqrt(np.where(heaviest > 0, heaviest, 1))
    return scaled(network, factors[parts], values), uneven
