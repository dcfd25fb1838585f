"""The default method: memberships that are kept only where the edges give evidence for them."""

from typing import Any

import numpy as np

from gpucd import settings
from gpucd.arrays import count_ids, offsets_of, renumber
from gpucd.cover import Cover
from gpucd.covers import as_cover, members_among
from gpucd.memberships import Memberships
from gpucd.methods import moves
from gpucd.methods.explanation import SLOTS, Explanation
from gpucd.methods.job import Job
from gpucd.methods.levels import found_components, groupings
from gpucd.methods.nesting import nested
from gpucd.numbers import stream
from gpucd.progress import Report

_MOST_EPOCHS = 4


def evidence(
    graph: Any, *, level: int | None = None, seed: int = 0, backend: str = "auto", threads: int | None = None
) -> Cover:
    """Find overlapping communities, learning from the graph how noisy it is and how much they overlap.

    Args:
        graph: A `Graph`, or anything that `gpucd.read` takes. Weights are used.
        level: The level of the hierarchy to return. By default it is 0, the finest, or 1 where small connected
            components are better described whole than in parts.
        seed: The same seed gives the same cover.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.

    Returns:
        A cover whose strengths are the shares of a node's edge weight that lead into the community. Nodes that
        nothing speaks for are unassigned.
    """
    level = None if level is None else settings.whole("level", level)
    return _run(Job("evidence", graph, seed, backend, threads), None, level)


def refine(graph: Any, cover: Any, *, seed: int = 0, backend: str = "auto", threads: int | None = None) -> Cover:
    """Clean up the cover of any method or library, by the moves of `evidence`.

    Nodes choose again, fragments merge, fused communities split, missed ones are added and chance ones dropped.

    Args:
        graph: A `Graph`, or anything that `gpucd.read` takes.
        cover: A `Cover`, collections of labels, a mapping from node to community, or a file.
        seed: The same seed gives the same cover.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.
    """
    cover = as_cover(cover)
    job = Job(cover.method or "refine", graph, seed, backend, threads)
    refined = _run(job, members_among(cover, job.graph.labels), None)
    refined.settings = cover.settings | {"refine": True}
    refined.stats["communities_before"] = len(cover)
    refined.seconds = cover.seconds | {f"refine: {stage}": seconds for stage, seconds in refined.seconds.items()}
    return refined


def _run(job: Job, start: Memberships | None, level: int | None) -> Cover:
    job.backend.require(30 * job.ends + 200 * job.nodes, job.method, "run it on a part of the graph")
    job.localise()
    state = Explanation(job.backend, job.weighted, stream(job.seed, 0))
    with job.stage("communities") as report:
        if start is not None:
            _adopt(job, state, start)
        epochs = _improve(state, report)
    with job.stage("hierarchy"):
        parts = found_components(state)
        state.ledger.touched.fill(1)
        members, census, inside = moves.take_census(state)
        strengths = job.xp.maximum(inside / state.strengths[members.items], 1e-30)
        leaves = job.memberships(members.owners(), members.items, strengths)
        whole, levels = groupings(state, members, census, parts)
        tree = nested(job.graph.labels, leaves, levels)
        tree.suggested = [int(whole)]
        cover = tree.cut(int(whole) if level is None else level)
    stats = {
        "noise": state.learned()[2] if len(state) else None,
        "mean_memberships": cover.sizes.sum() / max(np.count_nonzero(cover.membership_counts), 1),
        "level": cover.settings["level"],
        "max_level": len(tree.levels) - 1,
        "epochs": epochs,
        "rounds": state.sweeps,
    }
    return job.finish(cover, {"level": level}, stats)


def _improve(state: Explanation, report: Report) -> int:
    """Epochs of births and clean-up, until one adds next to nothing. Returns their number."""
    for epoch in range(1, _MOST_EPOCHS + 1):
        before = len(state)
        moves.run_epoch(state)
        report(epoch, epoch + 1)
        if len(state) <= 1.01 * before:
            break
    state.settle()
    moves.prune(state)
    return epoch


def _adopt(job: Job, state: Explanation, start: Memberships) -> None:
    """Start from each node's strongest memberships, in the smaller communities where they are equal."""
    nodes, owners = start.rows.items, start.rows.owners()
    order = np.lexsort((start.rows.sizes[owners], -start.strengths, nodes))
    slots = np.arange(len(order)) - offsets_of(count_ids(nodes, job.nodes))[nodes[order]]
    kept = (slots < SLOTS) & (job.graph.degrees[nodes[order]] > 0)
    labels, used = renumber(owners[order[kept]], start.rows.rows)
    upload = job.backend.upload
    state.add_communities(job.numbers[upload(nodes[order[kept]])], upload(slots[kept]), upload(labels), len(used))
    for everyone in (True, True, False):
        state.sweep(everyone)
    moves.tidy(state)
