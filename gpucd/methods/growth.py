"""The growth of `monc`'s natural communities from all seeds, in stages between which equal ones are merged."""

from typing import NamedTuple

import numpy as np

from gpucd.arrays import Array, Csr, Weighted, offsets_of, row_sums, run_starts
from gpucd.backends.base import Backend, ego_size
from gpucd.backends.load import Lengths
from gpucd.methods.job import Job
from gpucd.numbers import draw
from gpucd.progress import Report

FULL_ROW, LEVEL_REACHED, NO_NEIGHBOURS, MERGED, _CROWDED = range(5)
NO_LIMIT = 1e200
_FIRST_WIDTH = 32
_USUAL_DEGREES = 4
"""Few communities have members with more than this many times the mean degree."""


class Fitness(NamedTuple):
    running: Array
    inverse: Array
    one: float

    @classmethod
    def of(cls, graph: Weighted) -> "Fitness":
        strengths = graph.strengths()
        inverse = (1 / (strengths + (strengths == 0))).astype(np.float32)
        # Beyond these bounds the added 1 is nothing, or everything, and the levels would overflow.
        return cls(offsets_of(strengths), inverse, min(max(graph.unit, 2.0**-60), 2.0**120))


class Paths(NamedTuple):
    members: Array
    levels: Array
    hashes: Array
    sizes: Array
    width: int


class Stored(NamedTuple):
    """Paths that lie anywhere in two arrays."""

    starts: Array
    sizes: Array
    members: Array
    levels: Array


class Grown(NamedTuple):
    """Each seed's growth, up to where it stopped or became equal to that of the seed that it `follows`."""

    paths: Csr
    """Row i holds the nodes in the order in which they entered the community of node i of the user's graph."""
    levels: Array
    stops: Array
    follows: Array
    heights: Array


def choose_seeds(job: Job, fitness: Fitness, cliques: bool) -> Csr:
    """Each node's reduced clique, or the node alone. A node without edges has no seed."""
    xp, graph = job.xp, job.adjacency
    masks, sizes = xp.full(job.nodes, 1 << 63, np.uint64), xp.empty(job.nodes, np.int64)
    if cliques:
        scratch = lambda n: ego_size(min(n, 63)), 65 * 64, 6 * 64, 33 * 64
        job.run(
            "choose_seeds", job.nodes, job.weighted, fitness, job.seed, masks, *scratch, work=job.degrees, effort=50
        )
    job.run("list_seeds", job.nodes, graph, job.seed, masks, 0, sizes, xp.empty(0, np.int32))
    offsets = offsets_of(sizes)
    members = xp.empty(int(offsets[-1]), np.int32)
    job.run("list_seeds", job.nodes, graph, job.seed, masks, 1, offsets, members)
    return Csr(offsets, members)


def new_paths(backend: Backend, rows: int, width: int) -> Paths:
    backend.require(20 * rows * width, f"monc, with {rows:,} communities of {width:,} nodes,", "lower max_size")
    arrays = (backend.xp.empty((rows, width), dtype) for dtype in (np.int32, np.float64, np.int64))
    return Paths(*arrays, backend.xp.zeros(rows, np.int32), width)  # type: ignore[call-arg]


def extend(backend: Backend, graph: Weighted, fitness: Fitness, paths: Paths, limit: float) -> Array:
    """Grow each path until its row is full or it stops. The few that come upon hubs go on with more scratch."""
    xp, nodes, degree = backend.xp, graph.rows.rows, graph.length // graph.rows.rows + 1
    rows, stops = xp.arange(len(paths.sizes), dtype=np.int32), xp.zeros(len(paths.sizes), np.uint8)
    most = _USUAL_DEGREES * degree * paths.width
    while len(rows):
        scratch = backend.table(most, nodes), min(most, nodes) + 1, min(most, nodes) + 1
        arguments = rows, graph, fitness, paths, limit, most, stops, *scratch
        backend.run("grow_communities", len(rows), *arguments, work=len(rows) * degree, effort=8 * paths.width)
        rows, most = xp.flatnonzero(stops == _CROWDED).astype(np.int32), 8 * most
    return stops


