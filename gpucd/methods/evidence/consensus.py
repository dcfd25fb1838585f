"""`effort="thorough"`: what several runs agree on at each level, and how much they agree. All of it is on the host.

Two communities of different runs are the same if their Jaccard index is over a half.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpucd.core.arrays import Csr, count_ids, most_common, offsets_of, pair_keys, places_among
from gpucd.core.numbers import ln
from gpucd.methods.evidence.finding import keep_promises
from gpucd.methods.evidence.hierarchy.layering import Layer, Stack
from gpucd.methods.evidence.hierarchy.levels import Level, levels, own_level, support
from gpucd.methods.evidence.hierarchy.stacking import layers_over
from gpucd.methods.evidence.moves.repairs import spread
from gpucd.methods.evidence.partitions import Partitions
from gpucd.methods.evidence.parts import Part
from gpucd.methods.evidence.schedule import Schedule
from gpucd.methods.evidence.shaping.requests import Requests
from gpucd.methods.evidence.state import State
from gpucd.results.memberships import Memberships, ones


class Runs:
    """The communities of one level in all runs, numbered one run after another."""

    def __init__(self, layers: list[Layer]) -> None:
        from scipy.sparse import hstack

        self.count, self.sizes = len(layers), np.concatenate([layer.sizes for layer in layers])
        self.runs = np.repeat(np.arange(self.count), [len(layer.sizes) for layer in layers])
        self.by_node = hstack([ones(layer.choices.rows, len(layer.sizes)) for layer in layers], "csr")
        self.members = self.by_node.T.tocsr()

    def matches(self, members: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each row of a matrix of members and each run that meets it: the row, its best match, and their index."""
        shared = members @ self.by_node
        shared.sort_indices()
        rows, others = Csr(shared.indptr, shared.indices).owners(), shared.indices
        jaccard = shared.data / (np.diff(members.indptr)[rows] + self.sizes[others] - shared.data)
        starts = np.flatnonzero(np.diff(rows.astype(np.int64) * self.count + self.runs[others], prepend=-1))
        if not len(starts):
            return rows, others, jaccard
        best = np.maximum.reduceat(pair_keys(jaccard.astype(np.float32).view(np.int32), others), starts)
        return rows[starts], best & 0xFFFFFFFF, (best >> 32).astype(np.int32).view(np.float32)

    def votes(self, rows: np.ndarray, matches: np.ndarray, count: int) -> Any:
        """For each of so many rows, in which the matches come in rising order: how many of them hold each node."""
        return ones(Csr(offsets_of(count_ids(rows, count)), matches), len(self.sizes)) @ self.members

    def agreed(self, complete: bool) -> Memberships:
        """For each node, the communities that most runs have, if most of those put it there; with the runs' share.

        Runs may agree on little of a coarse level. To be `complete`, it has the communities of the most typical run.
        """
        rows, others, jaccard = self.matches(self.members)
        merit, same = np.bincount(rows, jaccard, len(self.sizes)), jaccard > 0.5
        rows, others = rows[same], others[same]
        having = count_ids(rows, len(merit))
        typical = self.runs == np.argmax(
            np.bincount(self.runs, merit * self.sizes, self.count)
            / np.bincount(self.runs, self.sizes, self.count).clip(1)
        )
        kept = typical if complete else _without_repeats(2 * having > self.count, merit, rows, others)
        votes = self.votes(places_among(kept)[rows[kept[rows]]], others[kept[rows]], int(kept.sum())).T.tocsr()
        chosen = 2 * votes.data > having[kept][votes.indices]
        listed = Csr(votes.indptr.astype(np.int64), votes.indices.astype(np.int32)).where(chosen)
        return Memberships(listed, (votes.data[chosen] / self.count).astype(np.float32))

    def stabilities(self, members: Memberships) -> tuple[np.ndarray, np.ndarray]:
        """Each community's mean best Jaccard index in the runs, and the share of those that hold each member."""
        count, nodes = members.rows.rows, self.members.shape[1]
        rows, matches, jaccard = self.matches(held := ones(members.rows, nodes))
        (votes := self.votes(rows, matches, count).multiply(held) + held).sort_indices()
        return (np.bincount(rows, jaccard, count) / self.count).astype(np.float32), (
            (votes.data - 1) / self.count
        ).astype(np.float32)


def _without_repeats(open_: np.ndarray, merit: np.ndarray, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """A mask of the open communities, taken by falling merit unless one that is the same has been taken."""
    ranks, taken = np.argsort(np.argsort(-merit, kind="stable")), np.zeros(len(merit), np.bool_)
    better, worse = np.where(ranks[rows] < ranks[others], (rows, others), (others, rows))[:, rows != others]
    while open_.any():
        taken |= open_ & (count_ids(worse[open_[better]], len(merit)) == 0)
        open_ = open_ & ~taken & (count_ids(worse[taken[better]], len(merit)) == 0)
    return taken


def counterparts(runs: list[Stack], stack: Stack, level: int) -> list[Layer]:
    """Each run's level 0 or broad level, if a stack's level is that; or else its level with the nearest count."""
    if not level or level == stack.broad != stack.shown:
        return [run.layers[run.broad if level else 0] for run in runs]
    count = max(stack.layers[level].communities, 1)
    return [min(run.layers, key=lambda layer: abs(ln(max(layer.communities, 1) / count))) for run in runs]


def agreed(
    part: Part, runs: list[Stack], requests: Requests, schedule: Schedule, key: int, beside_background: bool
) -> Stack:
    """The levels of the run whose shown count is the median, each with the communities that the runs agree on."""
    model, sources = sorted(runs, key=lambda run: run.layers[run.shown].communities)[len(runs) // 2], [0]

    def voted(level: int) -> State:
        state = part.started(schedule, key, Runs(counterparts(runs, model, level)).agreed(complete=level > 0))
        keep_promises(part, state, beside_background)
        return state

    def rise(state: State, partitions: Partitions) -> Iterator[tuple[Level, State]]:
        yield (finer := own_level(state)), state
        for at in range(1, len(model.layers)):
            coarser = voted(at)
            if at == model.broad or model.layers[at].choices.rows.sizes.all():
                spread(coarser)
            groups = _parents(state, coarser)
            quotient = finer.quotient.contracted(groups, len(coarser))
            if 0 < coarser.communities < state.communities:
                finer, state = Level(groups, quotient, support(finer.quotient, quotient, groups)), coarser
                sources.append(at)
                yield finer, state

    if model.record.background:
        layers, _, broad = layers_over(part, voted(0), requests, levels)
        return Stack(layers, 0, broad, model.record)
    layers = layers_over(part, voted(0), requests, rise)[0]
    shown, broad = (np.searchsorted(sources, (model.shown, model.broad), "right") - 1).tolist()
    return Stack(layers, shown, broad, model.record)


def _parents(finer: State, coarser: State) -> np.ndarray:
    """For each finer community the coarser one with most of its members. Those that are no parent are dropped."""
    labels, complete = finer.labels, coarser.complete
    parents = most_common(labels.ravel(), np.repeat(coarser.firsts, labels.shape[1]), len(finer)).astype(np.int32)
    if not (fertile := count_ids(parents[parents >= 0], len(coarser)) > 0)[coarser.sizes > 0].all():
        coarser.keep(fertile, compact=False)
        if complete:
            spread(coarser)
    coarser.changed(len(coarser) + 1)  # an empty one, for the finer communities that are in none
    return np.where(parents < 0, len(coarser) - 1, parents).astype(np.int32)
