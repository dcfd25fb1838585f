"""Graphs without communities."""

import numpy as np

from gpucd import limits, settings
from gpucd.arrays import distinct, pair_keys
from gpucd.graph import Graph, build_graph


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(settings.seed(seed))


def graph_of_keys(nodes: int, keys: np.ndarray, model: str) -> Graph:
    return build_graph(np.arange(nodes), keys >> 32, keys & 0xFFFFFFFF, None, {"format": model})


def edge_keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return pair_keys(np.minimum(first, second), np.maximum(first, second))


def random_keys(nodes: int, edges: int, rng: np.random.Generator) -> np.ndarray:
    """A uniform choice of distinct pairs."""
    pairs = nodes * (nodes - 1) // 2
    if 4 * edges > pairs:
        return rng.choice(pair_keys(*np.triu_indices(nodes, 1)), edges, replace=False)
    keys = np.zeros(0, np.int64)
    while missing := edges - len(keys):
        first = rng.integers(nodes, size=missing)
        keys = distinct(np.concatenate((keys, edge_keys(first, (first + rng.integers(1, nodes, missing)) % nodes))))
    return keys


def random_graph(nodes: int, edges: int, *, seed: int = 0) -> Graph:
    """An Erdős–Rényi graph: every simple graph of this size is equally likely."""
    nodes = settings.whole("nodes", nodes)
    edges = settings.whole("edges", edges, 0, nodes * (nodes - 1) // 2)
    limits.check_size(nodes, edges, "random_graph")
    return graph_of_keys(nodes, random_keys(nodes, edges, generator(seed)), "random graph")
