"""The cover that the search works on: each node's memberships, what they explain, and their score."""

import copy
from typing import NamedTuple

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.signatures import constant
from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Weighted, count_ids, places_among, to_host
from gpucd.core.numbers import stream
from gpucd.methods.evidence.census import SLOTS, Census, census_of, score_of
from gpucd.methods.evidence.terms import COLUMNS, FIXED, SIZE, STRENGTH, Group

ACTIVE = constant("evidence/slots.h", "ACTIVE")
_SHARDS = constant("evidence/census.cu", "SHARDS")
_FIXED_BITS = int(FIXED).bit_length() - 1
_RUN = 128
"""Communities to a row."""
_THOROUGH_ENDS = 1 << 19
_STALE_SHARE = 8
"""A community is tried again once one part in this many of it has changed."""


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
    """Each community's strength when it last looked for a partner, and when it was last tried for a split; or 0."""

    matched: Array
    halved: Array


class Ledger(NamedTuple):
    sums: Array


class Draft:
    """Communities are numbered from 0 up to its length, and some may be empty. The graph's `unit` is one edge."""

    def __init__(self, backend: Backend, graph: Weighted, key: int) -> None:
        xp, nodes = backend.xp, graph.rows.rows
        self.backend, self.xp, self.run, self.graph, self.nodes = backend, xp, backend.run, graph, nodes
        self.degrees, self.volumes = Lengths.of(graph.rows.sizes), graph.strengths()
        self.strengths = (self.volumes / graph.unit).astype(np.float32)
        self.ends = max(int(self.volumes.sum()) / graph.unit, 1.0)
        self.slots = Slots(self.empty_slots())
        self.spare = self.empty_slots(), self.empty_slots()
        """Room for a number for each slot, which a move may use while it lasts. Copies share it."""
        self.activity = Activity(xp.zeros(nodes, np.int32), xp.zeros(nodes, np.float32), xp.zeros(nodes, np.uint8))
        self._counts = Counts(
            xp.zeros((nodes, SLOTS), np.float32), self.strengths.copy(), xp.ones(graph.length, np.uint8)
        )
        by_count = xp.zeros((_SHARDS, SLOTS + 1, 3), np.int64)
        by_count[0, 0, 0] = xp.count_nonzero(self.volumes)  # all nodes are in none, and all their ends are stray
        by_count[0, 0, 2] = (self.strengths * FIXED).astype(np.int64).sum()
        self.books, self._ledger = Books(self.empty_slots(), by_count), Ledger(xp.zeros((0, COLUMNS), np.int64))
        self.probes = Probes(xp.zeros(0, np.int64), xp.zeros(0, np.int64))
        self.sweeps, self._counted = 0, True
        self._census: Census | None = None
        self._score: float | None = None
        self._key, self._draws = key, 0

    def __len__(self) -> int:
        return len(self._ledger.sums)

    def empty_slots(self) -> Array:
        labels = self.backend.aligned_zeros(self.nodes * SLOTS, np.int32).reshape(self.nodes, SLOTS)
        labels.fill(-1)
        return labels

    def copy(self) -> "Draft":
        """A draft to try moves on."""
        self._count()
        other = copy.copy(self)
        other.slots = Slots(self.backend.aligned_zeros(self.nodes * SLOTS, np.int32).reshape(self.nodes, SLOTS))
        other.slots.labels[:] = self.slots.labels
        other.activity = Activity(*(each.copy() for each in self.activity))
        other._counts = Counts(*(each.copy() for each in self.counts))
        other.books, other._ledger = Books(*(each.copy() for each in self.books)), Ledger(self.ledger.sums.copy())
        other.probes = Probes(*(each.copy() for each in self.probes))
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
        return self.backend.table(most, max(self.nodes, len(self)))

    def changed(self, length: int | None = None) -> None:
        """Note that the slots have been written to, and how many communities there now are."""
        self._census, self._score, self._counted = None, None, False
        if length is not None and (more := length - len(self)):
            xp = self.xp
            self._ledger = Ledger(xp.concatenate((self._ledger.sums, xp.zeros((more, COLUMNS), np.int64))))
            self.probes = Probes(*(xp.concatenate((each, xp.zeros(more, np.int64))) for each in self.probes))

    def due(self, probed: Array) -> Array:
        """A mask of the communities that have changed since a probe, which now takes them as tried."""
        strengths = self.ledger.sums[:, STRENGTH]
        due = abs(strengths - probed) * _STALE_SHARE > strengths
        probed[:] = self.xp.where(due, strengths, probed)
        return due

    def activate(self, nodes: Array | None = None) -> None:
        """Make the nodes of a mask, or all, choose again in the next sweep."""
        changes = self.activity.changes
        changes[:] = ACTIVE if nodes is None else self.xp.where(nodes, ACTIVE, changes)

    def assign(self, nodes: Array, slots: Array | int, communities: Array | int, length: int) -> None:
        """Write memberships into slots, which must leave no gaps."""
        self.slots.labels[nodes, slots] = communities
        self.activity.stale.fill(1)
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
    def firsts(self) -> Array:
        """Each node's best community, or -1."""
        return self.xp.ascontiguousarray(self.slots.labels[:, 0])

    @property
    def sizes(self) -> Array:
        return self.ledger.sums[:, SIZE] >> _FIXED_BITS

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
            self._score = score_of(self.census, *self._sums(scored=True)) if self.communities else 0.0
        return self._score

    @property
    def census(self) -> Census:
        if self._census is None:
            self._census = census_of(*self._sums(scored=False), self.ends)
        return self._census

    def _sums(self, scored: bool) -> tuple[np.ndarray, np.ndarray]:
        """The sums of kernels/evidence/census.cu: over the communities, and by the number of memberships."""
        sums = self.xp.zeros(3, np.int64)
        self.run(
            "sum_ledger",
            -(-len(self) // _RUN),
            run=_RUN,
            communities=len(self),
            ledger=self.ledger,
            ends=self.ends,
            scored=int(scored),
            sums=sums,
            effort=_RUN * (20 if scored else 1),
        )
        return to_host(sums), to_host(self.books.by_count).sum(axis=0)

    def _count(self) -> None:
        if not self._counted:
            self.run(
                "count_edges",
                self.nodes,
                graph=self.graph,
                strengths=self.strengths,
                slots=self.slots,
                activity=self.activity,
                counts=self._counts,
                books=self.books,
                ledger=self._ledger,
                work=self.degrees,
            )
            self.activity.stale.fill(0)
            self._counted = True

    def regroup(self, groups: Array, count: int) -> None:
        """Make each community part of a group. The members of groups of several choose again."""
        self._renumber(groups, (count_ids(groups, count) > 1)[groups], count)

    def rename(self, targets: Array, compact: bool = True) -> None:
        """Make each community the one that it names, or drop it for -1. The members of those choose again."""
        xp, own = self.xp, self.xp.arange(len(self), dtype=np.int32)
        changed = targets != own
        changed[targets[changed & (targets >= 0)]] = True
        stays = (targets == own) & (changed | (self.sizes > 0)) if compact else xp.ones(len(self), np.bool_)
        numbers = xp.where((targets >= 0) & stays[targets], places_among(stays)[targets], -1)
        self._renumber(numbers, changed, int(xp.count_nonzero(stays)))

    def _renumber(self, numbers: Array, changed: Array, length: int) -> None:
        renamed = Ledger(self.xp.zeros((length, COLUMNS), np.int64))
        kept = self.xp.flatnonzero(~changed & (numbers >= 0))
        self.run("rename_rows", len(self), numbers=numbers, ledger=self.ledger, renamed=renamed)
        probes = Probes(self.xp.zeros(length, np.int64), self.xp.zeros(length, np.int64))
        for after, before in zip(probes, self.probes, strict=True):
            after[numbers[kept]] = before[kept]
        self.run(
            "rename_communities",
            self.nodes,
            numbers=numbers,
            changed=changed.view(np.uint8),
            slots=self.slots,
            counts=self.counts,
            books=self.books,
            activity=self.activity,
            effort=2,
        )
        self._ledger, self.probes = renamed, probes
        self.changed()

    def keep(self, wanted: Array, compact: bool = True) -> None:
        """Drop the communities that a mask does not want."""
        self.rename(self.xp.where(wanted, self.xp.arange(len(self), dtype=np.int32), -1), compact)
