"""Collects the levels of each part, and joins those of all parts into one hierarchy. All of it is on the host."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Csr, offsets_of
from gpucd.methods.common.assembly import transposed
from gpucd.methods.common.job import Job
from gpucd.methods.common.nesting import branches
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.parts import Part
from gpucd.methods.evidence.state import State
from gpucd.results.layers import Layers
from gpucd.results.memberships import Memberships


class Layer(NamedTuple):
    """One level of a part, or of the whole graph."""

    choices: Memberships
    """For each node, its communities."""
    groups: np.ndarray
    """For each community of level 0, the one that it is part of here."""
    sizes: np.ndarray
    """Some communities may be empty."""
    score: float
    support: float

    @classmethod
    def of(cls, part: Part, state: State, groups: np.ndarray, support: float) -> "Layer":
        return cls(part.choices_of(state), groups, state.sizes, state.score_per_edge, support)

    @property
    def communities(self) -> int:
        return int(np.count_nonzero(self.sizes))


class Record(NamedTuple):
    """What is known of a part's search. That of a graph is its largest part's."""

    noise: float = 0.0
    sweeps: int = 0
    rounds: int = 0
    background: bool = False
    """Whether most nodes have no community."""
    chance: bool = False
    """Whether modularity chose the communities, and the score would not."""
    cloud: bool = False
    perhaps_cloud: bool = False
    separate: bool = False
    """Whether it shows several communities, which barely touch."""
    unsteady: bool = False


class Stack(NamedTuple):
    """The levels from fine to coarse. The one that is shown is never coarser than the broad one."""

    layers: list[Layer]
    shown: int
    broad: int
    record: Record = Record()

    def up_to(self, max_size: int | None) -> "Stack":
        """Without the first level that has a larger community, and those above it."""
        top = [*(bool(max_size and each.sizes.max(initial=0) > max_size) for each in self.layers[1:]), True].index(True)
        return Stack(self.layers[: top + 1], min(self.shown, top), min(self.broad, top), self.record)

    def topped(self, show: bool) -> "Stack":
        """Of one component: with a last level at which it is one community, perhaps as the level to `show`."""
        layers, top = self.layers, self.layers[-1]
        if top.communities > 1:
            nodes = top.choices.rows.rows
            choices = Memberships(Csr(np.arange(nodes + 1), np.zeros(nodes, np.int32)), np.ones(nodes, np.float32))
            layers = [*layers, Layer(choices, 0 * top.groups, np.array([nodes]), 0.0, 0.0)]
        return Stack(layers, len(layers) - 1, len(layers) - 1, self.record) if show else self._replace(layers=layers)


def joined(job: Job, parts: list[Part], stacks: Sequence[Stack], assign_all: bool) -> Stack:
    """Level 0, the level shown, the broad one and the last hold those of each part. The largest sets those between.

    Several large components are each whole at the last level. Among clouds, each is shown so.
    """
    ends, stacks = np.array([max(part.network.ends, 1) for part in parts]), list(stacks)
    if len(large := stacks[: len(parts) - parts[-1].minor]) > 1:
        stacks[: len(large)] = map(Stack.topped, large, _clouds(parts, large))
    marks = np.array([(0, each.shown, each.broad, len(each.layers) - 1) for each in stacks])
    steps, rows, layers, before = np.diff(marks), _rows(job, parts), list[Layer](), np.full(len(parts), -1)
    starts = offsets_of(np.maximum(steps[largest := np.argmax(ends)], steps.any(axis=0)))
    for level in range(starts[-1] + 1):
        at = (steps * (level - starts[:-1]).clip(0, np.diff(starts)) // np.diff(starts).clip(1)).sum(axis=1)
        own = [stack.layers[each] for stack, each in zip(stacks, at.tolist(), strict=True)]
        if parts[-1].minor and level > starts[1] and not assign_all:
            own[-1] = _unless_negligible(own, ends)
        layers.append(_side_by_side(own, rows, ends, at > before))
        before = at
    return Stack(layers, int(starts[1]), int(starts[2]), stacks[largest].record)


def _clouds(parts: list[Part], large: list[Stack]) -> list[bool]:
    """Which large components are clouds among clouds. Any other must be one community, or groups that barely touch.

    Cliques do not count as company, and a doubtful cloud needs two sure ones beside it.
    """
    records, whole = [stack.record for stack in large], [stack.layers[0].communities == 1 for stack in large]
    sure = sum(record.cloud for record in records)
    clouds = [record.perhaps_cloud if sure > 1 else record.cloud for record in records]
    others = [
        record.separate or (one and not part.components.dense[0])
        for record, one, part in zip(records, whole, parts, strict=False)
    ]
    among = all(map(max, clouds, others, whole)) and sum(map(max, clouds, others)) > 1
    return [among and cloud for cloud in clouds]


def _rows(job: Job, parts: list[Part]) -> np.ndarray:
    """Each node's row among those of all parts. One more row, which is empty, stands for the nodes without edges."""
    linked = np.concatenate([part.nodes for part in parts])
    rows = np.full(job.nodes, len(linked))
    rows[linked] = np.arange(len(linked))
    return rows


