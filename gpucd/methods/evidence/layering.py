"""Collects the levels of `evidence` into a hierarchy on the host."""

import numpy as np

from gpucd.core.arrays import Csr, to_host
from gpucd.methods.common.assembly import transposed
from gpucd.methods.common.job import Job
from gpucd.methods.common.nesting import branches
from gpucd.methods.evidence.levels import Level
from gpucd.methods.evidence.state import State
from gpucd.results.layers import Layers
from gpucd.results.memberships import Memberships


def choices_of(job: Job, state: State, names: np.ndarray) -> Memberships:
    """For each node of the user's graph, its communities' names and the share of its weight that leads into each."""
    xp, held = job.xp, job.xp.empty(job.nodes, np.int64)
    total = int(state.memberships)
    job.run("count_memberships", job.nodes, originals=job.originals, slots=state.slots, counted=held)
    offsets, listed = job.backend.offsets(held), xp.empty((2, total), np.int32)  # in one array, for one download
    job.run(
        "list_memberships",
        job.nodes,
        graph=job.weighted,
        slots=state.slots,
        counts=state.counts,
        originals=job.originals,
        offsets=offsets,
        names=job.backend.upload(names),
        communities=listed[0],
        strengths=listed[1].view(np.float32),
        work=job.degrees,
    )
    communities, strengths = to_host(listed)
    return Memberships(Csr(to_host(offsets), communities), strengths.view(np.float32))


def members_of(job: Job, state: State) -> tuple[Memberships, np.ndarray]:
    """The members in the user's graph of each community, largest first, and the communities in that order."""
    rows, strengths = choices_of(job, state, np.arange(len(state), dtype=np.int32))
    return transposed(job.backend, rows, strengths, len(state), largest_first=True)


class Stack:
    """The levels so far. Leaves are the communities of the first, largest first."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.groupings: list[np.ndarray] = []
        self.choices: list[Memberships] = []
        self.figures: list[tuple[int, float, float, float]] = []

    def __len__(self) -> int:
        return len(self.groupings)

    def add(self, level: Level, shown: State) -> None:
        """`shown` is the level's state as the user has requested it."""
        if level.groups is None:
            self.leaves, order = members_of(self.job, shown)
            self.groupings.append(order)
        else:
            self.groupings.append(groups := level.groups[self.groupings[-1]])
            leaf = np.zeros(len(shown), np.int32)
            np.maximum.at(leaf, groups, np.arange(len(groups), dtype=np.int32))
            self.choices.append(choices_of(self.job, shown, leaf))
        self.figures.append((shown.communities, shown.score_per_edge, level.support, float(level.broad)))

    def layers(self, suggested: list[int]) -> Layers:
        parents, heights, _ = branches(self.leaves.rows.rows, self.groupings[1:])
        curves = dict(
            zip(
                ("communities", "score", "support", "broad"),
                map(np.array, zip(*self.figures, strict=True)),
                strict=True,
            )
        )
        curves["broad"][-1] += not curves["broad"].any()  # max_size has ended the levels before it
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
