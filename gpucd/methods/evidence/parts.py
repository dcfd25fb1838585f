"""The parts of a graph that are searched each on its own: every large component, and the small ones together.

Nothing of a part depends on the rest of the graph: not its order, its weights or its random draws. Nodes without edges
are in no part.
"""

import functools
import hashlib
from dataclasses import dataclass

import numpy as np

from gpucd.core.arrays import Csr, group, to_host
from gpucd.methods.common import locality
from gpucd.methods.common.assembly import transposed
from gpucd.methods.common.job import Job
from gpucd.methods.common.network import Network
from gpucd.methods.common.scaling import unit_free
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence import weights
from gpucd.methods.evidence.components import Components
from gpucd.methods.evidence.schedule import Schedule
from gpucd.methods.evidence.state import State
from gpucd.results.memberships import Memberships


@dataclass
class Part:
    network: Network
    """With the user's weights, but for their unit."""
    nodes: np.ndarray
    """Its nodes' numbers in the user's graph, rising. Results have their rows in this order."""
    places: np.ndarray
    """For each node of `network`, its place among those."""
    components: Components
    minor: bool
    """Whether it has the small components of a graph that has large ones too."""

    @functools.cached_property
    def originals(self) -> np.ndarray:
        """For each node of `network`, its number in the user's graph."""
        return self.nodes[self.places]

    @functools.cached_property
    def calibrated(self) -> Network:
        """The graph as the score sees it."""
        return weights.calibrated(self.network)

    @functools.cached_property
    def inconclusive(self) -> bool:
        """Whether it is too small, or too much like a tree, for the score to rule groups out."""
        leaves = int(np.count_nonzero(self.network.degrees.on_host == 1))
        little = self.network.ends // 2 - leaves <= tuned.SMALL_EDGES or leaves >= tuned.MOSTLY_LEAVES * len(self.nodes)
        return not self.minor and (little or self.components.tree_like)

    def shape(self) -> bytes:
        """A digest that two parts share only if all their results are equal."""
        graph, digest = self.network.graph, hashlib.blake2b(self.places.tobytes())
        for array in (graph.offsets, graph.items, graph.weights):
            digest.update(to_host(array).tobytes())
        return digest.digest()

    def started(self, schedule: Schedule, key: int, choices: Memberships | None = None) -> State:
        """A state, with each node's strongest `choices` if there are any. Those have a row for each of `nodes`."""
        state = State(self.calibrated, schedule, key)
        if choices is not None:
            upload = state.backend.upload
            state.run(
                "adopt_memberships",
                state.nodes,
                originals=upload(self.places),
                listed=Csr(*map(upload, choices.rows)),
                strengths=upload(choices.strengths),
                slots=state.slots,
            )
            state.backend.fill_bytes(state.activity.stale, 1)
            state.changed(int(choices.rows.items.max(initial=-1)) + 1)
        return state

    def adopting(self, schedule: Schedule, key: int, choices: Memberships | None) -> State:
        """The same, from `choices` that have a row for each node of the user's graph."""
        return self.started(schedule, key, None if choices is None else choices.take(self.nodes))

    def choices_of(self, state: State) -> Memberships:
        """For each of `nodes` its communities, best first, with the share of its weight that leads into each."""
        backend, xp, places = state.backend, state.xp, state.backend.upload(self.places)
        held, listed = xp.empty(state.nodes, np.int64), xp.empty((2, state.memberships), np.int32)
        backend.run("count_memberships", state.nodes, originals=places, slots=state.slots, counted=held)
        backend.run(
            "list_memberships",
            state.nodes,
            graph=self.network.graph,
            slots=state.slots,
            counts=state.counts,
            originals=places,
            offsets=(offsets := backend.offsets(held)),
            communities=listed[0],
            strengths=listed[1].view(np.float32),
            work=state.degrees,
        )
        communities, strengths = to_host(listed)
        return Memberships(Csr(to_host(offsets), communities), strengths.view(np.float32))


def by_node(job: Job, cover: Memberships) -> Memberships:
    """Each node's communities, numbered from the largest, so that a state adopts the smaller among equally strong."""
    cover = cover.take(np.argsort(-cover.rows.sizes, kind="stable"))
    return transposed(job.backend, cover.rows, cover.strengths, job.nodes)[0]


def parts_of(job: Job, by_structure: bool = True) -> list[Part]:
    """The small components come last. `by_structure` makes the order of the nodes independent of their numbers."""
    return _divided(job, True, by_structure, None)


def whole_of(job: Job, order: np.ndarray | None = None) -> Part:
    """All linked nodes as one part, in the given order or else in one that follows from the graph's structure."""
    return _divided(job, False, True, order)[0]


def _divided(job: Job, apart: bool, by_structure: bool, order: np.ndarray | None) -> list[Part]:
    job.backend.require(40 * job.ends + 700 * job.nodes, job.method, "run it on a part of the graph")
    network, components = job.network, Components.among(job.network)
    count = int(np.count_nonzero(large := components.large & apart))
    homes = np.where(
        large, np.cumsum(large) - 1, count + (components.ends == 0)
    )  # the last has the nodes without edges
    of, uneven = homes[components.of], np.zeros(count + 1, np.bool_)
    if job.graph.weighted:
        network, uneven = unit_free(network, job.graph.resident_weights, of)
    rising, held = group(of, count + 1), group(homes, count + 1)
    if order is None:
        order = locality.structural_order(network) if by_structure else np.arange(job.nodes, dtype=np.int32)
        if (spacious := np.append(rising.sizes >= locality.FROM_NODES, False)[of]).any():
            local = locality.local_order(network, order)
            order = np.append(local[spacious[local]], order[~spacious[order]])
    order = order[np.argsort(of[order].astype(np.min_scalar_type(count + 1)), kind="stable")]
    starts = rising.offsets[of].astype(np.int32)
    numbers, places = job.backend.upload(locality.inverse(order) - starts), locality.inverse(rising.items) - starts
    parts = []
    for at in np.flatnonzero(rising.sizes).tolist() or [0]:
        span = slice(*rising.offsets[at : at + 2])
        own = locality.renumbered(network if uneven[at] else network.unweighted(), order[span], numbers).placed()
        within = components.taken(order[span], held.items[held.offsets[at] : held.offsets[at + 1]])
        parts.append(Part(own, rising.items[span], places[order[span]], within, at == count > 0))
    return parts