def _unless_negligible(layers: list[Layer], ends: np.ndarray) -> Layer:
    """The last layer, which has the small components; without members if those are negligible beside the others."""
    small, usual = layers[-1], ends[:-1].sum() / max(sum(each.communities for each in layers[:-1]), 1)
    if ends[-1] > tuned.NEGLIGIBLE * min(usual * small.communities, ends.sum()):
        return small
    return small._replace(choices=Memberships.empty(small.choices.rows.rows), sizes=0 * small.sizes)


def _side_by_side(layers: list[Layer], rows: np.ndarray, ends: np.ndarray, risen: np.ndarray) -> Layer:
    """A figure is the mean over the parts by their edges; the support, over those that have `risen` to this level."""
    if len(layers) == 1 and layers[0].choices.rows.rows == len(rows):
        return layers[0]
    firsts, (choices, groups, sizes, scores, supports) = (
        offsets_of(np.array([len(each.sizes) for each in layers])),
        zip(*layers, strict=True),
    )
    stacked = Memberships.stacked([*choices, Memberships.empty(1)])
    stacked.rows.items[:] += np.repeat(firsts[:-1].astype(np.int32), [each.rows.length for each in choices])
    return Layer(
        stacked.take(rows),
        np.concatenate([each + first for each, first in zip(groups, firsts, strict=False)]),
        np.concatenate(sizes),
        float(np.average(scores, weights=ends)),
        float(np.average(supports, weights=ends * risen)),
    )


def members_of(job: Job, layer: Layer) -> tuple[Memberships, np.ndarray]:
    """The members of each community, largest first, and the communities in that order."""
    return transposed(job.backend, *layer.choices, len(layer.sizes), largest_first=True)


def spread_out(job: Job, part: Part, state: State) -> Layer:
    """A state of the graph's one part, on all nodes of the user's graph."""
    return joined(job, [part], [Stack([Layer.of(part, state, np.zeros(0, np.int32), 0.0)], 0, 0)], True).layers[0]


def hierarchy(job: Job, stack: Stack) -> Layers:
    """Its leaves are the communities of level 0, largest first."""
    (leaves, order), levels = members_of(job, stack.layers[0]), np.arange(len(stack.layers))
    groupings, choices = [layer.groups[order] for layer in stack.layers[1:]], []
    for groups, ((rows, strengths), _, sizes, *_) in zip(groupings, stack.layers[1:], strict=True):
        leaf = np.zeros(len(sizes), np.int32)
        leaf[groups] = np.arange(len(groups), dtype=np.int32)
        choices.append(Memberships(Csr(rows.offsets, leaf.take(rows.items)), strengths))
    curves = {
        name: np.array([getattr(each, name) for each in stack.layers]) for name in ("communities", "score", "support")
    }
    curves["broad"] = (levels == stack.broad).astype(np.float64)
    suggested: list[float] = sorted(
        levels.tolist(), key=lambda level: (level != stack.shown, -curves["score"][int(level)])
    )
    parents, heights, _ = branches(len(order), groupings)
    return Layers(
        job.graph.labels, leaves, parents, heights, levels, curves, suggested, choices=Memberships.stacked(choices)
    )
