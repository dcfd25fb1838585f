"""Collects the levels of `evidence` into a hierarchy on the host."""

import numpy as np

from gpucd.core.arrays import Csr, offsets_of, to_host
from gpucd.methods.common.job import Job
from gpucd.methods.common.nesting import branches
from gpucd.methods.evidence.draft import Draft
from gpucd.methods.evidence.levels import Level
from gpucd.results.layers import Layers
from gpucd.results.memberships import Memberships


def choices_of(job: Job, draft: Draft) -> Memberships:
    """For each node of the user's graph, its communities and the share of its weight that leads into each."""
    xp, numbers = job.xp, job.numbers
    held = xp.empty(job.nodes, np.uint8)
    job.run("count_memberships", job.nodes, numbers=numbers, slots=draft.slots, counted=held)
    offsets, total = offsets_of(held), int(draft.census.totals.memberships)
    communities, strengths = xp.empty(total, np.int32), xp.empty(total, np.float32)
    job.run(
        "list_memberships",
        job.nodes,
        graph=job.weighted,
        slots=draft.slots,
        counts=draft.counts,
        places=offsets[job.original(xp.arange(job.nodes, dtype=np.int32))],
        communities=communities,
        strengths=strengths,
        work=job.degrees,
    )
    return Memberships(Csr(to_host(offsets), to_host(communities)), to_host(strengths))


def members_of(job: Job, draft: Draft) -> Memberships:
    """For each community, its members in the user's graph."""
    rows, strengths = choices_of(job, draft)
    return Memberships.from_pairs(rows.items, rows.owners(), strengths, len(draft))


class Stack:
    """The levels so far. Leaves are the communities of the first, largest first."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.groupings: list[np.ndarray] = []
        self.choices: list[Memberships] = []
        self.figures: list[tuple[int, float, float]] = []

    def __len__(self) -> int:
        return len(self.groupings)

    def add(self, level: Level, shown: Draft) -> None:
        """`shown` is the level's draft as the user wishes it."""
        if level.groups is None:
            members = members_of(self.job, shown)
            order = np.append(members.largest_first(), np.flatnonzero(members.rows.sizes == 0))
            self.leaves = members.take(order)
            self.groupings.append(order)
        else:
            self.groupings.append(groups := level.groups[self.groupings[-1]])
            (offsets, communities), strengths = choices_of(self.job, shown)
            leaf = np.zeros(len(shown), np.int32)
            np.maximum.at(leaf, groups, np.arange(len(groups), dtype=np.int32))
            self.choices.append(Memberships(Csr(offsets, leaf[communities]), strengths))
        self.figures.append((shown.communities, 2 * shown.score / shown.ends, level.support))

    def layers(self, suggested: list[int]) -> Layers:
        parents, heights, _ = branches(self.leaves.rows.rows, self.groupings[1:])
        curves = dict(
            zip(("communities", "score", "support"), map(np.array, zip(*self.figures, strict=True)), strict=True)
        )
        return Layers(
            self.job.graph.labels,
            self.leaves,
            parents,
            heights,
            np.arange(len(self)),
            curves,
            list(suggested),
            choices=Memberships.stacked(self.choices),
        )
