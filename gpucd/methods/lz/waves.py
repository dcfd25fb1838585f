"""Steps 2 and 3 of `lz`: labels spread from the hubs in bit-parallel waves, for memberships and for distances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, Csr, places_among, to_host
from gpucd.core.progress import Report
from gpucd.errors import TooLargeError
from gpucd.methods.common.job import Job
from gpucd.methods.common.network import Network
from gpucd.methods.lz.roles import Roles

WORDS = constant("lz/waves.cu", "WORDS")
LABELS = 64 * WORDS
UNREACHABLE = constant("lz/sequential.cpp", "UNREACHABLE")
_USUAL_HUB = 32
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

    def __init__(self, job: Job, sources: Network, targets: Network) -> None:
        self.job, self.sources, self.targets, self.nodes = job, sources.rows, targets.rows, sources.nodes
        self.degrees, self.seen = sources.degrees, self._bits()
        self.frontiers = [
            Frontier(self._bits(), *(job.xp.zeros(self.nodes, np.uint8) for _ in range(2))) for _ in range(2)
        ]

    def _bits(self) -> Array:
        return self.job.backend.aligned_zeros((self.nodes + 1) * WORDS, np.uint64)

    def spread(self, hubs: np.ndarray, most: int | None = None) -> Iterator[tuple[int, Frontier]]:
        """Each step at which a label reaches a node, from step 0 on the hubs, with the labels that arrive."""
        job, (frontier, following) = self.job, self.frontiers
        for array in (self.seen, frontier.live, frontier.active, following.active):
            array.fill(0)
        job.run(
            "start_wave",
            len(hubs),
            hubs=job.backend.upload(hubs),
            targets=self.targets,
            seen=self.seen,
            frontier=frontier,
            work=_USUAL_HUB * len(hubs),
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
            step, moved, frontier, following = step + 1, bool(to_host(flag)[0]), following, frontier


def _sloping(job: Job, centrality: Array, sign: int) -> Network:
    """The edges that lead up in centrality, or down for a `sign` of -1."""
    keep = job.xp.empty(job.ends, np.uint8)
    job.run(
        "mark_slopes", job.nodes, graph=job.adjacency, centrality=centrality, sign=sign, keep=keep, work=job.degrees
    )
    return job.network.where(keep)


def spread_labels(job: Job, roles: Roles, max_steps: int | None, report: Report) -> Reach:
    """Spread each hub's label towards lower centrality: once to count the memberships, then to record them."""
    xp, centrality = job.xp, job.backend.upload(roles.centrality)
    waves = Waves(job, _sloping(job, centrality, 1), _sloping(job, centrality, -1))
    # The most central hubs reach farthest. Sending them together leaves the other waves little to do.
    order = np.argsort(-roles.centrality[roles.hubs], kind="stable").astype(np.int32)
    batches = [order[first : first + LABELS] for first in range(0, len(order), LABELS)]

    counts, last = xp.zeros(job.nodes, np.int64), 0
    for done, names in enumerate(batches):
        last = max(last, *(step for step, _ in waves.spread(roles.hubs[names], max_steps)))
        job.run("count_labels", job.nodes, seen=waves.seen, counts=counts)
        report(done + 1, 2 * len(batches))
    offsets = job.backend.offsets(counts)
    total = int(to_host(offsets[-1:])[0])
    job.backend.require(total * _BYTES_PER_MEMBERSHIP, f"lz, with {total:,} memberships,", "lower max_steps")

    cursors, communities, strengths = offsets[:-1].copy(), xp.empty(total, np.int32), xp.empty(total, np.float32)
    for done, names in enumerate(batches):
        uploaded = job.backend.upload(names)
        for step, frontier in waves.spread(roles.hubs[names], max_steps):
            job.run(
                "record_arrivals",
                job.nodes,
                frontier=frontier,
                names=uploaded,
                strength=1 / (1 + step),
                cursors=cursors,
                communities=communities,
                strengths=strengths,
            )
        report(len(batches) + done + 1, 2 * len(batches))
    # The paper's t_fin counts the last round, in which nothing changes.
    return Reach(Csr(offsets, communities), strengths, last if last == max_steps else last + 1)


def hub_distances(job: Job, hubs: np.ndarray, way: str, report: Report) -> Array:
    """The hubs x hubs matrix of hop counts, as uint16."""
    count = len(hubs)
    if (
        way != "kernel"
        and (found := job.backend.library_distances(job.adjacency, job.backend.upload(hubs), way == "cugraph"))
        is not None
    ):
        return found
    distances = job.backend.fill_bytes(job.xp.empty((count, count), np.uint16), UNREACHABLE & 255)
    pruned, hubs = _without_detours(job, hubs)
    waves, uploaded = Waves(job, pruned, pruned), job.backend.upload(hubs)
    for first in range(0, count, LABELS):
        for step, frontier in waves.spread(hubs[first : first + LABELS]):
            if step == UNREACHABLE:
                raise TooLargeError(f"lz handles paths of up to {UNREACHABLE - 1:,} hops; use another method")
            job.run(
                "record_distances",
                count,
                hubs=uploaded,
                count=count,
                frontier=frontier,
                first=first,
                step=step,
                distances=distances,
                work=WORDS * count,
            )
        report(first + LABELS, count)
    return distances


def _without_detours(job: Job, hubs: np.ndarray) -> tuple[Network, np.ndarray]:
    """The graph without the nodes that no shortest path between hubs needs, and the hubs' numbers in it."""
    graph, needed = job.adjacency, job.xp.zeros(job.nodes, np.uint8)
    job.run("find_needed_nodes", job.nodes, graph=graph, needed=needed, work=job.degrees)
    needed = to_host(needed) > 0
    needed[hubs] = True
    return job.network.induced(needed), places_among(needed)[hubs]
