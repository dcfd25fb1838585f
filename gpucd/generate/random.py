"""Graphs without communities."""

from collections.abc import Sequence

import numpy as np

from gpucd.core import limits, settings
from gpucd.core.arrays import distinct, offsets_of, pair_keys
from gpucd.errors import SettingError, warn
from gpucd.generate.wiring import edge_keys, wire
from gpucd.graph import Graph, build_graph


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(settings.seed(seed))


def graph_of_keys(nodes: int, keys: np.ndarray, model: str) -> Graph:
    return build_graph(np.arange(nodes), keys >> 32, keys & 0xFFFFFFFF, None, {"format": model})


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


def with_degrees(degrees: Sequence[int] | np.ndarray, *, seed: int = 0) -> Graph:
    """A random simple graph in which node i has degree ``degrees[i]``.

    Where few graphs have these degrees and the search finds none, a warning says how many edges are missing.
    """
    wanted = np.asarray(degrees, dtype=None if len(degrees) else np.int64)
    if wanted.ndim != 1 or wanted.dtype.kind not in "iu" or not _is_graphical(wanted := wanted.astype(np.int64)):
        raise SettingError("no simple graph has these degrees")
    limits.check_size(len(wanted), int(wanted.sum()) // 2, "with_degrees")
    keys = wire(wanted, np.zeros(len(wanted), np.int32), generator(seed), patience=60)
    if missing := int(wanted.sum()) // 2 - len(keys):
        warn(f"{missing:,} edges of the degree sequence found no place, and are left out")
    return graph_of_keys(len(wanted), keys, "random graph with given degrees")


def _is_graphical(degrees: np.ndarray) -> bool:
    """The Erdős–Gallai inequalities."""
    falling, k = np.sort(degrees)[::-1], np.arange(1, len(degrees) + 1)
    if len(degrees) and (falling[-1] < 0 or falling[0] >= len(degrees) or degrees.sum() % 2):
        return False
    running, at_least_k = offsets_of(falling), np.maximum(np.searchsorted(-falling, -k, side="right"), k)
    return bool((running[1:] <= k * (at_least_k - 1) + running[-1] - running[at_least_k]).all())
