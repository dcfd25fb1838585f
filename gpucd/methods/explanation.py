"""The cover that the `evidence` method works on: each node's memberships, and the model that they teach."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpucd.arrays import Array, Csr, Weighted, count_ids, offsets_of, places_among, to_host
from gpucd.backends.base import Backend
from gpucd.backends.load import Lengths
from gpucd.methods import hubs
from gpucd.numbers import ln, stream

SLOTS = 8
_PRIOR_EDGES = 60
_DOUBT = 0.75
_HEATS = (6.0, 6.0, 6.0, 2.0, 2.0, 2.0)
_MOST_SETTLING = 6
_RUN = 512
"""Nodes to a row, for kernels that do little with each."""
_URGENT = 1 << 28
_NONE_YOUNG = 2**31


class Slots(NamedTuple):
    labels: Array


class Model(NamedTuple):
    strengths: Array
    sizes: Array
    volumes: Array
    surprises: Array
    typical: Array
    noise: Array
    priors: Array
    total: float
    bonus: float
    heat: float
    most: int
    counted: int
    young: int


class Choices(NamedTuple):
    nodes: Array
    labels: Array
    noise: Array
    news: Array


class Ledger(NamedTuple):
    """What is known of each community."""

    links: Array
    """Its edges inside, counted from both ends."""
    weights: Array
    degrees: Array
    typical: Array
    touched: Array
    """Whether its members have changed since those were counted."""
    matched: Array
    """Its volume when it last looked for a twin."""
    probed: Array
    """Its volume when it was last tried for a split."""

    @classmethod
    def blank(cls, xp: Any, count: int) -> "Ledger":
        links, weights, degrees, matched, probed = (xp.zeros(count, np.int64) for _ in range(5))
        return cls(
            links, weights, degrees, xp.full(count, np.inf, np.float32), xp.ones(count, np.uint8), matched, probed
        )


class Explanation:
    """Communities are numbered by age. With `counted`, a weight is a number of edges, as between communities."""

    def __init__(self, backend: Backend, graph: Weighted, key: int, most: int = SLOTS, counted: bool = False) -> None:
        xp, nodes = backend.xp, graph.rows.rows
        self.backend, self.xp, self.run, self.graph = backend, xp, backend.run, graph
        self.nodes, self.ends, self.most, self.counted = nodes, len(graph.items), most, int(counted)
        self.strengths, self.degrees = graph.strengths(), Lengths.of(graph.rows.sizes)
        self.total, self.linked = float(self.strengths.sum()), int(xp.count_nonzero(self.strengths))
        self.slots = Slots(backend.aligned_zeros(nodes * SLOTS, np.int32).reshape(nodes, SLOTS))
        self.slots.labels.fill(-1)
        self.counts = xp.zeros(nodes, np.uint8)
        self.noise, self.news = xp.zeros(nodes, np.int32), xp.zeros(nodes, np.int32)
        self._chosen = backend.aligned_zeros(nodes * SLOTS, np.int32).reshape(nodes, SLOTS)
        self.sizes, self.volumes = xp.zeros(0, np.int64), xp.zeros(0, np.int64)
        self.ledger = Ledger.blank(xp, 0)
        self.young = _NONE_YOUNG
        self.sweeps = 0
        self._runs = -(-nodes // _RUN), _RUN, nodes
        self._key, self._draws = key, 0

    def __len__(self) -> int:
        return len(self.volumes)

    def stream(self) -> int:
        self._draws += 1
        return stream(self._key, self._draws)

    def table(self, most: int) -> int:
        """The size of a Table for two keys a community. It rarely changes, so the cpu backend can keep it."""
        return self.backend.table(most, 2 * max(self.nodes, len(self)))

    def sum_by(self, groups: Array, values: Array, count: int) -> Array:
        sums = self.xp.zeros(count, np.int64)
        self.run("add_to_groups", len(groups), groups, values, sums)
        return sums

    def add_communities(self, nodes: Array, slots: Array, labels: Array, count: int) -> None:
        """Found `count` communities, numbered from 0 in `labels`, by writing them into those slots of the nodes."""
        xp, first, left = self.xp, len(self), self.slots.labels[nodes, slots]
        self.slots.labels[nodes, slots] = first + labels
        self.counts += count_ids(nodes[left < 0], self.nodes).astype(np.uint8)
        self.sizes = xp.concatenate((self.sizes - count_ids(left[left >= 0], first), count_ids(labels, count)))
        strengths = self.strengths[nodes]
        self.volumes = xp.concatenate(
            (self.volumes - self.sum_by(left, strengths, first), self.sum_by(labels, strengths, count))
        )
        self.ledger = Ledger(*map(xp.concatenate, zip(self.ledger, Ledger.blank(xp, count), strict=True)))
        self.ledger.touched[left[left >= 0]] = 1

    def rename(self, names: Array, stirring: Array) -> None:
        """Make each community the one that it names, or drop it for -1. The members of `stirring` ones choose again."""
        xp = self.xp
        stays = names == xp.arange(len(names))
        self.ledger.touched[names[~stays & (names >= 0)]] = 1
        names = xp.where(names < 0, -1, places_among(stays)[names])
        kept = xp.flatnonzero(stays)
        self.ledger = Ledger(*(column[kept] for column in self.ledger))
        self.sizes, self.volumes = (self.sum_by(names, each, len(kept)) for each in (self.sizes, self.volumes))
        if self.young != _NONE_YOUNG:
            self.young = int(xp.count_nonzero(stays[: self.young]))
        state = self.strengths, self.slots, self.counts, self.news, self.sizes, self.volumes
        self.run("rename_communities", self.nodes, names, stirring.view(np.uint8), *state, effort=2)

    def hurry(self, nodes: Array) -> None:
        """Make the nodes choose again in the next sweep."""
        self.news[nodes] = _URGENT

    def come_of_age(self) -> None:
        """From now on every community has its full cost, so those who joined young ones choose again."""
        self.hurry(self.members(self.xp.arange(len(self)) >= self.young).items if self.young else self.counts > 0)
        self.young = _NONE_YOUNG

    def members(self, wanted: Array) -> Csr:
        """A row for each community, empty unless it is wanted. No result may depend on the order within a row."""
        offsets = offsets_of(self.sizes * wanted)
        members = Csr(offsets, self.xp.empty(int(offsets[-1]), np.int32))
        lists = wanted.view(np.uint8), offsets.copy(), members.items
        self.run("place_members", *self._runs, self.slots, *lists, work=self.nodes)
        return members

    def learned(self) -> tuple[np.ndarray, np.ndarray, float]:
        """For each number of memberships: how many nodes have it, and their noise. Then the noise of all members."""
        sums = self.xp.zeros((2, SLOTS + 1), np.int64)
        if self.sweeps:
            state = self.strengths, self.counts, self.noise, sums, 2 * (SLOTS + 1)
            self.run("count_by_memberships", *self._runs, *state, effort=_RUN)
        nodes, noise = to_host(sums)
        overall = (noise[1:].sum() / 65536 + 0.8) / (nodes[1:].sum() + 1)  # at the start, most edges are unexplained
        return nodes, np.clip((noise / 65536 + 10 * overall) / (nodes + 10), 0.02, 0.98), float(overall)

    def _model(self, heat: float) -> Model:
        (nodes, noise, _), counts = self.learned(), np.arange(SLOTS + 1)
        # A few imagined nodes keep every number of memberships within reach. The order of a node's does not matter.
        weights = (nodes + (0.01 * nodes.sum() + 1) / 2 ** np.abs(counts - 1)) * [math.factorial(k) for k in counts]
        logs = ln(np.array([weights, noise, 1 - noise, (1 - noise) / noise]))
        priors = logs[0] - _PRIOR_EDGES * (noise * logs[1] + (1 - noise) * logs[2]) * (counts > 0)
        # Counting chosen memberships overrates the rare numbers of them, which would then feed on themselves.
        priors -= _DOUBT * np.where(counts > 1, (counts - 1) * (self.young > 0), 2 * (1 - counts))
        surprises = self.xp.empty(len(self), np.float32)
        self.run("measure_surprises", len(self), self.volumes, self.total, surprises)
        tables = self.backend.upload(np.array([noise, priors], np.float32))
        bonus = max(0.1, float(logs[3, 1]))
        fixed = self.total, bonus, heat, self.most, self.counted, self.young
        return Model(
            self.strengths, self.sizes, self.volumes, surprises, self.ledger.typical, tables[0], tables[1], *fixed
        )

    def sweep(self, everyone: bool = False, at_once: bool = False, heat: float = 0.0) -> int:
        """Let nodes choose, half of them at a time, and count those that change. Most rest unless they have news."""
        xp, model, key, changes = self.xp, self._model(heat), self.stream(), 0
        due = xp.empty(self.nodes, np.int32)
        space = lambda n: self.table(hubs.heard(n) * SLOTS), lambda n: hubs.heard(n) * (SLOTS + 1) + 2
        if everyone:
            self.news.fill(_URGENT)
        for half in (-1,) if at_once else (0, 1):
            search = self.graph.rows, self.news, key, half, due, (listed := xp.zeros(1, np.int64)), _RUN + 1
            self.run("list_due_nodes", *self._runs, *search, work=self.nodes)
            nodes = due[: (count := int(listed[0]))]
            choices, changed = Choices(nodes, self._chosen, self.noise, self.news), xp.zeros(count, np.uint8)
            rules = hubs.MOST_HEARD, key, int(at_once), self.slots, model
            work = self.degrees.among(nodes)
            self.run("choose_memberships", count, choices, self.graph, *rules, *space, work=work, effort=4)
            state = self.slots, self.counts, changed, self.ledger.touched
            self.run("commit_memberships", count, choices, self.graph.rows, model, *state, effort=4)
            changes += int(xp.count_nonzero(changed))
        self.sweeps += 1
        return changes

    def settle(self) -> None:
        """Shake the weakly held nodes, then sweep until hardly any node changes under the model as it now is.

        A few sparsely linked nodes can hold each other in a wrong community. Chance lets one of them go first.
        """
        degrees = self.degrees.values
        for heat in _HEATS:
            doubtful = self.xp.flatnonzero((self.noise > 0.3 * 65536) & (self.counts > 0))
            self.hurry(doubtful[(65536 - self.noise[doubtful]) * degrees[doubtful] < 3.5 * 65536])
            self.sweep(heat=heat)
        for _ in range(_MOST_SETTLING):
            if self.sweep(everyone=True) <= self.linked // 50:
                break
        self.sweep()
