"""The cover that the search works on: each node's memberships, what they explain, and their score."""

import copy
from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, count_ids, to_host
from gpucd.core.numbers import stream
from gpucd.methods.common.network import Network
from gpucd.methods.evidence.census import SLOTS, Census, census_of, score_of
from gpucd.methods.evidence.terms import COLUMNS, FIXED, SIZE, Group

SHARDS = constant("evidence/slots.h", "SHARDS")
_RUN = 256
"""Communities to a team."""
_THOROUGH_ENDS = 1 << 19
"""Up to here a second try at a move takes a few milliseconds."""
_ALL_ONES = 255


class Slots(NamedTuple):
    labels: Array


class Activity(NamedTuple):
    changes: Array
    margins: Array
    stale: Array


class Counts(NamedTuple):
    inside: Array
    stray: Array
    unexplained: Array


class Books(NamedTuple):
    labels: Array
    by_count: Array


class Probes(NamedTuple):
    matched: Array
    halved: Array


class Ledger(NamedTuple):
    sums: Array


class Draft:
    """Communities are numbered from 0 up to its length, and some may be empty. The graph's `unit` is one edge."""

    def __init__(self, network: Network, key: int) -> None:
        (backend, graph, degrees), xp, nodes = network, network.backend.xp, network.nodes
        self.network, self.graph, self.degrees, self.nodes = network, graph, degrees, nodes
        self.backend, self.xp, self.run = backend, xp, backend.run
        self.slots = Slots(self._empty_slots())
        self.spare = self._slot_array(), self._slot_array()
        """Room for a number for each slot, which a move may use while it lasts. Copies share it."""
        self.activity = Activity(xp.zeros(nodes, np.int32), xp.zeros(nodes, np.float32), xp.zeros(nodes, np.uint8))
        unexplained = backend.fill_bytes(xp.empty(graph.length, np.uint8), 1)
        self._counts = Counts(
            backend.fill_bytes(self._slot_array(), 0).view(np.float32), xp.empty(nodes, np.float32), unexplained
        )
        self.books = Books(self._empty_slots(), xp.zeros((SHARDS + 1, SLOTS + 1, 3), np.int64))
        self._ledger, self.probes = self._tables(0)
        volumes, self.strengths = xp.empty(nodes, np.int64), xp.empty(nodes, np.float32)
        self.run(
            "open_books",
            nodes,
            graph=graph,
            volumes=volumes,
            strengths=self.strengths,
            counts=self._counts,
            books=self.books,
            work=degrees,
        )
        self.volumes = to_host(volumes)
        """On the host: the weight of each node's edges."""
        self.ends = max(int(self.volumes.sum()) / graph.unit, 1.0)
        self.sweeps, self._counted = 0, True
        self._census: Census | None = None
        self._score: float | None = None
        self._key, self._draws = key, 0

    def __len__(self) -> int:
        return len(self._ledger.sums)

    def _slot_array(self) -> Array:
        return self.backend.aligned_empty(self.nodes * SLOTS, np.int32).reshape(self.nodes, SLOTS)

    def _empty_slots(self) -> Array:
        return self.backend.fill_bytes(self._slot_array(), _ALL_ONES)

    def _tables(self, length: int) -> tuple[Ledger, Probes]:
        """Empty ones for so many communities."""
        block = self.xp.zeros((COLUMNS + 2) * length, np.int64)
        return Ledger(block[2 * length :].reshape(length, COLUMNS)), Probes(block[:length], block[length : 2 * length])

    def copy(self) -> "Draft":
        """A draft to try moves on."""
        self._count()
        other = copy.copy(self)
        for name in ("slots", "activity", "_counts", "books", "_ledger", "probes"):
            setattr(other, name, getattr(self, name)._make(map(self.backend.copy, getattr(self, name))))
        return other

    def become(self, other: "Draft") -> None:
        """Take over a copy that has turned out better."""
        vars(self).update(vars(other))

    def stream(self, seeded: bool = False) -> int:
        """A fresh stream. Those that only spread work, such as which nodes go first, do not depend on the seed."""
        self._draws += 1
        return stream(self._key if seeded else 0, self._draws)

    def table(self, most: int) -> int:
        """The size of a Table with a key for each community. It rarely changes, so the cpu backend can keep it."""
        return self.backend.table(min(most, len(self)), max(self.nodes, len(self)))

    def changed(self, length: int | None = None) -> None:
        """Note that the slots have been written to, and how many communities there now are."""
        self._census, self._score, self._counted = None, None, False
        if length is not None and length > (old := len(self)):
            before = *self._ledger, *self.probes
            self._ledger, self.probes = self._tables(length)
            for longer, shorter in zip((*self._ledger, *self.probes), before if old else (), strict=False):
                longer[:old] = shorter

    def activate(self, least: int = 0, most: int = SLOTS, stray: float = 0.0) -> None:
        """Make the nodes with between so many memberships, and so many stray ends, choose in the next sweep."""
        counts = self.counts if stray else self._counts
        self.run(
            "activate_nodes",
            self.nodes,
            slots=self.slots,
            counts=counts,
            least=least,
            most=most,
            least_stray=stray,
            activity=self.activity,
        )

    def rest(self) -> None:
        """Spare the nodes the next sweep whose one community explains most of their edges, and all but one."""
        self.run("rest_nodes", self.nodes, slots=self.slots, counts=self.counts, activity=self.activity)

    def assign(self, nodes: np.ndarray, slots: np.ndarray | int, communities: np.ndarray | int, length: int) -> None:
        """Write memberships into slots, which must leave no gaps."""
        nodes, slots, communities = (
            self.backend.upload(np.full(len(nodes), each, np.int32)) for each in (nodes, slots, communities)
        )
        self.run("assign_memberships", len(nodes), nodes=nodes, places=slots, communities=communities, slots=self.slots)
        self.backend.fill_bytes(self.activity.stale, 1)
        self.changed(length)

    @property
    def ledger(self) -> Ledger:
        """Each community's sums."""
        self._count()
        return self._ledger

    @property
    def counts(self) -> Counts:
        self._count()
        return self._counts

    @property
    def thorough(self) -> bool:
        """Whether the graph is so small that trying again costs next to nothing."""
        return self.graph.length <= _THOROUGH_ENDS

    @property
    def firsts(self) -> np.ndarray:
        """On the host: each node's best community, or -1."""
        firsts = self.xp.empty(self.nodes, np.int32)
        self.run("list_firsts", self.nodes, slots=self.slots, firsts=firsts)
        return to_host(firsts)

    @property
    def unassigned(self) -> np.ndarray:
        """On the host: the linked nodes without a community."""
        return np.flatnonzero((self.firsts < 0) & (self.volumes > 0))

    @property
    def sizes(self) -> np.ndarray:
        """On the host."""
        return to_host(self.ledger.sums)[:, SIZE] // int(FIXED)

    def groups(self) -> Group:
        """What the score knows of each community, on the host."""
        return Group.of(to_host(self.ledger.sums))

    @property
    def communities(self) -> int:
        """How many have members."""
        return int(self.census.totals.communities)

    @property
    def score(self) -> float:
        """The nats that the cover saves in describing the graph."""
        if self._score is None:
            self._take_census(scored=True)
        return self._score or 0.0

    @property
    def census(self) -> Census:
        # The score's terms cost a CPU more than the rest of a census, and a GPU less than a second wait.
        return self._census or self._take_census(scored=self.backend.host is not self.backend)

    def _take_census(self, scored: bool) -> Census:
        ledger, sums = self.ledger, self.books.by_count[-1, 0]  # behind the shards, so that one download has both
        sums.fill(0)
        self.run(
            "sum_ledger",
            -(-len(self) // _RUN),
            run=_RUN,
            communities=len(self),
            ledger=ledger,
            ends=self.ends,
            scored=int(scored),
            sums=sums,
            work=len(self),
            effort=20 if scored else 1,
        )
        shards = to_host(self.books.by_count)
        sums, by_count = shards[-1, 0], shards[:-1].sum(axis=0)
        self._census = census = self._census or census_of(sums, by_count, self.ends)
        if scored:
            self._score = score_of(census, sums, by_count) if census.totals.communities else 0.0
        return census

    def _count(self) -> None:
        if not self._counted:
            self.run(
                "count_edges",
                self.nodes,
                stale=self.activity.stale,
                graph=self.graph,
                strengths=self.strengths,
                slots=self.slots,
                counts=self._counts,
                books=self.books,
                ledger=self._ledger,
                work=self.degrees,
            )
            self.activity.stale.fill(0)
            self._counted = True

    def regroup(self, groups: np.ndarray, kept: np.ndarray) -> None:
        """Make each community part of a group, if a mask keeps that. Members choose again where that changes any."""
        count = len(kept)
        changed = ((count_ids(groups, count) > 1) | ~kept)[groups].view(np.uint8)
        self._renumber(self.backend.upload(np.where(kept[groups], groups, -1)), self.backend.upload(changed), count)

    def rename(self, targets: Array) -> int:
        """Make each community the one that it names, or drop it for -1, and close the gaps.

        The members of those choose again. Returns how many communities with members are gone.
        """
        xp, count, ledger = self.xp, len(self), self.ledger
        changed, stays = xp.zeros(count, np.uint8), xp.zeros(count + 1, np.int64)
        self.run(
            "plan_renaming", count, targets=targets, ledger=ledger, changed=changed, stays=stays, removed=stays[count:]
        )
        places, numbers = self.backend.offsets(stays), xp.empty(count, np.int32)
        length, with_gone = to_host(places[-2:]).tolist()
        if length < count:
            self.run("number_communities", count, targets=targets, places=places[:-1], numbers=numbers)
            self._renumber(numbers, changed, length)
        return with_gone - length

    def _renumber(self, numbers: Array, changed: Array, length: int) -> None:
        renamed, kept = self._tables(length)
        self.run(
            "rename_rows",
            len(self),
            numbers=numbers,
            changed=changed,
            ledger=self.ledger,
            probes=self.probes,
            renamed=renamed,
            kept=kept,
        )
        self.run(
            "rename_communities",
            self.nodes,
            numbers=numbers,
            changed=changed,
            slots=self.slots,
            counts=self.counts,
            books=self.books,
            activity=self.activity,
            effort=2,
        )
        self._ledger, self.probes = renamed, kept
        self.changed()

    def keep(self, wanted: np.ndarray, compact: bool = True) -> None:
        """Drop the communities that a mask does not want."""
        targets = self.backend.upload(np.where(wanted, np.arange(len(self), dtype=np.int32), -1))
        if compact:
            self.rename(targets)
        else:
            self._renumber(targets, self.backend.upload((~wanted).view(np.uint8)), len(self))

    def clear(self) -> None:
        self.keep(np.zeros(len(self), np.bool_))
