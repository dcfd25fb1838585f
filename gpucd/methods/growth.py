"""The growth of `monc`'s natural communities from all seeds, in stages between which equal ones are merged."""

from typing import NamedTuple

import numpy as np

from gpucd.arrays import Array, Csr, Weighted, count_ids, offsets_of, row_sums, run_starts
from gpucd.backends.base import Backend, ego_size
from gpucd.methods.job import Job
from gpucd.numbers import draw
from gpucd.progress import Report

FULL_ROW, LEVEL_REACHED, NO_NEIGHBOURS, MERGED = range(4)
NO_LIMIT = 1e200
_FIRST_WIDTH = 32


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
        scratch = ego_size(63), 65 * 64, 6 * 64, 33 * 64
        job.run("choose_seeds", job.nodes, job.weighted, fitness, job.seed, masks, *scratch, work=job.ends, effort=50)
    job.run("list_seeds", job.nodes, graph, job.seed, masks, 0, sizes, xp.empty(0, np.int32))
    offsets = offsets_of(sizes)
    members = xp.empty(int(offsets[-1]), np.int32)
    job.run("list_seeds", job.nodes, graph, job.seed, masks, 1, offsets, members)
    return Csr(offsets, members)


def new_paths(backend: Backend, rows: int, width: int) -> Paths:
    backend.require(20 * rows * width, f"monc, with {rows:,} communities of {width:,} nodes,", "lower max_size")
    arrays = (backend.xp.zeros((rows, width), dtype) for dtype in (np.int32, np.float64, np.int64))
    return Paths(*arrays, backend.xp.zeros(rows, np.int32), width)  # type: ignore[call-arg]


def extend(backend: Backend, graph: Weighted, fitness: Fitness, paths: Paths, limit: float, reach: int) -> Array:
    """Grow each path until its row is full or it stops. A community has at most `reach` members and neighbours."""
    rows, nodes = len(paths.sizes), graph.rows.rows
    stops, scratch = backend.xp.zeros(rows, np.uint8), (backend.table(reach, nodes), reach + 1, reach + 1)
    work = rows * (len(graph.items) // nodes + 1)
    backend.run(
        "grow_communities",
        rows,
        graph,
        fitness,
        paths,
        limit,
        reach,
        stops,
        *scratch,
        work=work,
        effort=8 * paths.width,
    )
    return stops


def grow(job: Job, fitness: Fitness, seeds: Csr, limit: float, max_size: int, report: Report) -> Grown:
    xp, nodes = job.xp, job.nodes
    follows, heights, stops = (
        xp.full(nodes, -1, np.int32),
        xp.zeros(nodes, np.float64),
        xp.full(nodes, MERGED, np.uint8),
    )
    stops[seeds.sizes == 0] = NO_NEIGHBOURS
    waiting = xp.flatnonzero(seeds.sizes).astype(np.int32)
    hashes = row_sums(seeds.offsets, draw(0, seeds.items).view(np.int64))[waiting]
    leaders = waiting[_leaders(job, hashes, heights[waiting])]
    follows[waiting] = xp.where(leaders == waiting, -1, leaders)
    waiting = waiting[leaders == waiting]

    rows, lengths = xp.zeros(nodes, np.int64), xp.zeros(1, np.int32)  # row 0 is the empty one
    members, levels = [waiting[:0]], [heights[:0]]
    growing, last, width = waiting[:0], new_paths(job.backend, 0, 0), _FIRST_WIDTH // 2
    while len(growing) or len(waiting):
        final = 2 * width >= max_size
        width = 2 * width if not final else max(max_size, int(seeds.sizes.max()))
        starts = seeds.sizes[waiting] <= width
        paths = _carried_over(job, last, seeds.take(waiting[starts])[0], width)
        growing, waiting, known = xp.concatenate((growing, waiting[starts])), waiting[~starts], paths.sizes.copy()
        stopped = extend(job.backend, job.weighted, fitness, paths, limit, min(nodes, width * (job.max_degree + 1)))

        followed = _merge_equal(job, paths, known, last.width)
        merged = followed >= 0
        stopped[merged] = MERGED
        stops[growing], follows[growing[merged]] = stopped, growing[followed[merged]]
        heights[growing[merged]] = paths.levels[xp.flatnonzero(merged), paths.sizes[merged] - 1]
        goes_on = (stopped == FULL_ROW) & (not final)
        filled = (xp.arange(width) < paths.sizes[:, None]) & ~goes_on[:, None]
        members.append(paths.members[filled])
        levels.append(paths.levels[filled])
        rows[growing[~goes_on]] = len(lengths) + xp.arange(len(ended := paths.sizes[~goes_on]))
        lengths = xp.concatenate((lengths, ended))
        last = Paths(paths.members[goes_on], paths.levels[goes_on], None, None, width)
        growing = growing[goes_on]
        report(nodes - len(growing) - len(waiting), nodes)
    ordered, places = Csr(offsets_of(lengths), job.original(xp.concatenate(members))).take(rows[job.numbers])
    follows = xp.where(follows < 0, -1, job.original(follows))
    return Grown(
        ordered, xp.concatenate(levels)[places], stops[job.numbers], follows[job.numbers], heights[job.numbers]
    )


def _carried_over(job: Job, last: Paths, fresh: Csr, width: int) -> Paths:
    """Wider rows: those that go on growing, then the seeds that start now."""
    old = len(last.members)
    paths, rows = new_paths(job.backend, old + fresh.rows, width), fresh.owners()
    paths.members[:old, : last.width], paths.levels[:old, : last.width] = last.members, last.levels
    paths.members[old + rows, job.xp.arange(len(rows)) - fresh.offsets[rows]] = fresh.items
    paths.sizes[:old], paths.sizes[old:] = last.width, fresh.sizes
    return paths


def _leaders(job: Job, hashes: Array, levels: Array) -> Array:
    """For each item, the one with the same hash and the lowest level; among equals, the first."""
    xp = job.xp
    order = xp.argsort(hashes)
    groups = xp.empty(len(order), np.int32)
    groups[order] = xp.cumsum(run_starts(hashes[order]), dtype=np.int32) - 1
    # Levels are not negative, so their bits are ordered as they are.
    ranks, best = -levels.view(np.int64), xp.full((2, len(order)), -(2**63), np.int64)
    job.run("group_maxima", len(order), groups, ranks, best[0])
    places = xp.where(ranks == best[0][groups], -xp.arange(len(order)), -len(order))
    job.run("group_maxima", len(order), groups, places, best[1])
    return -best[1][groups]


def _merge_equal(job: Job, paths: Paths, known: Array, checked: int) -> Array:
    """Cuts each path where it first equals another with a lower level, and returns that one's row, or -1.

    Equal communities grow alike, so only paths that end alike can have met. Sizes up to `checked` have not.
    """
    xp, everyone = job.xp, job.xp.arange(len(known))
    followed = xp.full(len(known), -1, np.int64)
    ends = _leaders(job, paths.hashes[everyone, paths.sizes - 1], paths.levels[everyone, paths.sizes - 1])
    company = count_ids(ends, len(known))
    rows = xp.flatnonzero(company[ends] > 1)
    for size in range(checked + 1, paths.width + 1):
        if not len(rows):
            break
        present = rows[known[rows] <= size]
        leaders = present[_leaders(job, paths.hashes[present, size - 1], paths.levels[present, size - 1])]
        if len(cut := present[leaders != present]):
            followed[cut], paths.sizes[cut] = leaders[leaders != present], size
            company -= count_ids(ends[cut], len(known))
            rows = rows[(followed[rows] < 0) & (company[ends[rows]] > 1)]
    return followed
