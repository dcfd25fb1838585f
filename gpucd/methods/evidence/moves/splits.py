"""The move of `evidence` that cuts communities in two."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, to_host
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.state import State, Sums
from gpucd.methods.evidence.terms import COLUMNS

NO_SPLIT = constant("evidence/splits.cu", "NO_SPLIT")


class InnerEdges(NamedTuple):
    starts: Array
    lengths: Array
    others: Array
    weights: Array
    step: int
    nodes: int


class Halves(NamedTuple):
    """A proposed split of each community."""

    sides: Array
    """For each slot, a row of all nodes."""
    gains: Array
    parts: Array
    """Whether it is accepted."""


def propose_halves(state: State, least: int = tuned.SMALLEST_GROUP, forced: bool = False, above: int = 0) -> Halves:
    """Halves with at least so many members, of each community that is due and has more than `above`.

    A `forced` split is made of all communities, and is accepted whatever it gains.
    """
    xp, count = state.xp, len(state)
    steps, blends, most = xp.empty(count, np.uint8), xp.empty(2 * count, np.float32), xp.zeros(1, np.int64)
    state.run(
        "plan_splits",
        count,
        sums=state.sums,
        tried=state.tried,
        least=least,
        above=above,
        forced=int(forced),
        steps=steps,
        blends=blends,
        most=most,
    )
    halves, sides = Sums(xp.zeros((2 * count, COLUMNS), np.int64)), state.spare.ravel()
    if most := int(to_host(most)[0]):
        sides = _bisect(state, steps, most, blends, halves)
    gains, parts = xp.empty(count, np.float64), xp.empty(count, np.int64)
    state.run(
        "judge_splits",
        count,
        sums=state.sums,
        halves=halves,
        totals=state.totals,
        least=float(least),
        forced=int(forced),
        gains=gains,
        parts=parts,
        effort=50,
    )
    return Halves(sides, gains, parts)


def _bisect(state: State, steps: Array, most: int, blends: Array, halves: Sums) -> Array:
    """Each membership's side, once random values have diffused. Adds up the `halves`."""
    xp, nodes, graph, run = state.xp, state.nodes, state.graph, state.run
    rooms, diffusing, values = xp.empty(nodes, np.int64), xp.empty(nodes, np.uint8), state.spare.ravel()
    run(
        "plan_inner_edges",
        nodes,
        graph=state.rows,
        slots=state.slots,
        sums=state.sums,
        steps=steps,
        rooms=rooms,
        node_steps=diffusing,
    )
    starts, (lengths, earlier) = state.backend.offsets(rooms), xp.empty((2, len(values)), np.int32)
    others = xp.empty(int(to_host(starts[-1:])[0]), np.int32)
    inner = InnerEdges(
        starts, lengths, others, xp.empty_like(others) if graph.step else graph.weights, graph.step, nodes
    )
    shared = {"diffusing": diffusing, "slots": state.slots, "steps": steps, "inner": inner, "work": state.degrees}
    run("list_inner_edges", nodes, graph=graph, key=state.key(), values=values, earlier=earlier, **shared)
    means = xp.zeros((len(state), 2), np.int64)
    for left in range(most, 0, -1):
        run("diffuse", nodes, left=left, blends=blends, values=values, earlier=earlier, means=means, **shared)
        values, earlier = earlier, values
    run("choose_sides", nodes, means=means, values=values, sides=earlier, **shared)
    run("measure_halves", nodes, counts=state.counts, sides=earlier, halves=halves, **shared)
    return earlier


def part(state: State, halves: Halves) -> int:
    """Carry out and count the accepted splits. The new communities come last, in the order of the old."""
    numbers = state.backend.offsets(halves.parts)
    state.run(
        "part_halves",
        state.nodes,
        sides=halves.sides,
        parts=halves.parts,
        numbers=numbers,
        first=len(state),
        slots=state.slots,
        activity=state.activity,
    )
    return state.lengthen(numbers)


def split(state: State) -> int:
    """Cut in two each community whose halves score better, and count those."""
    return part(state, propose_halves(state)) if len(state) else 0
