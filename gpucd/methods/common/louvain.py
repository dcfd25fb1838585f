"""Louvain's method: node moves that raise modularity, and the graph of the groups that they make."""

from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Array, Weighted, group, offsets_of, renumber, row_sums, to_host
from gpucd.core.numbers import subkey
from gpucd.methods.common.network import Network
from gpucd.methods.common.scaling import scaled

_RUN = 64
"""Nodes to a team in a contraction."""
_MOST_VOLUME = 2.0**32
"""So that the weight between two groups, which is at most half of it, fits an int32."""


class Grouping(NamedTuple):
    volumes: Array
    groups: Array
    totals: Array


class Quotient(NamedTuple):
    """A graph whose nodes may stand for groups. What it has one of for each node is on the host."""

    network: Network
    volumes: np.ndarray
    """They include the edges inside the groups."""
    cuts: np.ndarray
    """The weight of the edges that leave."""
    rounds: int
    """Of moves in one pass. Later ones move few nodes, and the contraction that follows makes up for them."""

    @classmethod
    def of(cls, network: Network, rounds: int) -> "Quotient":
        """With each node on its own. Heavy weights are scaled down."""
        volumes = network.volumes()
        if network.graph.step and (total := int(volumes.sum())) > _MOST_VOLUME:
            network = scaled(network, np.full(network.nodes, np.sqrt(_MOST_VOLUME / total)))
            volumes = network.volumes()
        return cls(network, volumes, volumes, rounds)

    @property
    def nodes(self) -> int:
        return len(self.volumes)

    @property
    def volume(self) -> int:
        """Of the whole graph, and at least 1."""
        return max(int(self.volumes.sum()), 1)

    def _table(self, most: int) -> int:
        return self.network.backend.table(most, self.nodes)

    def contracted(self, groups: np.ndarray, count: int) -> "Quotient":
        """The graph of the groups. Nodes of group -1 are left out."""
        (backend, graph, degrees), xp, upload = self.network, self.network.backend.xp, self.network.backend.upload
        listed = group(groups + 1, count + 1)
        firsts = listed.offsets[1:] - (first := int(listed.offsets[1]))
        members = listed.items[first:]
        runs = -(-len(members) // _RUN)
        lengths = row_sums(np.minimum(np.arange(runs + 1) * _RUN, len(members)), degrees.on_host[members])
        work, starts = backend.lengths(lengths), upload(offsets_of(lengths))
        sums = xp.zeros(len(members) + count, np.int64)  # in one array, for one download
        sizes, cuts = sums[: len(members)], sums[len(members) :]
        pool = xp.empty(work.total, np.int32), xp.empty(work.total, np.int32)
        backend.run(
            "contract_groups",
            runs,
            run=_RUN,
            graph=graph,
            groups=upload(groups),
            members=upload(members),
            count=len(members),
            most=count,
            starts=starts,
            sizes=sizes,
            items=pool[0],
            weights=pool[1],
            cuts=cuts,
            table=lambda length: backend.table(length, count),
            work=work,
        )
        places = backend.offsets(sums)
        offsets, cuts = (running := to_host(places))[firsts], np.diff(running[len(members) :])
        items, weights = packed = xp.empty((2, offsets[-1]), np.int32)
        backend.run(
            "pack_runs",
            runs,
            run=_RUN,
            count=len(members),
            starts=starts,
            places=places,
            items=pool[0],
            weights=pool[1],
            packed_items=items,
            packed_weights=weights,
            work=len(items),
        )
        backend = backend.for_graph(len(items))
        items, weights = backend.upload(packed)
        network = Network.of(backend, Weighted(offsets, items, weights, 1, graph.unit))
        return Quotient(network, row_sums(firsts, self.volumes[members]), cuts, self.rounds)

    def affinities(self) -> np.ndarray:
        """In rising order, for each node with neighbours: the most weight to one over the product of their volumes."""
        backend, graph, degrees = self.network
        affinities = backend.xp.empty(self.nodes, np.float32)
        backend.run(
            "find_affinities",
            self.nodes,
            graph=graph,
            volumes=backend.upload(self.volumes),
            affinities=affinities,
            table=self._table,
            work=degrees,
        )
        ordered = np.sort(to_host(affinities))
        return ordered[ordered > 0]

    def moved(self, resolution: float, key: int, groups: np.ndarray | None = None) -> np.ndarray:
        """Each node's group after a few rounds of moves, from `groups` or from being alone."""
        backend, graph, degrees = self.network
        if groups is None:
            groups, totals = np.arange(self.nodes, dtype=np.int32), self.volumes.copy()
        else:
            groups, totals = groups.copy(), np.zeros(self.nodes, np.int64)
            np.add.at(totals, groups, self.volumes)
        grouping = Grouping(*map(backend.upload, (self.volumes, groups, totals)))
        choices = backend.xp.empty(self.nodes, np.int32)
        for turn in range(2 * self.rounds):
            backend.run(
                "choose_groups",
                self.nodes,
                graph=graph,
                grouping=grouping,
                resolution=resolution,
                key=subkey(key, turn // 2),
                half=turn % 2,
                choices=choices,
                table=self._table,
                work=degrees,
            )
            backend.run("commit_groups", self.nodes, choices=choices, grouping=grouping)
        return to_host(grouping.groups)

    def joined(self, resolution: float, key: int) -> tuple[np.ndarray, "Quotient"]:
        """Each node's group after one pass of moves, and the graph of those.

        Two groups join where the weight between them is more than `resolution` times the product of their volumes.
        """
        groups, used = renumber(self.moved(resolution, key), self.nodes)
        return groups, self if len(used) == self.nodes else self.contracted(groups, len(used))

    def grouped(self, resolution: float, key: int) -> tuple[np.ndarray, "Quotient"]:
        """The same, over and over until nothing joins."""
        groups, quotient = np.arange(self.nodes, dtype=np.int32), self
        while quotient.network.ends and (quotient is self or quotient.affinities()[-1] > resolution):
            moved, coarser = quotient.joined(resolution, subkey(key, quotient.nodes))
            if coarser is quotient:
                break
            groups, quotient = moved[groups], coarser
        return groups, quotient
