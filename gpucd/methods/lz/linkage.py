"""Steps 3 and 4 of `lz`: the merges by hub distance, and their check against the Jaccard index."""

from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Array, Csr, offsets_of, to_host
from gpucd.methods.common.job import Job

ROOT = np.iinfo(np.int32).max


class Linkage(NamedTuple):
    distances: np.ndarray
    list: np.ndarray
    slots: np.ndarray
    nearest: np.ndarray
    progress: np.ndarray
    leaves: int


class Merges(NamedTuple):
    """Merge m joins ``children[m]`` into branch ``leaves + m`` at ``levels[m]``."""

    children: Array
    parents: Array
    leaves: int
    levels: np.ndarray
    near: np.ndarray
    """For each merge, a bitset of the branches that are within its level of both children."""


class Sets(NamedTuple):
    starts: Array
    dense: Array
    pool: Array
    sizes: Array
    words: int


def merge_by_distance(job: Job, distances: np.ndarray) -> Merges:
    """Complete linkage in the paper's order. Overwrites `distances`."""
    leaves = len(distances)
    most, words = max(leaves - 1, 0), leaves // 16 + 1
    everyone = np.arange(2 * leaves, dtype=np.int32)
    start = np.array([1, 0, leaves], np.int64)
    linkage = Linkage(distances, everyone.copy(), everyone.copy(), np.zeros(2 * leaves, np.uint16), start, leaves)
    children, levels, near = np.zeros((most, 2), np.int32), np.zeros(most, np.int32), np.zeros((most, words), np.uint32)
    job.backend.host.run(
        "merge_next_pair",
        most,
        linkage=linkage,
        children=children,
        levels=levels,
        near=near,
        near_words=words,
        in_order=True,
    )
    count = np.count_nonzero(levels)
    parents = np.full(leaves + count, ROOT, np.int32)
    parents[children[:count]] = everyone[leaves : leaves + count, None]
    return Merges(children[:count], parents, leaves, levels[:count], near[:count])


def check_merges(job: Job, memberships: Csr, sizes: np.ndarray, merges: Merges) -> tuple[np.ndarray, np.ndarray]:
    """Each merge's Jaccard index, and whether it is J-D consistent (equation 3)."""
    upload, count = job.backend.upload, len(merges.levels)
    uploaded = merges._replace(children=upload(merges.children), parents=upload(merges.parents))
    sets = _branch_sets(job, memberships, sizes, merges, uploaded)
    rivalled = job.xp.zeros((count, 2), np.uint8)
    branches = len(merges.parents)
    job.run(
        "find_rivals",
        2 * count,
        memberships=memberships,
        merges=uploaded,
        sets=sets,
        near=upload(merges.near),
        near_words=merges.near.shape[1],
        rivalled=rivalled,
        marks=sets.words,
        visited=branches // 32 + 1,
        listed=branches,
        work=count * job.ends,
    )
    sizes = to_host(sets.sizes).astype(np.int64)
    united = sizes[merges.leaves :]
    return (sizes[merges.children].sum(axis=1) - united) / united, to_host(rivalled).sum(axis=1) == 0


def _branch_sets(job: Job, memberships: Csr, sizes: np.ndarray, merges: Merges, uploaded: Merges) -> Sets:
    leaves, upload = merges.leaves, job.backend.upload
    # The sum of its leaves' sizes bounds a branch's size. A generation is the merges whose children are complete.
    bounds = np.concatenate((sizes, np.zeros(len(merges.levels), np.int64)))
    generations = []
    while len(ready := np.flatnonzero((bounds[leaves:] == 0) & bounds[merges.children].all(axis=1))):
        bounds[leaves + ready] = bounds[merges.children[ready]].sum(axis=1)
        generations.append(ready.astype(np.int32))

    words = 2 * (job.nodes // 64 + 1)
    dense = bounds >= words // 4
    starts = offsets_of(np.where(dense, words, bounds + 1))
    job.backend.require(4 * int(starts[-1]), "the Jaccard check of lz", "lower max_steps")
    pool, known = job.xp.zeros(int(starts[-1]), np.uint32), np.where(dense, bounds, 0).clip(max=ROOT).astype(np.int32)
    sets = Sets(upload(starts), upload(dense.astype(np.uint8)), pool, upload(known), words)
    table = job.backend.table(leaves, leaves)
    job.run(
        "fill_leaf_sets",
        words,
        nodes=job.nodes,
        memberships=memberships,
        sets=sets,
        table=table,
        work=memberships.length,
    )
    for chosen in generations:
        job.run(
            "unite_sets",
            len(chosen),
            chosen=upload(chosen),
            merges=uploaded,
            sets=sets,
            marks=words,
            work=len(chosen) * words,
        )
    return sets
