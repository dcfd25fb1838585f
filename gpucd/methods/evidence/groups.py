"""Louvain's method, as a proposer: it groups communities into coarser levels, and tests whether weights matter."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Weighted, group, offsets_of, renumber, row_sums
from gpucd.core.numbers import stream

_RUN = 64
_ROUNDS = 3


class Grouping(NamedTuple):
    volumes: Array
    groups: Array
    totals: Array


class Network(NamedTuple):
    """A graph whose nodes may stand for groups: their volumes include the edges inside them."""

    backend: Backend
    graph: Weighted
    volumes: Array

    @property
    def nodes(self) -> int:
        return len(self.volumes)

    def _table(self, most: int) -> int:
        return self.backend.table(most, self.nodes)

    def contracted(self, groups: Array, count: int) -> "Network":
        """The network of the groups. Nodes of group -1 are left out."""
        xp, degrees = self.backend.xp, self.graph.rows.sizes
        listed = group(groups + 1, count + 1)
        starts = listed.offsets[1:] - (first := int(listed.offsets[1]))
        members = listed.items[first:]
        runs = -(-len(members) // _RUN)
        work = Lengths.of(row_sums(xp.minimum(xp.arange(runs + 1) * _RUN, len(members)), degrees[members]))
        places, items, weights = xp.zeros(len(members), np.int64), xp.empty(0, np.int32), xp.empty(0, np.int32)
        for filling in (0, 1):
            if filling:
                places = offsets_of(places)
                items, weights = (xp.empty(int(places[-1]), np.int32) for _ in range(2))
            self.backend.run(
                "contract_groups",
                runs,
                run=_RUN,
                graph=self.graph,
                groups=groups,
                members=members,
                count=len(members),
                most=count,
                filling=filling,
                places=places,
                items=items,
                weights=weights,
                table=lambda length: self.backend.table(length, count),
                work=work,
            )
        graph = Weighted(places[starts], items, weights, 1, self.graph.unit)
        return Network(self.backend, graph, row_sums(starts, self.volumes[members]))

    def affinities(self) -> tuple[Array, Array]:
        """For each node, the most weight to a neighbour over the product of their volumes, and that neighbour or -1."""
        xp = self.backend.xp
        affinities, partners = xp.empty(self.nodes, np.float32), xp.empty(self.nodes, np.int32)
        self.backend.run(
            "find_affinities",
            self.nodes,
            graph=self.graph,
            volumes=self.volumes,
            affinities=affinities,
            partners=partners,
            table=self._table,
            work=Lengths.of(self.graph.rows.sizes),
        )
        return affinities, partners

    def moved(self, resolution: float, key: int, groups: Array | None = None) -> Array:
        """Each node's group after a few rounds of moves, from `groups` or from being alone."""
        xp, degrees = self.backend.xp, Lengths.of(self.graph.rows.sizes)
        if groups is None:
            grouping = Grouping(self.volumes, xp.arange(self.nodes, dtype=np.int32), self.volumes.copy())
        else:
            listed = group(groups, self.nodes)
            grouping = Grouping(self.volumes, groups.copy(), row_sums(listed.offsets, self.volumes[listed.items]))
        choices = xp.empty(self.nodes, np.int32)
        for turn in range(2 * _ROUNDS):
            self.backend.run(
                "choose_groups",
                self.nodes,
                graph=self.graph,
                grouping=grouping,
                resolution=resolution,
                stream=stream(key, turn // 2),
                half=turn % 2,
                choices=choices,
                table=self._table,
                work=degrees,
            )
            self.backend.run("commit_groups", self.nodes, choices=choices, grouping=grouping)
        return grouping.groups

    def grouped(self, resolution: float, key: int) -> tuple[Array, "Network"]:
        """Moves and contractions until nothing joins: each node's group, and the network of those.

        Two groups join where the weight between them is more than `resolution` times the product of their volumes.
        """
        groups, network = self.backend.xp.arange(self.nodes, dtype=np.int32), self
        while network.graph.length:
            moved, used = renumber(network.moved(resolution, stream(key, network.nodes)), network.nodes)
            if len(used) == network.nodes:
                break
            groups, network = moved[groups], network.contracted(moved, len(used))
        return groups, network
