from typing import Any, NamedTuple

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.evidence.constraints import Border, assortative, distinct
from gpucd.backends.twins.evidence.score import LN_2, accepts, fixed, frequency, gain
from gpucd.backends.twins.evidence.slots import Members, activate, held, slot_of, take_if_due
from gpucd.core.arrays import Csr, Weighted, gathered, offsets_of, row_sums
from gpucd.core.numbers import below, draw, ln
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.terms import FIXED, STRENGTH, TINY, WHOLE_STRAY, Community, times_ln

AMPLITUDE, PRECISION, NO_SPLIT = constants("evidence/splits.cu", "AMPLITUDE PRECISION NO_SPLIT")


class _Lists(NamedTuple):
    """The lists of InnerEdges of the memberships that diffuse."""

    memberships: np.ndarray
    communities: np.ndarray
    others: Csr
    places: np.ndarray

    @classmethod
    def of(cls, inner: Any, labels: np.ndarray, steps: np.ndarray, least: int = 1) -> "_Lists":
        nodes, slots = np.nonzero(np.append(steps, 0)[labels])
        memberships, communities = slots * inner.nodes + nodes, labels[nodes, slots]
        before = offsets_of(lengths := inner.lengths[memberships].astype(np.int64))[:-1]
        starts, at = inner.starts[nodes] + before - before[np.searchsorted(nodes, nodes)], steps[communities] >= least
        return cls(memberships[at], communities[at], *gathered(inner.others, starts[at], lengths[at]))

    def sum(self, inner: Any, values: Any) -> np.ndarray:
        """Weighted, for each membership."""
        return row_sums(self.others.offsets, inner.weights[self.places * inner.step].astype(np.int64) * values)


def plan_splits(
    count: int,
    sums: Any,
    tried: np.ndarray,
    least: int,
    above: int,
    forced: int,
    steps: np.ndarray,
    blends: np.ndarray,
    most: np.ndarray,
) -> None:
    one, due = Community.of(sums.rows), take_if_due(tried[:, 1], sums.rows[:, STRENGTH])
    wanted = (bool(forced) | (due & (one.inside < one.size * (one.size - 2)))) & (one.size >= max(2 * least, above + 1))
    degree = np.maximum(one.inside / np.maximum(one.size, 1), 3.0)
    top = 2 * np.sqrt((degree - 1) * (np.maximum(one.size - degree, 1) / np.maximum(one.size, 1))) / degree
    radius = (1 + top) / (3 - top)
    momentum = 2 / (1 + np.sqrt(1 - radius * radius))
    blends[::2], blends[1::2] = momentum * 2 / (3 - top), 1 - momentum
    steps[:] = wanted * np.minimum(tuned.DIFFUSION_STEPS * np.frexp(one.size)[1], -2 * PRECISION / ln(momentum - 1))
    most[0] = steps.max()


def plan_inner_edges(
    nodes: int, graph: Csr, slots: Any, sums: Any, steps: np.ndarray, rooms: np.ndarray, node_steps: np.ndarray
) -> None:
    node_steps[:] = np.append(steps, 0)[slots.labels].max(axis=1)
    sizes = np.append(Community.of(sums.rows).size * (steps > 0), 0)[slots.labels]
    rooms[:] = np.minimum(sizes, graph.sizes[:, None]).sum(axis=1) + (node_steps > 0)


def list_inner_edges(
    nodes: int,
    diffusing: np.ndarray,
    graph: Weighted,
    slots: Any,
    steps: np.ndarray,
    key: int,
    inner: Any,
    values: np.ndarray,
    earlier: np.ndarray,
) -> None:
    members = Members.of(graph, slots.labels, steps > 0)
    inside, memberships = members.inside(slots.labels), members.slots * nodes + members.nodes
    theirs = slots.labels[members.others]
    inside &= (
        sum(
            ((theirs == own[:, None]) & (theirs >= 0)).any(axis=1)
            for own in slots.labels[members.nodes[members.owners]].T
        )
        == 1
    )
    inner.lengths[memberships] = members.sum(inside)
    places, others = _Lists.of(inner, slots.labels, steps).places, members.others[inside]
    inner.others[places] = slot_of(slots.labels, others, members.communities[members.owners[inside]]) * nodes + others
    if graph.step:
        inner.weights[places] = members.weights[inside]
    values[memberships] = earlier[memberships] = below(draw(key, memberships), 2 * AMPLITUDE) - AMPLITUDE


