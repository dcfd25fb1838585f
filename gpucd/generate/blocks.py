"""Graphs whose edges are drawn independently, more densely inside planted groups."""

from typing import NamedTuple

import numpy as np

from gpucd.core import limits, settings
from gpucd.core.arrays import distinct, offsets_of, pair_keys, rows_from_keys
from gpucd.generate.random import generator, graph_of_keys, random_keys
from gpucd.graph import Graph
from gpucd.results.cover import Cover
from gpucd.results.memberships import Memberships


class Benchmark(NamedTuple):
    graph: Graph
    truth: Cover


def benchmark(nodes: int, keys: np.ndarray, communities: np.ndarray, members: np.ndarray, model: str) -> Benchmark:
    graph = graph_of_keys(nodes, keys, model)
    planted = Memberships.from_pairs(communities, members, None, int(communities.max(initial=-1)) + 1)
    return Benchmark(graph, Cover(graph.labels, planted, edges=graph.edges, graph=graph).ordered())


def planted(
    nodes: int,
    *,
    background: float = 20,
    size: float = 40,
    density: float = 0.3,
    memberships: float = 3,
    seed: int = 0,
) -> Benchmark:
    """Xu and Hui's model: communities of randomly chosen nodes, laid over a random graph.

    Args:
        nodes: The number of nodes.
        background: The mean degree of the random graph.
        size: The mean of the communities' sizes, which follow a Poisson law.
        density: The chance that two members of a community are linked.
        memberships: The mean number of communities that a node is in. Some nodes are in none.
        seed: The same seed gives the same graph.
    """
    nodes = settings.whole("nodes", nodes, 2)
    noise = round(nodes * settings.number("background", background, 0, nodes - 1) / 2)
    count = round(
        nodes * settings.number("memberships", memberships, 0, nodes) / settings.number("size", size, 2, nodes)
    )
    limits.check_size(nodes, noise + int(count * size**2 * settings.number("density", density, 0, 1) / 2), "planted")
    rng = generator(seed)
    sizes = rng.poisson(size, count).clip(2, nodes)
    seats = np.zeros(0, np.int64)
    while (missing := sizes - rows_from_keys(seats, count).sizes).any():
        drawn = pair_keys(np.repeat(np.arange(count), missing), rng.integers(nodes, size=missing.sum()))
        seats = distinct(np.concatenate((seats, drawn)))
    members, starts, keys = seats.astype(np.int32), offsets_of(sizes), [random_keys(nodes, noise, rng)]
    for each in distinct(sizes):
        first, second = np.triu_indices(each, 1)
        alike = starts[:-1][sizes == each]
        community, pair = np.nonzero(rng.random((len(alike), len(first)), np.float32) < density)
        keys.append(pair_keys(members[alike[community] + first[pair]], members[alike[community] + second[pair]]))
    return benchmark(nodes, np.concatenate(keys), seats >> 32, members, "planted model")


def girvan_newman(mixing: float = 0.1, *, modules: bool = False, seed: int = 0) -> Benchmark:
    """Four groups of 32 nodes with a mean degree of 16, of which the share `mixing` goes astray.

    Args:
        mixing: The share of a node's edges that go to the three groups that it does not favour.
        modules: Make two of the groups modules, which favour each other instead of themselves.
        seed: The same seed gives the same graph.
    """
    mixing, groups = settings.number("mixing", mixing, 0, 1), np.arange(128) // 32
    favoured = np.array([0, 1, 3, 2] if settings.switch("modules", modules) else [0, 1, 2, 3])[groups]
    first, second = np.triu_indices(128, 1)
    partners = (32 - (favoured == groups))[first]
    chance = np.where(favoured[first] == groups[second], 16 * (1 - mixing) / partners, 16 * mixing / (127 - partners))
    linked = generator(seed).random(len(first)) < chance
    return benchmark(128, pair_keys(first[linked], second[linked]), groups, np.arange(128), "Girvan-Newman model")
