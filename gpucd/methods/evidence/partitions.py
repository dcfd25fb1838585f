"""Partitions by modularity, on the weights as they were given.

A partition is an int32 array on the host with each node's group, or -1.
"""

import functools
import math
from typing import Any

import numpy as np

from gpucd.core.arrays import Csr, count_ids, renumber, to_host
from gpucd.core.numbers import ln
from gpucd.methods.common.louvain import Quotient
from gpucd.methods.common.network import Network
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.terms import times_ln
from gpucd.results.memberships import sparse_rows


class Partitions:
    def __init__(self, state: State, raw: Network) -> None:
        self._raw, self.key, self.passes = raw, state.key, state.spare_passes

    @functools.cached_property
    def nodes(self) -> Quotient:
        return Quotient.of(self._raw, tuned.LOUVAIN_ROUNDS)

    @property
    def raw(self) -> Network:
        return self.nodes.network

    @functools.cached_property
    def matrix(self) -> Any:
        """The adjacency, for SciPy."""
        weights = np.broadcast_to(to_host(self.raw.graph.weights), self.raw.ends).astype(np.float64)
        return sparse_rows(Csr(*map(to_host, self.raw.rows)), weights, self.raw.nodes)

    def modular(self, resolution: float) -> np.ndarray:
        """Louvain's method, twice. The second run first divides the groups of the first anew, each on its own.

        That parts groups which an early chance move has joined, as no later move of one node could.
        """
        price, nodes = resolution / self.nodes.volume, self.nodes
        groups = nodes.moved(price, self.key(), nodes.grouped(price, self.key())[0])
        parts = nodes._replace(network=self.raw.within(groups)).grouped(price, self.key())[0]
        groups = self.contracted(parts).grouped(price, self.key())[0][parts]
        return compact(self.raw.within(nodes.moved(price, self.key(), groups)).components())

    def moved(self, groups: np.ndarray, keep_all: bool = False) -> np.ndarray:
        """After node moves under a planted partition model, which is fitted anew in each round (Newman, 2016).

        Groups may fall into pieces. Unassigned nodes stay so.
        With `keep_all` the moves stop before a group would vanish.
        """
        assigned, count, nodes = groups >= 0, int(groups.max(initial=-1)) + 1, self.nodes
        if not assigned.all():
            nodes = Quotient.of(self.raw.within(assigned.astype(np.int32) - 1), nodes.rounds)
        moved = groups.clip(0)
        for _ in range(max(self.passes, 1)):
            if count < 2 or not (price := fitted_price(nodes.contracted(moved, count))):
                break
            after = nodes.moved(price, self.key(), moved)
            if keep_all and not count_ids(after[assigned], count).all():
                break
            moved, changed = after, np.count_nonzero(after != moved)
            if changed <= tuned.LEAST_GAIN * len(moved):
                break
        return np.where(assigned, moved, -1)

    def connected(self, groups: np.ndarray) -> np.ndarray:
        """Each group keeps its largest piece, and the other pieces' nodes go to the nearest group."""
        assigned, pieces = groups >= 0, self.raw.within(groups).components()
        tops = np.flatnonzero(assigned & (pieces == np.arange(len(groups))))
        largest = np.zeros(int(groups.max(initial=0)) + 1, np.int64)
        np.maximum.at(largest, groups[tops], count_ids(pieces, len(groups))[tops] << 32 | tops)
        return self.reaching(np.where(assigned & (pieces == largest[groups] & 0xFFFFFFFF), groups, -1), assigned)

    def reaching(self, groups: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
        """All nodes, or those that a mask wants, join the nearest group if a path of such nodes leads there."""
        wanted = np.ones(len(groups), np.bool_) if wanted is None else wanted
        open_ = np.flatnonzero(wanted & (groups < 0))
        if not len(open_):
            return groups
        from scipy.sparse.csgraph import dijkstra

        around = np.union1d(open_, self.matrix[open_].indices)
        around = around[wanted[around] | (groups[around] >= 0)]
        if not len(sources := np.flatnonzero(groups[around] >= 0)):
            return groups
        part = self.matrix[around][:, around]
        nearest = dijkstra(part, indices=sources, unweighted=True, min_only=True, return_predecessors=True)[2]
        groups = groups.copy()
        groups[around[nearest >= 0]] = groups[around[nearest[nearest >= 0]]]
        return groups

    def modularity(self, groups: np.ndarray, resolution: float) -> float:
        (_, volumes, cuts, _), total = self.contracted(groups), self.nodes.volume
        return math.fsum((volumes - cuts) / total - resolution * (volumes / total) ** 2)

    def contracted(self, groups: np.ndarray) -> Quotient:
        return self.nodes.contracted(groups, int(groups.max(initial=-1)) + 1)


def quotient_of(state: State) -> Quotient:
    """The graph of the communities, in which each node counts for its best one."""
    nodes = Quotient(state.network, state.volumes, state.volumes, tuned.LOUVAIN_ROUNDS)
    return nodes.contracted(state.firsts, len(state))


def compact(groups: np.ndarray) -> np.ndarray:
    """Numbered without gaps."""
    return renumber(np.append(groups + 1, 0), int(groups.max(initial=0)) + 2)[0][:-1] - 1


def with_partition(state: State, groups: np.ndarray, length: int = 0) -> State:
    """A copy of a state, with these groups as its communities."""
    state, nodes = state.blank(), np.flatnonzero(groups >= 0)
    state.assign(nodes, 0, groups[nodes], max(length, int(groups.max(initial=-1)) + 1))
    return state


def fitted_price(groups: Quotient) -> float:
    """The resolution, over the whole volume, at which modularity is that model's likelihood; or 0 if none fits."""
    total, cut = float(groups.volumes.sum()), float(groups.cuts.sum())
    chance = math.fsum((groups.volumes / max(total, 1)) ** 2)
    if not 0 < cut < total * (1 - chance):
        return 0.0
    inside, between = (1 - cut / total) / chance, cut / total / (1 - chance)
    return (inside - between) / ln(inside / between) / total


def likelihood(groups: Quotient) -> float:
    """Of that model with a density for each group, over that of a random graph: in nats per edge."""
    total = groups.volume
    inside, chance = (groups.volumes - groups.cuts) / total, (groups.volumes / total) ** 2
    between = 1 - math.fsum(inside)
    return math.fsum(times_ln(inside, inside, chance)) + times_ln(between, between, 1 - math.fsum(chance))