def diffuse(
    nodes: int,
    diffusing: np.ndarray,
    slots: Any,
    steps: np.ndarray,
    left: int,
    inner: Any,
    blends: np.ndarray,
    values: np.ndarray,
    earlier: np.ndarray,
    means: np.ndarray,
) -> None:
    lists = _Lists.of(inner, slots.labels, steps, left)
    own, weight = lists.memberships, lists.sum(inner, 1)
    around, before = blends.reshape(-1, 2)[lists.communities].astype(np.float64).T
    mean = lists.sum(inner, values[lists.others.items]) / np.maximum(weight, 1)
    value = around * mean + before * earlier[own] + (1 - around - before) * values[own]
    earlier[own] = value.clip(-16 * AMPLITUDE, 16 * AMPLITUDE)
    if left == 1:
        np.add.at(means, lists.communities, np.column_stack((weight, weight * earlier[own])))


def choose_sides(
    nodes: int,
    diffusing: np.ndarray,
    slots: Any,
    steps: np.ndarray,
    inner: Any,
    means: np.ndarray,
    values: np.ndarray,
    sides: np.ndarray,
) -> None:
    lists = _Lists.of(inner, slots.labels, steps)
    mean, weight = (means[:, 1] / np.maximum(means[:, 0], 1)).astype(np.int32)[lists.communities], lists.sum(inner, 1)
    above = lists.sum(inner, values[lists.others.items] > lists.others.spread(mean))
    upper = 3 * above + (weight + 1) * (values[lists.memberships] > mean) > 2 * weight
    sides[lists.memberships] = np.where(upper, AMPLITUDE, -AMPLITUDE)


def measure_halves(
    count: int,
    diffusing: np.ndarray,
    slots: Any,
    counts: Any,
    steps: np.ndarray,
    inner: Any,
    sides: np.ndarray,
    halves: Any,
) -> None:
    lists = _Lists.of(inner, slots.labels, steps)
    nodes, own = lists.memberships % count, sides[lists.memberships]
    across = lists.sum(inner, sides[lists.others.items] != lists.others.spread(own))
    inside = counts.inside.ravel()[lists.memberships].astype(np.float64)
    share = counts.stray[nodes].astype(np.float64) / held(slots.labels)[nodes]
    cut = inside * across / np.maximum(lists.sum(inner, 1), 1)
    columns = inside - cut, share + cut, np.ones(len(cut)), (inside + share) * (inside + share), cut, cut * cut
    np.add.at(halves.rows, 2 * lists.communities + (own > 0), fixed(np.column_stack(columns)))


def _overlapping_gain(whole: Community, a: Community, b: Community, cut: Any, shared: Any, totals: Any) -> np.ndarray:
    sizes = np.maximum(a.size, 1), np.maximum(b.size, 1)
    first = a._replace(stray=np.maximum(a.stray - cut, 0.0))
    second = Community(
        b.inside + 2 * cut, np.maximum(b.stray - cut, 0.0), b.size + shared, b.squares * (b.size + shared) / sizes[1]
    )
    overlap, names = shared * (a.inside / sizes[0]) + cut, times_ln(shared, frequency(totals, 1), frequency(totals, 2))
    return gain(totals, [whole], [first, second]) - overlap * LN_2 - names


def judge_splits(
    count: int, sums: Any, halves: Any, totals: Any, least: float, forced: int, gains: np.ndarray, parts: np.ndarray
) -> None:
    a, b = Community.of(halves.rows[::2]), Community.of(halves.rows[1::2])
    border = Border((halves.rows[::2, STRENGTH] / FIXED + halves.rows[1::2, STRENGTH] / FIXED) / 2, 0.0, 0.0)
    possible = np.minimum(a.size, b.size) >= least
    whole = Community.of(sums.rows)
    gains[:] = np.where(possible, gain(totals, [whole], [a, b]), NO_SPLIT)
    first, second = halves.rows[:, WHOLE_STRAY].reshape(-1, 2).T / FIXED
    shared = border.cut * border.cut / np.maximum(np.maximum(first, second), TINY)
    sharing, other = (Community(*np.where(first > second, *pair)) for pair in ((a, b), (b, a)))
    overlapping = _overlapping_gain(whole, sharing, other, border.cut, shared, totals)
    dense = whole.inside >= tuned.DENSE * whole.size * (whole.size - 1)
    joined = dense & (2 * overlapping > tuned.CLEARLY_BETTER * whole.inside)
    parts[:] = possible & (joined | accepts(gains, bool(forced) | distinct(a, b, border), ~assortative(a, b, border)))


def part_halves(
    count: int, sides: np.ndarray, parts: np.ndarray, numbers: np.ndarray, first: int, slots: Any, activity: Any
) -> None:
    parting = np.append(parts, 0)[slots.labels] > 0
    activate(activity, parting.any(axis=1))
    going = parting & (sides.reshape(-1, count).T > 0)
    slots.labels[going] = first + numbers[slots.labels[going]]
