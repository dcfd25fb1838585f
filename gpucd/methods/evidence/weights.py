"""Learns what the weights say, and turns each into the share of an edge that it counts for."""

import math
from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Array, renumber, to_host
from gpucd.methods.common.louvain import Quotient
from gpucd.methods.common.network import Network
from gpucd.methods.common.scaling import HEAVIEST, scaled
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.schedule import Schedule
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.terms import PARAMETER_COST, code_length

_FULL = 256
"""The integer weight of the heaviest class. The lightest counts for 1."""
_RUN = 4096


def calibrated(network: Network) -> Network:
    """The graph in which an edge counts by how often edges of its weight lie inside communities.

    One rough partition follows the weights and one does not. The one that describes edges and weights better tells
    how much they matter: not at all where they are noise, and alone where all nodes are linked. Where the edges say
    little, a third follows each weight over what is usual for its two nodes, as flows between unequal ones need.
    """
    if not network.graph.step:
        return network
    plain, classes = network.unweighted(), _Classes.of(network)
    rough = _partitioned(plain, plain)
    accounts = [_account(rough, classes), _account(_partitioned(plain, classes.capped()), classes)]
    if rough.weak:
        classes = _Classes.of(_relative(network))
        accounts.append(_account(_partitioned(plain, classes.capped()), classes))
    score, worths, ends, classes = max(accounts, key=lambda each: each[0])
    if score <= 0 or worths is None:
        return plain
    table = np.maximum(np.rint(worths * _FULL), 1).astype(np.int64)
    # Many light edges vary less than a few whole ones would. In this unit their sum varies as a count of edges does.
    return classes.mapped(table, _FULL, int(ends @ table**2) / int(ends @ table))


def _relative(network: Network) -> Network:
    """With a factor for each node, such that the edges of all have the same mean weight (Sinkhorn's iteration)."""
    values, factors, current = network.graph.weights.astype(np.float64), np.ones(network.nodes), network
    for _ in range(tuned.ROUNDS):
        factors = factors * np.sqrt(math.sqrt(HEAVIEST) * network.degrees.on_host / current.volumes())
        current = scaled(network, factors, values)
    return current


class _Classes(NamedTuple):
    """The edges by weight."""

    network: Network
    bounds: Array
    top: int
    """The least weight of the heaviest class."""

    @classmethod
    def of(cls, network: Network) -> "_Classes":
        """Equal classes, of which the last is halved again and again, down to the ends of a triangle."""
        (backend, graph, _), count = network, tuned.WEIGHT_CLASSES
        shares = np.append(np.arange(1, count) / count, 1 - 0.5 ** np.arange(1, count - 1) / count)
        places = np.minimum(shares * graph.length, max(graph.length - 2 * tuned.SMALLEST_GROUP - 1, 0)).astype(np.int64)
        (ordered := backend.copy(graph.weights)).sort()
        found = to_host(ordered[backend.upload(np.append(places, places[-1] + 1))])
        return cls(network, backend.upload(found[:-1]), int(found[-1]))

    def capped(self) -> Network:
        """The graph in which no edge outweighs the heaviest class."""
        return self.mapped(np.zeros(0), self.top, 1.0)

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


def _partitioned(plain: Network, view: Network) -> State:
    """Louvain's partition of a view of the graph, as a state on the graph without weights."""
    state, quotient = State(plain, Schedule.of("normal"), 0), Quotient.of(view, tuned.LOUVAIN_ROUNDS)
    resolution = 1 / quotient.volume
    communities, used = renumber(quotient.moved(resolution, 1, quotient.grouped(resolution, 0)[0]), state.nodes)
    state.assign(np.arange(state.nodes), 0, communities, len(used))
    return state


def _account(state: State, classes: _Classes) -> tuple[float, np.ndarray | None, np.ndarray, _Classes]:
    """What a partition saves on edges and weights; the classes' worths in it, if they differ; and their ends."""
    score, (inside, ends) = state.score, classes.counted(state)

    rates, overall = _rising_rates(inside, ends), inside.sum() / ends.sum()
    saved = (_entropy(overall) * ends.sum() - math.fsum(_entropy(rates) * ends)) / 2
    saved -= PARAMETER_COST / 2 * (len(set(rates[ends > 0])) - 1)
    chance = math.fsum((state.figures().volume / state.ends) ** 2)
    if saved <= 0 or rates[-1] <= chance:
        return score, None, ends, classes
    # Both ends of an edge have to be right, hence the square.
    return score + saved, ((rates - chance).clip(0) / (rates[-1] - chance)) ** 2, ends, classes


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
