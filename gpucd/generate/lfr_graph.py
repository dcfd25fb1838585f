"""Benchmark graphs after Lancichinetti and Fortunato, with overlapping nodes."""

import numpy as np

from gpucd.core import limits, settings
from gpucd.core.arrays import count_ids, distinct, offsets_of, pair_keys, run_starts
from gpucd.errors import SettingError, warn
from gpucd.generate.blocks import Benchmark, benchmark
from gpucd.generate.random import generator
from gpucd.generate.wiring import Forbidden, wire


def lfr(
    nodes: int,
    *,
    degree: float = 20,
    max_degree: int | None = None,
    mixing: float = 0.3,
    min_size: int = 20,
    max_size: int = 100,
    overlapping: int = 0,
    memberships: int = 2,
    degree_exponent: float = 2,
    size_exponent: float = 1,
    seed: int = 0,
) -> Benchmark:
    """A graph whose degrees and community sizes follow power laws.

    Args:
        nodes: The number of nodes.
        degree: The mean degree.
        max_degree: The largest degree; 2.5 times the mean by default.
        mixing: The share of each node's edges that lead outside all its communities.
        min_size: The size of the smallest community.
        max_size: The size of the largest.
        overlapping: How many nodes are in several communities.
        memberships: How many communities each of those is in.
        degree_exponent: Of the power law of the degrees.
        size_exponent: Of the power law of the sizes.
        seed: The same seed gives the same graph.
    """
    nodes = settings.whole("nodes", nodes, 3)
    degree, mixing = settings.number("degree", degree, 1, nodes - 1), settings.number("mixing", mixing, 0, 1)
    top = min(int(np.ceil(2.5 * degree)), nodes - 1) if max_degree is None else max_degree
    top = settings.whole("max_degree", top, int(np.ceil(degree)), nodes - 1)
    max_size = min(settings.whole("max_size", max_size, settings.whole("min_size", min_size, 2, nodes)), nodes)
    overlapping, memberships = (
        settings.whole("overlapping", overlapping, 0, nodes),
        settings.whole("memberships", memberships, 1),
    )
    limits.check_size(nodes + overlapping * memberships, int(nodes * degree / 2), "lfr")
    rng = generator(seed)

    degrees = _degrees(nodes, degree, top, settings.number("degree_exponent", degree_exponent, 0, 10), rng)
    counts = np.ones(nodes, np.int64)
    counts[rng.choice(nodes, overlapping, replace=False)] = memberships
    # A seat is one membership. A node's inside edges are shared evenly among its seats.
    inside, owners = _rounded((1 - mixing) * degrees, rng), np.repeat(np.arange(nodes), counts)
    wanted = (inside[owners] + np.arange(len(owners)) - offsets_of(counts)[owners]) // counts[owners]
    sizes = _sizes(len(owners), min_size, max_size, settings.number("size_exponent", size_exponent, 0, 10), rng)
    communities = _seat(owners, wanted, sizes, rng)

    order = np.argsort(communities, kind="stable")
    seats = wire(np.minimum(wanted, sizes[communities] - 1)[order], communities[order], rng)
    outside = wire(degrees - inside, np.zeros(nodes, np.int32), rng, _share_a_community(counts, communities))
    keys = np.concatenate((pair_keys(owners[order][seats >> 32], owners[order][seats.astype(np.int32)]), outside))
    made = benchmark(nodes, keys, communities, owners, "LFR model")
    if 2 * made.graph.edges < 0.95 * degrees.sum():
        reached = 2 * made.graph.edges / nodes
        warn(f"the mean degree is only {reached:.1f}, as the communities cannot hold their edges; change the sizes")
    return made


def _power_law(quantiles: np.ndarray, low: float, high: float, exponent: float) -> np.ndarray:
    if abs(power := 1 - exponent) < 1e-9:
        return low * (high / low) ** quantiles
    return (low**power + quantiles * (high**power - low**power)) ** (1 / power)


def _rounded(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Up or down at random, which keeps the mean."""
    return (values + rng.random(len(values))).astype(np.int64)


def _degrees(nodes: int, mean: float, top: int, exponent: float, rng: np.random.Generator) -> np.ndarray:
    grid, low, high = (np.arange(20_000) + 0.5) / 20_000, 1.0, float(top)
    if _power_law(grid, low, top, exponent).mean() > 1.05 * mean:
        raise SettingError(f"a mean degree of {mean:g} is too low for a max_degree of {top}")
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if _power_law(grid, middle, top, exponent).mean() < mean else (low, middle)
    return _rounded(_power_law((rng.permutation(nodes) + 0.5) / nodes, low, top, exponent), rng).clip(1, top)


def _sizes(seats: int, low: int, high: int, exponent: float, rng: np.random.Generator) -> np.ndarray:
    """Falling sizes that add up to `seats`."""
    sizes = _rounded(_power_law(rng.random(seats // low + 1), low, high, exponent), rng).clip(low, high)
    sizes = sizes[: np.clip(np.searchsorted(sizes.cumsum(), seats) + 1, -(-seats // high), max(seats // low, 1))]
    if not len(sizes) * low <= seats <= len(sizes) * high:
        raise SettingError(f"communities of {low} to {high} nodes cannot hold exactly {seats} memberships")
    while gap := seats - sizes.sum():
        room = np.flatnonzero(sizes < high if gap > 0 else sizes > low)
        sizes[rng.choice(room, min(abs(gap), len(room)), replace=False)] += np.sign(gap)
    return np.sort(sizes)[::-1]


def _seat(owners: np.ndarray, wanted: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A community for each seat: large enough for its edges where one is free, and not twice the same for a node."""
    free, communities = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes), np.empty(len(owners), np.int32)
    for edges in distinct(wanted)[::-1]:
        seats = np.flatnonzero(wanted == edges)
        roomy = np.searchsorted(free, np.count_nonzero(sizes > edges))
        chosen = rng.choice(max(int(roomy), len(seats)), len(seats), replace=False)
        communities[seats], free = free[chosen], np.delete(free, chosen)
    for _ in range(300):
        order = np.argsort(keys := pair_keys(owners, communities), kind="stable")
        if not len(twice := order[~run_starts(keys[order])]):
            return communities
        trading = distinct(np.concatenate((twice, rng.integers(len(owners), size=len(twice)))))
        communities[trading] = rng.permutation(communities[trading])
    raise SettingError("there are too few communities for that many memberships; lower memberships or the sizes")


def _share_a_community(counts: np.ndarray, communities: np.ndarray) -> Forbidden:
    starts, first_seat = offsets_of(counts), communities[offsets_of(counts)[:-1]]
    seats = np.sort(pair_keys(np.repeat(np.arange(len(counts)), counts), communities))
    several = counts > 1

    def test(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        shared = first_seat[first] == first_seat[second]
        doubtful = np.flatnonzero(several[first] | several[second])
        repeats = counts[second[doubtful]]
        pairs = np.repeat(doubtful, repeats)
        places = starts[second[pairs]] + np.arange(len(pairs)) - np.repeat(offsets_of(repeats)[:-1], repeats)
        keys = pair_keys(first[pairs], communities[places])
        return shared | (count_ids(pairs[seats[np.searchsorted(seats, keys) % len(seats)] == keys], len(first)) > 0)

    return test
