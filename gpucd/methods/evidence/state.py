"""The cover that the search works on: each node's memberships, what they explain, and their score."""

import copy
from typing import Any, NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, count_ids, to_host
from gpucd.core.numbers import subkey
from gpucd.methods.common.network import Network
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence import terms
from gpucd.methods.evidence.schedule import Schedule
from gpucd.methods.evidence.terms import COLUMNS, FIXED, SIZE, SLOTS, Community

_RUN = constant("evidence/counts.cu", "NODE_RUN")
_TOTALS = terms.BY_COUNT + SLOTS + 1
_ALL_ONES = 255


class Slots(NamedTuple):
    labels: Array


class Activity(NamedTuple):
    patience: Array
    stale: Array


class Counts(NamedTuple):
    strengths: Array
    inside: Array
    stray: Array
    unexplained: Array
    nodes: int


class Sums(NamedTuple):
    rows: Array


class Totals(NamedTuple):
    sums: Array
    ends: float
    nodes: float


class State:
    """Communities are numbered from 0 up to its length, and some may be empty. The graph's `unit` is one edge.

    What follows from the memberships is counted when it is first asked for after a change.
    """

    def __init__(self, network: Network, schedule: Schedule, key: int) -> None:
        (backend, graph, degrees), xp, nodes = network, network.backend.xp, network.nodes
        self.network, self.graph, self.degrees, self.nodes = network, graph, degrees, nodes
        self.backend, self.xp, self.run, self.rows, self.schedule = backend, xp, backend.run, graph.rows, schedule
        self.slots = Slots(backend.fill_bytes(self._slot_array(), _ALL_ONES))
        self.spare = self._slot_array()
        """Room for a number for each slot, which a move may use while it lasts. Copies share it."""
        self.activity = Activity(xp.zeros(nodes, np.int32), xp.zeros(nodes, np.uint8))
        self.tried = xp.zeros((0, 2), np.int64)
        """Each community's strength when it last looked for a partner, and when it was last tried for a split."""
        volumes, strengths = network.weighed()
        unexplained = backend.fill_bytes(xp.empty(graph.length, np.uint8), 1)
        self._counts = Counts(
            strengths, xp.zeros((SLOTS, nodes), np.float32), backend.copy(strengths), unexplained, nodes
        )
        self.volumes = to_host(volumes)
        """On the host: the weight of each node's edges."""
        self.ends = max(int(self.volumes.sum()) / graph.unit, 1.0)
        self.linked = int(np.count_nonzero(self.volumes))
        self.spare_passes = min(tuned.POLISH_WORK // max(graph.length, 1), tuned.ROUNDS) * schedule.refining
        """How often the graph may be read by steps of one kind that only polish."""
        self.sweeps, self.rounds, self._key, self._draws = 0, 0, key, 0
        self.changed()

    def __len__(self) -> int:
        return len(self.tried)

    def _slot_array(self) -> Array:
        return self.backend.aligned_empty(self.nodes * SLOTS, np.int32).reshape(self.nodes, SLOTS)

    def copy(self) -> "State":
        """A state to try moves on."""
        self._totals_on_host()  # both share the sums, so those must be complete
        other, copied = copy.copy(self), self.backend.copy
        other.slots, other.tried = Slots(copied(self.slots.labels)), copied(self.tried)
        other.activity = Activity(*map(copied, self.activity))
        strengths, inside, stray, unexplained, nodes = self._counts
        other._counts = Counts(strengths, copied(inside), copied(stray), copied(unexplained), nodes)
        return other

    def blank(self) -> "State":
        """A state without communities, on the same graph."""
        return State(self.network, self.schedule, self.key())

    def become(self, other: "State") -> None:
        """Take over a copy that has turned out better."""
        vars(self).update(vars(other))

    def key(self) -> int:
        """A fresh key for random draws."""
        self._draws += 1
        return subkey(self._key, self._draws)

    def table(self, most: int) -> int:
        """The size of a Table with a key for each community. It rarely changes, so the cpu backend can keep it."""
        return self.backend.table(min(most, len(self)), max(self.nodes, len(self)))

    def changed(self, length: int = 0) -> None:
        """Note that the slots have been written to, and how many communities there now are, if more."""
        self._summed: tuple[Sums, Totals] | None = None
        self._download: list[int] | None = None
        self._score: float | None = None
        self._complete = False
        if length > (old := len(self)):
            before, self.tried = self.tried, self.xp.zeros((length, 2), np.int64)
            self.tried[:old] = before

    def lengthen(self, numbers: Array) -> int:
        """Note as many new communities as a running count ends with, and return that."""
        if more := int(to_host(numbers[-1:])[0]):
            self.changed(len(self) + more)
        return more

    def activate(self, least: int = 0, most: int = SLOTS, only: bool = False) -> None:
        """Make the nodes with between so many memberships choose in the next sweep, and perhaps `only` those."""
        self.run(
            "activate_nodes",
            self.nodes,
            graph=self.rows,
            slots=self.slots,
            least=least,
            most=most,
            only=int(only),
            activity=self.activity,
        )

    def rest(self) -> None:
        """Let no node choose until its surroundings change."""
        self.activate(most=-1, only=True)

    def wake(self, nodes: np.ndarray) -> None:
        """Make the nodes of a mask choose in the next sweep."""
        patience = np.where(nodes, np.int32(0), to_host(self.activity.patience))
        self.activity = Activity(self.backend.upload(patience), self.activity.stale)

    def assign(self, nodes: np.ndarray, slots: np.ndarray | int, communities: np.ndarray | int, length: int) -> None:
        """Write memberships into slots, which must leave no gaps."""
        nodes, slots, communities = (
            self.backend.upload(np.full(len(nodes), each, np.int32)) for each in (nodes, slots, communities)
        )
        self.run("assign_memberships", len(nodes), nodes=nodes, places=slots, communities=communities, slots=self.slots)
        self.backend.fill_bytes(self.activity.stale, 1)
        self.changed(length)

    def load(self, labels: np.ndarray, length: int) -> None:
        """Give all nodes all their slots anew."""
        self.slots.labels[...] = self.backend.upload(labels)
        self.backend.fill_bytes(self.activity.stale, 1)
        self.tried = self.tried[:0]
        self.changed(length)

    def rewrite(self, nodes: np.ndarray, rows: np.ndarray) -> None:
        """Give some nodes all their slots anew."""
        renewed, upload = np.zeros(self.nodes, np.uint8), self.backend.upload
        renewed[nodes] = 1
        self.run(
            "assign_memberships",
            rows.size,
            nodes=upload(np.repeat(nodes, SLOTS).astype(np.int32)),
            places=upload(np.tile(np.arange(SLOTS, dtype=np.int32), len(nodes))),
            communities=upload(rows.ravel()),
            slots=Slots(self.spare),
        )
        self.commit(upload(renewed))
        self.changed()

    def commit(self, renewed: Array) -> None:
        """The flagged nodes take on their rows of `spare` as their slots."""
        shared: dict[str, Any] = {
            "graph": self.rows,
            "slots": self.slots,
            "activity": self.activity,
            "work": self.degrees,
        }
        self.run("commit_memberships", self.nodes, renewed=renewed, choices=self.spare, **shared)

    def summed(self) -> tuple[Sums, Totals]:
        """Each community's sums, and those of the totals that come from the nodes."""
        if self._summed is None:
            block, stale = self.xp.zeros(_TOTALS + COLUMNS * len(self), np.int64), self.activity.stale
            sums = Sums(block[_TOTALS:].reshape(len(self), COLUMNS))
            totals = Totals(block[:_TOTALS], self.ends, float(self.linked))
            slots, counts, nodes = self.slots, self._counts, self.nodes
            self.run("count_edges", nodes, stale=stale, graph=self.graph, slots=slots, counts=counts, work=self.degrees)
            self.run(
                "sum_members",
                -(-nodes // _RUN),
                slots=slots,
                counts=counts,
                stale=stale,
                sums=sums,
                totals=totals,
                work=nodes,
            )
            self._summed = sums, totals
        return self._summed

    @property
    def sums(self) -> Sums:
        return self.summed()[0]

    @property
    def counts(self) -> Counts:
        self.summed()
        return self._counts

    @property
    def totals(self) -> Totals:
        sums, totals = self.summed()
        if not self._complete:
            count = len(self)
            self.run(
                "sum_communities", -(-count // _RUN), communities=count, sums=sums, totals=totals, work=count, effort=20
            )
            self._complete = True
        return totals

    def _totals_on_host(self) -> list[int]:
        if self._download is None:
            self._download = to_host(self.totals.sums).tolist()
        return self._download

    def total(self, place: int) -> float:
        return self._totals_on_host()[place] / FIXED

    @property
    def score(self) -> float:
        """The nats that the cover saves in describing the graph."""
        if self._score is None:
            self._score = terms.whole_score(self._totals_on_host(), self.ends)
        return self._score

    @property
    def score_per_edge(self) -> float:
        return 2 * self.score / self.ends

    @property
    def weak(self) -> bool:
        return self.score_per_edge < tuned.WEAK_SCORE

    @property
    def communities(self) -> int:
        """How many have members."""
        return int(self.total(terms.COMMUNITIES))

    @property
    def memberships(self) -> int:
        return int(self.total(terms.MEMBERSHIPS))

    @property
    def complete(self) -> bool:
        """Whether every linked node has a community."""
        return not self.total(terms.BY_COUNT)

    @property
    def mostly_unassigned(self) -> bool:
        return 2 * self.total(terms.BY_COUNT) > self.linked

    @property
    def noise(self) -> float:
        """The share of the members' ends that nothing explains."""
        stray = self.total(terms.MEMBER_STRAY)
        return (stray + 1) / (self.ends - self.total(terms.ALL_STRAY) + stray + 2)

    @property
    def labels(self) -> np.ndarray:
        """On the host: each node's slots."""
        return to_host(self.slots.labels)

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
        return to_host(self.sums.rows)[:, SIZE] // int(FIXED)

    def figures(self) -> Community:
        """What the score knows of each community, on the host."""
        return Community.of(to_host(self.sums.rows))

    def regroup(self, groups: np.ndarray, kept: np.ndarray) -> None:
        """Make each community part of a group, if a mask keeps that. Members choose again where that changes any."""
        count = len(kept)
        changed = ((count_ids(groups, count) > 1) | ~kept)[groups].view(np.uint8)
        numbers, tried = np.where(kept[groups], groups, -1), self.xp.zeros((count, 2), np.int64)
        self._renumber(self.backend.upload(numbers), self.backend.upload(changed), tried)

    def rename(self, targets: Array) -> int:
        """Make each community the one that it names, or drop it for -1, and close the gaps.

        The members of those choose again. Returns how many communities with members are gone.
        """
        xp, count, sums = self.xp, len(self), self.sums
        changed, stays = xp.zeros(count, np.uint8), xp.zeros(count + 1, np.int64)
        self.run(
            "plan_renaming", count, targets=targets, sums=sums, changed=changed, stays=stays, removed=stays[count:]
        )
        places = self.backend.offsets(stays)
        length, with_gone = to_host(places[-2:]).tolist()
        if with_gone > length or 2 * length < count:
            numbers, kept = xp.empty(count, np.int32), xp.zeros((length, 2), np.int64)
            self.run(
                "number_communities",
                count,
                targets=targets,
                places=places,
                changed=changed,
                tried=self.tried,
                numbers=numbers,
                kept=kept,
            )
            self._renumber(numbers, changed, kept)
        return with_gone - length

    def _renumber(self, numbers: Array, changed: Array, tried: Array) -> None:
        self.run(
            "rename_communities",
            self.nodes,
            numbers=numbers,
            changed=changed,
            slots=self.slots,
            counts=self.counts,
            activity=self.activity,
            effort=2,
        )
        self.tried = tried
        self.changed()

    def keep(self, wanted: np.ndarray, compact: bool = True) -> None:
        """Drop the communities that a mask does not want."""
        own = np.arange(len(self), dtype=np.int32)
        if compact:
            self.rename(self.backend.upload(np.where(wanted, own, -1)))
        else:
            self.regroup(own, wanted)

    def clear(self) -> None:
        self.keep(np.zeros(len(self), np.bool_))
