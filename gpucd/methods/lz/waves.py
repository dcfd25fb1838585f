"""Steps 2 and 3 of `lz`: labels spread from the hubs in bit-parallel waves, for memberships and for distances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Csr, offsets_of
from gpucd.core.progress import Report
from gpucd.errors import TooLargeError
from gpucd.methods.common.components import induced
from gpucd.methods.common.job import Job
from gpucd.methods.lz.roles import Roles

WORDS = constant("lz/waves.cu", "WORDS")
LABELS = 64 * WORDS
UNREACHABLE = constant("lz/sequential.cpp", "UNREACHABLE")
BYTES_PER_NODE = 3 * 8 * WORDS + 4
_BYTES_PER_MEMBERSHIP = 26  # by node, by community and in the result's order, with their strengths


class Frontier(NamedTuple):
    bits: Array
    live: Array
    active: Array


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
        self.frontiers = [
            Frontier(self._bits(), *(job.xp.zeros(self.nodes, np.uint8) for _ in range(2))) for _ in range(2)
        ]

    def _bits(self) -> Array:
        return self.job.backend.aligned_zeros((self.nodes + 1) * WORDS, np.uint64)

    def spread(self, hubs: Array, most: int | None = None) -> Iterator[tuple[int, Frontier]]:
        """Each step at which a label reaches a node, from step 0 on the hubs, with the labels that arrive."""
        job, (frontier, following) = self.job, self.frontiers
        for array in (self.seen, frontier.live, frontier.active, following.active):
            array.fill(0)
        job.run(
            "start_wave",
            len(hubs),
            hubs=hubs,
            targets=self.targets,
            seen=self.seen,
            frontier=frontier,
            work=32 * len(hubs),
        )
        step, moved = 0, True
        while moved:
            yield step, frontier
            if step == most:
                return
            flag = job.xp.zeros(1, np.uint8)
            job.run(
                "advance_wave",
                self.nodes,
                sources=self.sources,
                targets=self.targets,
                seen=self.seen,
                last=frontier,
                following=following,
                moved=flag,
                work=self.degrees,
            )
            step, moved, frontier, following = step + 1, bool(flag[0]), following, frontier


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
        job.run("count_labels", job.nodes, seen=waves.seen, counts=counts)
        report(done + 1, 2 * len(batches))
    offsets = offsets_of(counts)
    total = int(offsets[-1])
    job.backend.require(total * _BYTES_PER_MEMBERSHIP, f"lz, with {total:,} memberships,", "lower max_steps")

    cursors, communities, strengths = offsets[:-1].copy(), xp.empty(total, np.int32), xp.empty(total, np.float32)
    for done, names in enumerate(batches):
        for step, frontier in waves.spread(roles.hubs[names], max_steps):
            job.run(
                "record_arrivals",
                job.nodes,
                frontier=frontier,
                names=names,
                strength=1 / (1 + step),
                cursors=cursors,
                communities=communities,
                strengths=strengths,
            )
        report(len(batches) + done + 1, 2 * len(batches))
    # The paper's t_fin counts the last round, in which nothing changes.
    return Reach(Csr(offsets, communities), strengths, last if last == max_steps else last + 1)


def hub_distances(job: Job, hubs: Array, way: str, report: Report) -> Array:
    """The hubs x hubs matrix of hop counts, as uint16."""
    count = len(hubs)
    if way != "kernel" and (found := job.backend.library_distances(job.adjacency, hubs, way == "cugraph")) is not None:
        return found
    distances = job.xp.full((count, count), UNREACHABLE, np.uint16)
    pruned, hubs = _without_detours(job, hubs)
    waves = Waves(job, pruned, pruned)
    for first in range(0, count, LABELS):
        for step, frontier in waves.spread(hubs[first : first + LABELS]):
            if step == UNREACHABLE:
                raise TooLargeError(f"lz handles paths of up to {UNREACHABLE - 1:,} hops; use another method")
            job.run(
                "record_distances",
                count,
                hubs=hubs,
                count=count,
                frontier=frontier,
                first=first,
                step=step,
                distances=distances,
                work=WORDS * count,
            )
        report(first + LABELS, count)
    return distances


def _without_detours(job: Job, hubs: Array) -> tuple[Csr, Array]:
    """The graph without the nodes that no shortest path between hubs needs, and the hubs' numbers in it."""
    graph, needed = job.adjacency, job.xp.zeros(job.nodes, np.uint8)
    job.run("find_needed_nodes", job.nodes, graph=graph, needed=needed, work=job.degrees)
    needed[hubs] = 1
    pruned, numbers = induced(graph, needed > 0)
    return pruned, numbers[hubs]
