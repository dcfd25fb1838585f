"""How unlikely a community is in a random graph with the same degrees."""

import math

from gpucd.arrays import Array, namespace
from gpucd.numbers import ln


def surprise(inside: Array, volume: Array, total: float) -> Array:
    """Minus the log-chance that given nodes keep so many edge ends to themselves, by Chernoff's bound.

    `inside` of their `volume` edge ends, out of `total`, belong to edges among them.
    """
    xp, edges = namespace(inside), max(total, 1e-9) / 2
    share = xp.minimum(xp.maximum(volume / (2 * edges), 1e-15), 1 - 1e-12)
    found = inside / 2, volume - inside, edges - volume + inside / 2
    expected = edges * share * share, 2 * edges * share * (1 - share), edges * (1 - share) * (1 - share)
    first, second, third = (
        count * ln(xp.maximum(count, 1e-9) / mean) for count, mean in zip(found, expected, strict=True)
    )
    return xp.where(found[0] > expected[0], first + second + third, 0.0)


def choices(sizes: Array, nodes: int) -> Array:
    """The logarithm of the number of ways to pick that many nodes, by Stirling's formula."""
    xp, nodes = namespace(sizes), max(nodes, 2)
    picked = xp.minimum(xp.maximum(sizes, 1), nodes - 1)
    left = nodes - picked
    return picked * ln(nodes / picked) + left * ln(nodes / left) - ln(2 * math.pi / nodes * picked * left) / 2
