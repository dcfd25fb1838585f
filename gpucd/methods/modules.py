"""The consensus modules of `monc`: groups of near-duplicate natural communities, and what each group agrees on."""

import numpy as np

from gpucd.arrays import Csr, offsets_of, renumber, run_starts, to_host
from gpucd.backends.base import Backend
from gpucd.cover import Cover
from gpucd.dendrogram import Dendrogram
from gpucd.memberships import Memberships
from gpucd.methods.components import components, induced


def consensus_modules(backend: Backend, tree: Dendrogram, level: float, distance: float, membership: float) -> Cover:
    import scipy.sparse

    natural, nodes = tree.cut(level), len(tree.labels)
    usable = np.flatnonzero((natural.sizes > 1) & ~natural.community_data["truncated"])
    modules, branches = natural.members.take(usable), natural.community_data["branch"][usable]
    kept, groups = _near_duplicates(backend, modules, nodes, distance)

    # Each seed has one vote, for the community that it sees.
    votes, count = tree.seed_counts()[branches[kept]], int(groups.max(initial=-1)) + 1
    ballots = scipy.sparse.csr_array((votes, (groups, kept)), shape=(count, len(usable)))
    held, seeds = (ballots @ modules.matrix(nodes)).tocoo(), ballots.sum(axis=1)
    shares = held.data / seeds[held.row]
    agreed = shares >= membership
    members = Memberships.from_pairs(held.row[agreed], held.col[agreed], shares[agreed], count)
    order = np.lexsort((branches[kept], -votes, groups))
    data = {"branch": branches[kept][order[run_starts(groups[order])]], "seeds": seeds}
    return Cover(tree.labels, members, community_data=data, hierarchy=tree).ordered()


def _near_duplicates(
    backend: Backend, modules: Memberships, nodes: int, distance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The modules that are no bridges, and the component of the similarity graph that each is in."""
    xp, count, work = backend.xp, modules.rows.rows, len(modules.rows.items)
    rows, holders = backend.upload_rows(modules.rows), backend.upload_rows(modules.transposed(nodes).rows)
    table, sizes = backend.table(count, count), xp.empty(count, np.int64)
    search = "find_near_modules", count, rows, holders, distance, count
    backend.run(*search, 0, sizes, xp.empty(0, np.int32), table, work=work, effort=20)
    offsets = offsets_of(sizes)
    total = int(offsets[-1])
    backend.require(16 * total, f"the consensus of {count:,} natural communities", "lower distance or max_size")
    near, bridges = Csr(offsets, xp.empty(total, np.int32)), xp.zeros(count, np.uint8)
    backend.run(*search, 1, *near, table, work=work, effort=20)
    backend.run("find_bridges", count, rows, near, count, bridges, table, work=total, effort=20)

    similar = induced(near, bridges == 0)[0]
    return to_host(xp.flatnonzero(bridges == 0)), to_host(renumber(components(backend, similar), count)[0])
