"""Steps 2 and 3 of `lz`: labels spread from the hubs in bit-parallel waves, for memberships and for distances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpucd.arrays import Array, Csr, offsets_of
from gpucd.backends.load import Lengths
from gpucd.errors import TooLargeError
from gpucd.methods.components import induced
from gpucd.methods.job import Job
from gpucd.methods.roles import Roles
from gpucd.progress import Report

WORDS = 8
LABELS = 64 * WORDS
UNREACHABLE = 65535
BYTES_PER_NODE = 3 * 8 * WORDS + 4
_BYTES_PER_MEMBERSHIP = 26  # by node, by community and in the result's order, with their strengths


class Front(NamedTuple):
    bits: Array
    live: Array
    wakes: Array


class Reach(NamedTuple):
    """Each node's end-communities, with a strength of 1 / (1 + arrival time)."""

    memberships: Csr
    strengths: Array
    steps: int


class Waves:
    """Spreads up to LABELS labels at a time. A node hears from its `sources` and speaks to its `targets`."""

    def __init__(self, job: Job, sources: Csr, targets: Csr) -> None:
        self.job, self.sources, self.targets, self.nodes = job, sources, targets, sources.rows
        self.degrees, self.seen = Lengths.of(sources.sizes), self._bits()
        self.fronts = [Front(self._bits(), *(job.xp.zeros(self.nodes, np.uint8) for _ in range(2))) for _ in range(2)]

    def _bits(self) -> Array:
        return self.job.backend.aligned_zeros((self.nodes + 1) * WORDS, np.uint64)

    def spread(self, hubs: Array, most: int | None = None) -> Iterator[tuple[int, Front]]:
        """Each step at which a label reaches a node, from step 0 on the hubs, with the labels that arrive."""
        job, (front, following) = self.job, self.fronts
        for array in (self.seen, front.live, front.wakes, following.wakes):
            array.fill(0)
        job.run("start_wave", len(hubs), hubs, self.targets, self.seen, front, work=32 * len(hubs))
        step, moved = 0, True
        while moved:
            yield step, front
            if step == most:
                return
            flag = job.xp.zeros(1, np.uint8)
            arguments = self.sources, self.targets, self.seen, front, following, flag
            job.run("advance_wave", self.nodes, *arguments, work=self.degrees)
            step, moved, front, following = step + 1, bool(flag[0]), following, front


def spread_labels(job: Job, roles: Roles, max_steps: int | None, report: Report) -> Reach:
    """Spread each hub's label towards lower centrality: once to count the memberships, then to record them."""
    xp, graph = job.xp, job.adjacency
    rise = roles.centrality[graph.items] - graph.spread(roles.centrality)
    waves = Waves(job, graph.where(rise > 0), graph.where(rise < 0))
    # The most central hubs reach farthest. Sending them together leaves the other waves little to do.
    order = xp.argsort(-roles.centrality[roles.hubs], kind="stable").astype(np.int32)
    batches = [order[first : first + LABELS] for first in range(0, len(order), LABELS)]

    counts, last = xp.zeros(job.nodes, np.int64), 0
    for done, names in enumerate(batches):
        last = max(last, *(step for step, _ in waves.spread(roles.hubs[names], max_steps)))
        job.run("count_labels", job.nodes, waves.seen, counts)
        report(done + 1, 2 * len(batches))
    offsets = offsets_of(counts)
    total = int(offsets[-1])
    job.backend.require(total * _BYTES_PER_MEMBERSHIP, f"lz, with {total:,} memberships,", "lower max_steps")

    cursors, communities, strengths = offsets[:-1].copy(), xp.empty(total, np.int32), xp.empty(total, np.float32)
    for done, names in enumerate(batches):
        for step, front in waves.spread(roles.hubs[names], max_steps):
            job.run("record_arrivals", job.nodes, front, names, 1 / (1 + step), cursors, communities, strengths)
        report(len(batches) + done + 1, 2 * len(batches))
    # The paper's t_fin counts the last round, in which nothing changes.
    return Reach(Csr(offsets, communities), strengths, last if last == max_steps else last + 1)


def hub_distances(job: Job, hubs: Array, way: str, report: Report) -> Array:
    """The hubs x hubs matrix of hop counts, as uint16."""
    count = len(hubs)
    if way != "kernel" and (found := job.backend.library_distances(job.adjacency, hubs, way == "cugraph")) is not None:
        return found
    distances = job.xp.full((count, count), UNREACHABLE, np.uint16)
    roads, hubs = _through_roads(job, hubs)
    waves = Waves(job, roads, roads)
    for first in range(0, count, LABELS):
        for step, front in waves.spread(hubs[first : first + LABELS]):
            if step == UNREACHABLE:
                raise TooLargeError(f"lz handles paths of up to {UNREACHABLE - 1:,} hops; use another method")
            job.run("record_distances", count, hubs, count, front, first, step, distances, work=WORDS * count)
        report(first + LABELS, count)
    return distances


def _through_roads(job: Job, hubs: Array) -> tuple[Csr, Array]:
    """The graph without the nodes that no shortest path between hubs needs, and the hubs' numbers in it."""
    graph, needed = job.adjacency, job.xp.zeros(job.nodes, np.uint8)
    job.run("find_needed_nodes", job.nodes, graph, needed, work=job.degrees)
    needed[hubs] = 1
    roads, numbers = induced(graph, needed > 0)
    return roads, numbers[hubs]
