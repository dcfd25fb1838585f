"""Learns what the weights say, and turns each into the share of an edge that it counts for."""

import math

import numpy as np

from gpucd.backends.base import Backend
from gpucd.core.arrays import Array, Weighted, count_ids, renumber, to_host
from gpucd.methods.evidence.draft import Draft
from gpucd.methods.evidence.groups import Network
from gpucd.methods.evidence.terms import PARAMETER_COST, naming

_FULL = 256
"""The integer weight of the heaviest class. The lightest counts for 1."""
_QUANTILES = np.array([*(np.arange(1, 8) / 8), *(1 - 0.5 ** np.arange(4, 10))])
"""Where the classes of weights part. They are finer at the top, since few edges are inside when groups are many."""
_LEAST_IN_TOP_CLASS = 6


def calibrated(backend: Backend, graph: Weighted) -> Weighted:
    """The graph in which an edge counts by how often edges of its weight lie inside communities.

    One rough partition follows the weights and one does not. The one that describes edges and weights better tells
    how much they matter: not at all where they are noise, and alone where all nodes are linked.
    """
    xp = backend.xp
    plain = graph._replace(weights=xp.ones(1, np.int32), step=0, unit=1.0)
    if not graph.step:
        return plain
    places = np.minimum(_QUANTILES * graph.length, max(graph.length - _LEAST_IN_TOP_CLASS - 1, 0)).astype(np.int64)
    ordered = xp.sort(graph.weights)
    classes = xp.searchsorted(ordered[backend.upload(places)], graph.weights)
    ends = to_host(count_ids(classes, len(_QUANTILES) + 1))
    views = plain, graph._replace(weights=xp.minimum(graph.weights, ordered[int(places[-1]) + 1]))
    score, worths = max((_trial(backend, plain, view, classes, ends) for view in views), key=lambda each: each[0])
    if score <= 0 or worths is None:
        return plain
    table = np.maximum(np.rint(worths * _FULL), 1).astype(np.int64)
    # Many light edges vary less than a few whole ones would. In this unit their sum varies as a count of edges does.
    unit = int(ends @ table**2) / int(ends @ table)
    return graph._replace(weights=backend.upload(table.astype(np.int32))[classes], unit=unit)


def _trial(
    backend: Backend, plain: Weighted, view: Weighted, classes: Array, ends: np.ndarray
) -> tuple[float, np.ndarray | None]:
    """The score of a rough partition of `view`, and what each class of weights is worth in it, if they differ."""
    xp, network = backend.xp, Network(backend, view, view.strengths())
    resolution = 1 / int(network.volumes.sum())
    groups = network.moved(resolution, 1, network.grouped(resolution, 0)[0])
    draft, linked = Draft(backend, plain, 0), xp.flatnonzero(network.volumes)
    communities, used = renumber(groups[linked], network.nodes)
    draft.assign(linked, 0, communities, len(used))
    score = draft.score
    inside = to_host(count_ids(classes[draft.counts.unexplained == 0], len(ends)))

    rates, overall = _rising_rates(inside, ends), inside.sum() / ends.sum()
    saved = (_entropy(overall) * ends.sum() - math.fsum(_entropy(rates) * ends)) / 2
    saved -= PARAMETER_COST / 2 * (len(set(rates[ends > 0])) - 1)
    chance = math.fsum((draft.groups().volume / draft.ends) ** 2)
    if saved <= 0 or rates[-1] <= chance:
        return score, None
    # Both ends of an edge have to be right, hence the square.
    return score + saved, ((rates - chance).clip(0) / (rates[-1] - chance)) ** 2


def _entropy(rate: Array) -> Array:
    return naming(rate, 1) + naming(1 - rate, 1)


def _rising_rates(hits: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """The closest rates that never fall: isotonic regression. An empty class takes the rate of the one before."""
    pools: list[tuple[int, ...]] = []
    for counts in zip(hits.tolist(), trials.tolist(), strict=True):
        pool: tuple[int, ...] = (*counts, 1)
        while pools and pools[-1][0] * pool[1] >= pool[0] * pools[-1][1]:
            pool = tuple(map(sum, zip(pools.pop(), pool, strict=True)))
        pools.append(pool)
    return np.array([found / tried for found, tried, width in pools for _ in range(width)])
