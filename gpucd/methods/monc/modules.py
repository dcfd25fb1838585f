"""The consensus modules of `monc`: groups of near-duplicate natural communities, and what each group agrees on."""

import functools
from typing import NamedTuple

import numpy as np

from gpucd.backends.base import Backend
from gpucd.core.arrays import Array, Csr, gathered, renumber, row_sums, run_starts, to_host
from gpucd.methods.common.assembly import transposed
from gpucd.methods.common.network import Network
from gpucd.results.cover import Cover
from gpucd.results.dendrogram import Dendrogram
from gpucd.results.memberships import Memberships

_STEPS_PER_PAIR = 200
"""Finding a near pair seldom takes fewer."""


class Pool(NamedTuple):
    starts: Array
    sizes: Array
    items: Array
    used: Array
    room: int


def consensus_modules(backend: Backend, tree: Dendrogram, level: float, distance: float, membership: float) -> Cover:
    import scipy.sparse

    (modules, branches), nodes = tree.complete_at(level), len(tree.labels)
    kept, groups = _near_duplicates(backend, modules, nodes, distance)

    # Each seed has one vote, for the community that it sees.
    votes, count = tree.seed_counts()[branches[kept]], int(groups.max(initial=-1)) + 1
    ballots = scipy.sparse.csr_array((votes, (groups, kept)), shape=(count, len(branches)))
    held, seeds = (ballots @ modules.matrix(nodes)).tocoo(), ballots.sum(axis=1)
    shares = held.data / seeds[held.row]
    agreed = shares >= membership
    members = Memberships.from_pairs(held.row[agreed], held.col[agreed], shares[agreed], count)
    order = np.lexsort((branches[kept], -votes, groups))
    data = {"branch": branches[kept][order[run_starts(groups[order])]], "seeds": seeds}
    return Cover(tree.labels, members, community_data=data, hierarchy=tree).tidied()


def _near_duplicates(
    backend: Backend, modules: Memberships, nodes: int, distance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The modules that are no bridges, and the component of the similarity graph that each is in."""
    xp, count, rows = backend.xp, modules.rows.rows, backend.upload_rows(modules.rows)
    holders = backend.upload_rows(transposed(backend, modules.rows, None, nodes)[0].rows)
    near = Network.of(backend, _near(backend, rows, holders, distance))
    bridges, table = xp.zeros(count, np.uint8), functools.partial(backend.table, keys=count)
    backend.run(
        "find_bridges", count, modules=rows, near=near.rows, bridges=bridges, table=table, work=near.degrees, effort=20
    )
    kept = to_host(bridges) == 0
    return np.flatnonzero(kept), renumber(near.induced(kept).components(), count)[0]


def _near(backend: Backend, modules: Csr, holders: Csr, distance: float) -> Csr:
    """The similarity graph of modules that fall in size."""
    earlier = Csr(*map(to_host, _near_earlier(backend, modules, holders, distance)))
    later = transposed(backend, earlier, None, modules.rows)[0].rows
    rows = np.arange(2 * modules.rows).reshape(2, -1).T.ravel()
    both = Csr(np.append(earlier.offsets, earlier.length + later.offsets[1:]), np.append(earlier.items, later.items))
    both = both.take(rows)[0]
    return Csr(both.offsets[::2].copy(), both.items)


def _near_earlier(backend: Backend, modules: Csr, holders: Csr, distance: float) -> Csr:
    """Their number is a guess at first, and is known if a second search is needed."""
    xp, count = backend.xp, modules.rows
    order = xp.argsort(modules.items[modules.offsets[:-1]])  # near ones tend to follow each other, which a cache likes
    work = backend.lengths(row_sums(modules.offsets, holders.sizes[modules.items])[order])
    room = max(modules.length, min(work.total // _STEPS_PER_PAIR, 8 * modules.length))
    while True:
        backend.require(24 * room, f"the consensus of {count:,} natural communities", "lower distance or max_size")
        lists = xp.empty(count, np.int64), xp.empty(count, np.int32), xp.empty(room, np.int32)
        near = Pool(*lists, xp.zeros(1, np.int64), room)
        backend.run(
            "find_near_modules",
            count,
            order=order,
            modules=modules,
            holders=holders,
            distance=distance,
            near=near,
            table=functools.partial(backend.table, keys=count),
            found=lambda n: min(n, count) + 1,
            work=work,
        )
        if (room := int(near.used[0])) <= near.room:
            return gathered(near.items, near.starts, near.sizes)[0]
