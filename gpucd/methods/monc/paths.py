"""The paths along which `monc`'s communities grow: how they are stored, and where two of them meet."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.base import Backend
from gpucd.core.arrays import Array, Csr, offsets_of, row_sums, run_starts, total
from gpucd.core.numbers import draw
from gpucd.methods.common.job import Job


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


def new_paths(backend: Backend, rows: int, width: int) -> Paths:
    backend.require(20 * rows * width, f"monc, with {rows:,} communities of {width:,} nodes,", "lower max_size")
    arrays = (backend.xp.empty((rows, width), dtype) for dtype in (np.int32, np.float64, np.int64))
    return Paths(*arrays, backend.xp.zeros(rows, np.int32), width)  # type: ignore[call-arg]


def rows_of(paths: Paths, rows: Array) -> Stored:
    return Stored(rows.astype(np.int64) * paths.width, paths.sizes[rows], paths.members, paths.levels)


def _copy(job: Job, paths: Stored, places: Array, members: Array, levels: Array) -> None:
    job.run(
        "copy_paths",
        len(paths.sizes),
        starts=paths.starts,
        sizes=paths.sizes,
        members=paths.members,
        levels=paths.levels,
        places=places,
        new_members=members,
        new_levels=levels,
        work=total(paths.sizes),
    )


def packed(job: Job, paths: Stored) -> Stored:
    """The same paths, without room between them."""
    places = offsets_of(paths.sizes)
    members, levels = (job.xp.empty(int(places[-1]), dtype) for dtype in (np.int32, np.float64))
    _copy(job, paths, places, members, levels)
    return Stored(places[:-1], paths.sizes, members, levels)


def by_node(job: Job, ended: list[tuple[Array, Stored]]) -> tuple[Csr, Array]:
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


def widened(job: Job, last: Stored, seeds: Csr, starting: Array, width: int) -> Paths:
    """Wider rows: those that go on growing, then the seeds that start now."""
    xp, old, sizes = job.xp, len(last.sizes), seeds.sizes[starting].astype(np.int32)
    paths = new_paths(job.backend, old + len(starting), width)
    fresh = Stored(seeds.offsets[starting], sizes, seeds.items, xp.zeros(seeds.length, np.float64))
    places = xp.arange(len(paths.sizes), dtype=np.int64) * width
    _copy(job, last, places, paths.members, paths.levels)
    _copy(job, fresh, places[old:], paths.members, paths.levels)
    paths.sizes[:old], paths.sizes[old:] = last.sizes, sizes
    return paths


def equal_seeds(job: Job, seeds: Csr) -> Array:
    """For each node, the first one before it that has the same seed, or -1."""
    xp, nodes = job.xp, job.xp.flatnonzero(seeds.sizes)
    hashes, ones = row_sums(seeds.offsets, draw(0, seeds.items).view(np.int64))[nodes], xp.ones(len(nodes), np.int32)
    steps = Paths(ones[:, None], xp.zeros((len(nodes), 1), np.float64), hashes[:, None], ones.copy(), 1)
    followed, follows = merge_equal(job, steps, ones, 0), xp.full(job.nodes, -1, np.int32)
    follows[nodes] = xp.where(followed < 0, -1, nodes[followed])
    return follows


def merge_equal(job: Job, paths: Paths, known: Array, checked: int) -> Array:
    """Cuts each path where it first equals another with a lower level, and returns that one's row, or -1.

    Equal communities grow alike, so only paths that end alike can have met. Sizes up to `checked` have not.
    """
    xp, count = job.xp, len(known)
    ends = paths.hashes[xp.arange(count), paths.sizes - 1]
    order, followed = xp.argsort(ends), xp.full(count, -1, np.int64)
    offsets = xp.concatenate((xp.flatnonzero(run_starts(ends[order])), xp.full(1, count, np.int64)))
    groups = Csr(offsets, order.astype(np.int32))
    job.run(
        "merge_equal_paths",
        groups.rows,
        groups=groups,
        paths=paths,
        known=known,
        first=checked + 1,
        followed=followed,
        space=lambda n: 6 * n,
        work=job.backend.degrees(groups),
        effort=paths.width,
    )
    return followed
