"""Learns what the weights say, and turns each into the share of an edge that it counts for."""

import math
from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Array, renumber, to_host
from gpucd.methods.common.network import Network
from gpucd.methods.evidence.groups import Quotient
from gpucd.methods.evidence.schedule import Schedule
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.terms import PARAMETER_COST, code_length

_FULL = 256
"""The integer weight of the heaviest class. The lightest counts for 1."""
_QUANTILES = np.array([*(np.arange(1, 8) / 8), *(1 - 0.5 ** np.arange(4, 10))])
"""Where the classes of weights part. They are finer at the top, since few edges are inside when groups are many."""
_LEAST_IN_TOP_CLASS = 6
"""Edge ends: those of a triangle."""
_RUN = 4096


def calibrated(network: Network) -> Network:
    """The graph in which an edge counts by how often edges of its weight lie inside communities.

    One rough partition follows the weights and one does not. The one that describes edges and weights better tells
    how much they matter: not at all where they are noise, and alone where all nodes are linked.
    """
    backend, graph = network.backend, network.graph
    if not graph.step:
        return network
    plain = network._replace(graph=graph._replace(weights=backend.upload(np.ones(1, np.int32)), step=0, unit=1.0))
    places = np.minimum(_QUANTILES * graph.length, max(graph.length - _LEAST_IN_TOP_CLASS - 1, 0)).astype(np.int64)
    ordered = backend.copy(graph.weights)
    ordered.sort()
    *bounds, top = (int(to_host(ordered[place : place + 1])[0]) for place in (*places, places[-1] + 1))
    del ordered
    classes = _Classes(network, backend.upload(np.array(bounds, np.int32)))
    views = plain, classes.mapped(np.zeros(0), top, 1.0)
    score, worths, ends = max((_trial(plain, view, classes) for view in views), key=lambda each: each[0])
    if score <= 0 or worths is None:
        return plain
    table = np.maximum(np.rint(worths * _FULL), 1).astype(np.int64)
    # Many light edges vary less than a few whole ones would. In this unit their sum varies as a count of edges does.
    return classes.mapped(table, _FULL, int(ends @ table**2) / int(ends @ table))


class _Classes(NamedTuple):
    """The edges by weight."""

    network: Network
    bounds: Array

    def mapped(self, values: np.ndarray, most: int, unit: float) -> Network:
        """The graph with each class's value as its weight, or with the old weights for no values; all up to `most`."""
        backend, graph, _ = self.network
        mapped, values = backend.xp.empty(graph.length, np.int32), backend.upload(values.astype(np.int32))
        backend.run(
            "map_weights",
            graph.length,
            weights=graph.weights,
            bounds=self.bounds,
            classes=len(values),
            values=values,
            most=most,
            mapped=mapped,
        )
        return self.network._replace(graph=graph._replace(weights=mapped, unit=unit))

    def counted(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        """Each class's explained ends, and all its ends."""
        (backend, graph, _), classes = self.network, len(self.bounds) + 1
        counts = backend.xp.zeros((classes, 2), np.int64)
        backend.run(
            "count_weights",
            -(-graph.length // _RUN),
            run=_RUN,
            count=graph.length,
            weights=graph.weights,
            bounds=self.bounds,
            classes=classes,
            unexplained=state.counts.unexplained,
            counts=counts,
            own=2 * classes,
            work=graph.length,
        )
        counts = to_host(counts)
        return counts[:, 0], counts.sum(axis=1)


def _trial(plain: Network, view: Network, classes: _Classes) -> tuple[float, np.ndarray | None, np.ndarray]:
    """The score of a rough partition of `view`; the classes' worths in it, if they differ; and their ends."""
    state = State(plain, Schedule(), 0)
    quotient, linked = Quotient.of(view), np.flatnonzero(state.volumes)
    resolution = 1 / int(quotient.volumes.sum())
    groups = quotient.moved(resolution, 1, quotient.grouped(resolution, 0)[0])
    communities, used = renumber(groups[linked], quotient.nodes)
    state.assign(linked, 0, communities, len(used))
    score, (inside, ends) = state.score, classes.counted(state)

    rates, overall = _rising_rates(inside, ends), inside.sum() / ends.sum()
    saved = (_entropy(overall) * ends.sum() - math.fsum(_entropy(rates) * ends)) / 2
    saved -= PARAMETER_COST / 2 * (len(set(rates[ends > 0])) - 1)
    chance = math.fsum((state.figures().volume / state.ends) ** 2)
    if saved <= 0 or rates[-1] <= chance:
        return score, None, ends
    # Both ends of an edge have to be right, hence the square.
    return score + saved, ((rates - chance).clip(0) / (rates[-1] - chance)) ** 2, ends


def _entropy(rate: Array) -> Array:
    return code_length(rate, 1) + code_length(1 - rate, 1)


def _rising_rates(hits: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """The closest rates that never fall: isotonic regression. An empty class takes the rate of the one before."""
    pools: list[tuple[int, ...]] = []
    for counts in zip(hits.tolist(), trials.tolist(), strict=True):
        pool: tuple[int, ...] = (*counts, 1)
        while pools and pools[-1][0] * pool[1] >= pool[0] * pools[-1][1]:
            pool = tuple(map(sum, zip(pools.pop(), pool, strict=True)))
        pools.append(pool)
    return np.array([found / tried for found, tried, width in pools for _ in range(width)])
