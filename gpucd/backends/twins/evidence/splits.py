from typing import Any

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.evidence.score import Border, distinct, gain_apart, take_if_due
from gpucd.backends.twins.evidence.slots import Members, activate, fixed, held, slot_of
from gpucd.core.arrays import Weighted
from gpucd.core.numbers import below, draw
from gpucd.methods.evidence.terms import FIXED, INSIDE, SIZE, STRAY, STRENGTH, Group

AMPLITUDE, SHARP_STEPS, NO_SPLIT = constants("evidence/splits.cu", "AMPLITUDE SHARP_STEPS NO_SPLIT")
LEAST_STEPS, STEPS_PER_DOUBLING, SMALL, TOO_DENSE = constants(
    "evidence/splits.cu", "LEAST_STEPS STEPS_PER_DOUBLING SMALL TOO_DENSE"
)


def _values(field: Any) -> np.ndarray:
    """By node and slot."""
    return field.values.reshape(-1, field.nodes).T


def _means(field: Any) -> np.ndarray:
    return (field.sums[:, 1] / np.maximum(field.sums[:, 0], 1)).astype(np.int32)


def _around(field: Any, members: Members, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each edge of the members: its weight if it stays inside, and the value at its other end."""
    slots = slot_of(labels, members.others, members.communities[members.owners])
    return members.weights * members.inside(labels), _values(field)[members.others, slots].astype(np.int64)


def plan_splits(
    count: int, ledger: Any, halved: np.ndarray, least: int, forced: int, steps: np.ndarray, most: np.ndarray
) -> None:
    sums, sizes = ledger.sums, Group.of(ledger.sums).size
    sparse = sums[:, INSIDE] < TOO_DENSE * sums[:, SIZE] * (sizes - 1)
    wanted = (sizes >= 2 * least) & (bool(forced) or take_if_due(halved, sums[:, STRENGTH]) & sparse)
    steps[:] = wanted * (LEAST_STEPS + STEPS_PER_DOUBLING * np.searchsorted(SMALL << np.arange(24), sizes))
    most[0] = steps.max()


def mark_diffusing(nodes: int, slots: Any, steps: np.ndarray, left: int, diffusing: np.ndarray) -> None:
    diffusing[:] = (np.append(steps, 0)[slots.labels] >= left).any(axis=1)


def diffuse(
    count: int,
    diffusing: np.ndarray,
    graph: Weighted,
    slots: Any,
    steps: np.ndarray,
    left: int,
    stream: int,
    last: Any,
    following: Any,
) -> None:
    members = Members.of(graph, slots.labels, steps >= left)
    (weights, theirs), own = _around(last, members, slots.labels), _values(last)[members.nodes, members.slots]
    if left <= SHARP_STEPS:
        means = _means(last)[members.communities]
        own, theirs = (
            np.where(own > means, AMPLITUDE, -AMPLITUDE),
            np.where(theirs > means[members.owners], AMPLITUDE, -AMPLITUDE),
        )
    begun, weight = steps[members.communities] > left, members.sum(weights)
    moved = (members.sum(weights * theirs) / np.maximum(weight, 1) * 0.75 + own * 0.25).astype(np.int64)
    drawn = below(draw(np.uint64(stream) + members.nodes.astype(np.uint64), members.communities), 2 * AMPLITUDE)
    _values(following)[members.nodes, members.slots] = values = np.where(begun, moved, drawn - AMPLITUDE)
    if left <= SHARP_STEPS + 1:
        np.add.at(following.sums, members.communities, np.column_stack((weight, weight * values)))


def measure_halves(
    count: int,
    diffusing: np.ndarray,
    graph: Weighted,
    slots: Any,
    counts: Any,
    steps: np.ndarray,
    field: Any,
    halves: Any,
) -> None:
    members = Members.of(graph, slots.labels, steps > 0)
    (weights, theirs), means, nodes = (
        _around(field, members, slots.labels),
        _means(field)[members.communities],
        members.nodes,
    )
    sides = _values(field)[nodes, members.slots] > means
    across = members.sum(weights * ((theirs > means[members.owners]) != sides[members.owners]))
    inside = counts.inside[nodes, members.slots].astype(np.float64)
    share = counts.stray[nodes].astype(np.float64) / held(slots.labels)[nodes]
    cut = inside * across / np.maximum(members.sum(weights), 1)
    entries = inside - cut, share + cut, np.ones(len(cut)), (inside + share) * (inside + share), cut
    np.add.at(halves.sums, 2 * members.communities + sides, fixed(np.column_stack(entries)))


def judge_splits(
    count: int, ledger: Any, halves: Any, totals: Any, least: float, gains: np.ndarray, parts: np.ndarray
) -> None:
    a, b, stray = Group.of(halves.sums[::2]), Group.of(halves.sums[1::2]), ledger.sums[:, STRAY] / FIXED
    border = Border((halves.sums[::2, STRENGTH] / FIXED + halves.sums[1::2, STRENGTH] / FIXED) / 2, 0.0, 0.0)
    apart = totals._replace(
        stray=totals.stray + 2 * border.cut,
        communities=totals.communities + 1,
        stray_squares=totals.stray_squares + (a.stray * a.stray + b.stray * b.stray - stray * stray),
    )
    possible = np.minimum(a.size, b.size) >= least
    gain = gain_apart(a, b, border, apart)
    gain = np.where(border.cut * border.cut >= a.inside * b.inside, np.minimum(gain, -border.cut), gain)
    gains[:] = np.where(possible, gain, NO_SPLIT)
    parts[:] = possible & ((gains > 0) | distinct(a, b, border))


def part_halves(
    count: int, field: Any, parts: np.ndarray, numbers: np.ndarray, first: int, slots: Any, activity: Any
) -> None:
    parting = np.append(parts, 0)[slots.labels] > 0
    activate(activity, parting.any(axis=1))
    going = parting & (_values(field) > _means(field)[slots.labels])
    slots.labels[going] = first + numbers[slots.labels[going]]
