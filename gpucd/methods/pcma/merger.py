"""Step 2 of `pcma`: mutual best pairs of communities merge, in parallel rounds."""

import functools
from typing import NamedTuple

import numpy as np

from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Csr, extremes, offsets_of, pair_keys, roots_of, rows_from_keys, to_host
from gpucd.core.progress import Report
from gpucd.methods.common.job import Job

_FEW = 1024
"""So few communities all get the teams that the longest needs, which spares a GPU the wait for their lengths."""
_SHRUNK = 0.8
"""The holders' lists are shortened once only this share of the communities that they name is left ..."""
_READINGS = 24
"""... or the searches may have read them so many times over, as they do in a dense core."""


class Scored(NamedTuple):
    starts: Array
    lengths: Array
    ids: Array
    scores: Array


class Merger(NamedTuple):
    roots: Array
    partials: Array
    weights: Array
    best: Array
    searched: Array
    changed: Array


class Plan(NamedTuple):
    wanted: Array
    places: Array
    counts: Array
    listed: Array


class Merged(NamedTuple):
    """Row c holds the members, in any order, of the community whose first partial community is c, or nothing."""

    members: Csr
    scores: Array
    partials: Array
    roots: Array
    """For each partial community, the community that it became part of."""
    rounds: int


def merge_partials(
    job: Job, partials: Csr, least_shared: float, least_similarity: float, most_holders: int | None, report: Report
) -> Merged:
    """Merge until no pair is similar enough. A node in more than `most_holders` partials counts in no similarity."""
    xp, count, total = job.xp, partials.rows, len(partials.items)
    job.backend.require(48 * total, f"pcma, with {count:,} partial communities,", "raise min_degree")
    keys = pair_keys(partials.items, partials.owners())
    keys.sort()
    members, holders = _scored(job, partials), _scored(job, rows_from_keys(keys, job.nodes))
    del keys
    if most_holders is not None:
        holders.lengths[holders.lengths > most_holders] = 0
    longest = extremes(holders.lengths)[1]
    merger = Merger(
        xp.arange(count, dtype=np.int32),
        xp.ones(count, np.int32),
        partials.sizes,
        *(xp.full(count, start, np.int32) for start in (-1, 0, 0)),
    )

    table = functools.partial(job.backend.table, keys=max(count, job.nodes))
    plan = Plan(xp.empty(count, np.int32), xp.zeros(count, np.int64), xp.zeros(4, np.int64), xp.zeros(count, np.uint32))
    recent = searching = merger.roots.copy()  # `recent` were alive when the holders were last shortened
    rounds, used, alive, work = 0, total, count, job.backend.degrees(partials)
    searched, usual_holders = 0, int((to_host(holders.lengths).astype(np.int64) ** 2).sum()) // max(total, 1)
    while len(searching):
        rounds += 1
        job.run(
            "find_best_partners",
            len(searching),
            wanted=searching,
            members=members,
            holders=holders,
            merger=merger,
            round=rounds,
            least_shared=least_shared,
            least_similarity=least_similarity,
            table=lambda n: table(n * longest),
            work=work,
            effort=20,
        )
        plan.counts.fill(0)
        job.run("plan_merges", len(recent), recent=recent, members=members, merger=merger, plan=plan)
        wanted, pairs, needed, most = to_host(plan.counts).tolist()
        # In order, so that communities which share members are searched together.
        searching, leads, lengths = (
            xp.sort(plan.wanted[:wanted]),
            xp.empty(wanted, np.uint8),
            xp.empty(wanted, np.int64),
        )
        job.run(
            "measure_wanted",
            wanted,
            wanted=searching,
            members=members,
            merger=merger,
            plan=plan,
            leads=leads,
            lengths=lengths,
        )
        work = job.backend.lengths(lengths) if wanted > _FEW else Lengths.up_to(lengths, most)
        if used + needed > len(members.ids):
            members, used = _compacted(job, members, needed)
        if pairs:
            job.run(
                "merge_pairs",
                wanted,
                leads=leads,
                wanted=searching,
                plan=plan,
                used=used,
                members=members,
                merger=merger,
                round=rounds,
                table=table,
                work=work,
                effort=3,
            )
            job.run("follow_roots", len(recent), recent=recent, roots=merger.roots)
        used, alive = used + needed, alive - pairs
        searched += work.total * usual_holders
        if alive < _SHRUNK * len(recent) or (pairs and searched > _READINGS * total):
            held = job.backend.lengths(holders.lengths.astype(np.int64))
            job.run("shorten_holders", job.nodes, holders=holders, merger=merger, table=table, work=held)
            recent, searched = recent[merger.roots[recent] == recent], 0
        report(count - alive, count)

    members, used = _compacted(job, members, 0)
    rows = Csr(offsets_of(members.lengths), members.ids[:used])
    return Merged(rows, members.scores[:used], merger.partials, roots_of(merger.roots), rounds)


def _scored(job: Job, rows: Csr) -> Scored:
    return Scored(
        rows.offsets[:-1].copy(), rows.sizes.astype(np.int32), rows.items, job.xp.ones(len(rows.items), np.int32)
    )


def _compacted(job: Job, lists: Scored, needed: int) -> tuple[Scored, int]:
    """The lists in order at the start of a new pool, and where its free part starts."""
    places = offsets_of(lists.lengths)
    used = int(places[-1])
    ids, scores = (job.xp.empty(2 * used + needed, np.int32) for _ in range(2))
    job.run("move_lists", len(lists.lengths), lists=lists, places=places, ids=ids, scores=scores, work=used)
    return Scored(places[:-1], lists.lengths, ids, scores), used