def grow(job: Job, fitness: Fitness, seeds: Csr, limit: float, max_size: int, report: Report) -> Grown:
    xp, nodes = job.xp, job.nodes
    follows, heights = _equal_seeds(job, seeds), xp.zeros(nodes, np.float64)
    stops = xp.full(nodes, MERGED, np.uint8)
    stops[seeds.sizes == 0] = NO_NEIGHBOURS
    waiting = xp.flatnonzero((seeds.sizes > 0) & (follows < 0)).astype(np.int32)

    ended: list[tuple[Array, Stored]] = []
    growing, last, width = waiting[:0], _rows_of(new_paths(job.backend, 0, 0), waiting[:0]), _FIRST_WIDTH // 2
    checked = 0
    while len(growing) or len(waiting):
        final = 2 * width >= max_size
        width = 2 * width if not final else max(max_size, int(seeds.sizes.max()))
        starts = seeds.sizes[waiting] <= width
        paths = _widened(job, last, seeds, waiting[starts], width)
        growing, waiting = xp.concatenate((growing, waiting[starts])), waiting[~starts]
        del last
        known = paths.sizes.copy()
        stopped = extend(job.backend, job.weighted, fitness, paths, limit)

        followed, checked = _merge_equal(job, paths, known, checked), width
        merged = xp.flatnonzero(followed >= 0)
        stopped[merged] = MERGED
        stops[growing], follows[growing[merged]] = stopped, growing[followed[merged]]
        heights[growing[merged]] = paths.levels[merged, paths.sizes[merged] - 1]
        goes_on = (stopped == FULL_ROW) & (not final)
        ended.append((growing[~goes_on], _packed(job, _rows_of(paths, xp.flatnonzero(~goes_on)))))
        last, growing = _rows_of(paths, xp.flatnonzero(goes_on)), growing[goes_on]
        del paths
        report(nodes - len(growing) - len(waiting), nodes)
    del last
    follows = xp.where(follows < 0, -1, job.original(follows))
    return Grown(*_by_node(job, ended), stops[job.numbers], follows[job.numbers], heights[job.numbers])


def _rows_of(paths: Paths, rows: Array) -> Stored:
    return Stored(rows.astype(np.int64) * paths.width, paths.sizes[rows], paths.members, paths.levels)


def _copy(job: Job, paths: Stored, places: Array, members: Array, levels: Array) -> None:
    job.run("copy_paths", len(paths.sizes), *paths, places, members, levels, work=int(paths.sizes.sum()))


def _packed(job: Job, paths: Stored) -> Stored:
    """The same paths, without room between them."""
    places = offsets_of(paths.sizes)
    members, levels = (job.xp.empty(int(places[-1]), dtype) for dtype in (np.int32, np.float64))
    _copy(job, paths, places, members, levels)
    return Stored(places[:-1], paths.sizes, members, levels)


def _by_node(job: Job, ended: list[tuple[Array, Stored]]) -> tuple[Csr, Array]:
    """The paths of all stages and their levels, in the numbering of the user's graph."""
    sizes = job.xp.zeros(job.nodes, np.int64)
    for nodes, paths in ended:
        sizes[job.original(nodes)] = paths.sizes
    offsets = offsets_of(sizes)
    members, levels = (job.xp.empty(int(offsets[-1]), dtype) for dtype in (np.int32, np.float64))
    while ended:
        nodes, paths = ended.pop()
        _copy(job, paths._replace(members=job.original(paths.members)), offsets[job.original(nodes)], members, levels)
    return Csr(offsets, members), levels


def _widened(job: Job, last: Stored, seeds: Csr, starting: Array, width: int) -> Paths:
    """Wider rows: those that go on growing, then the seeds that start now."""
    xp, old, sizes = job.xp, len(last.sizes), seeds.sizes[starting].astype(np.int32)
    paths = new_paths(job.backend, old + len(starting), width)
    fresh = Stored(seeds.offsets[starting], sizes, seeds.items, xp.zeros(seeds.length, np.float64))
    places = xp.arange(len(paths.sizes), dtype=np.int64) * width
    _copy(job, last, places, paths.members, paths.levels)
    _copy(job, fresh, places[old:], paths.members, paths.levels)
    paths.sizes[:old], paths.sizes[old:] = last.sizes, sizes
    return paths


def _equal_seeds(job: Job, seeds: Csr) -> Array:
    """For each node, the first one before it that has the same seed, or -1."""
    xp, nodes = job.xp, job.xp.flatnonzero(seeds.sizes)
    hashes, ones = row_sums(seeds.offsets, draw(0, seeds.items).view(np.int64))[nodes], xp.ones(len(nodes), np.int32)
    steps = Paths(ones[:, None], xp.zeros((len(nodes), 1), np.float64), hashes[:, None], ones.copy(), 1)
    followed, follows = _merge_equal(job, steps, ones, 0), xp.full(job.nodes, -1, np.int32)
    follows[nodes] = xp.where(followed < 0, -1, nodes[followed])
    return follows


def _merge_equal(job: Job, paths: Paths, known: Array, checked: int) -> Array:
    """Cuts each path where it first equals another with a lower level, and returns that one's row, or -1.

    Equal communities grow alike, so only paths that end alike can have met. Sizes up to `checked` have not.
    """
    xp, count = job.xp, len(known)
    ends = paths.hashes[xp.arange(count), paths.sizes - 1]
    order, followed = xp.argsort(ends), xp.full(count, -1, np.int64)
    offsets = xp.concatenate((xp.flatnonzero(run_starts(ends[order])), xp.full(1, count, np.int64)))
    groups = Csr(offsets, order.astype(np.int32))
    search = groups, paths, known, checked + 1, followed, lambda n: 6 * n
    job.run("merge_equal_paths", groups.rows, *search, work=Lengths.of(groups.sizes), effort=paths.width)
    return followed
