"""The moves of `evidence` that remove communities: merges and dissolutions."""

from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Array
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.state import State


class Proposal(NamedTuple):
    """For each community: the gain that is predicted for its move, and what it becomes if the moves are carried out."""

    gains: Array
    targets: Array
    partners: Array | None = None


def _choose_partners(state: State, targets: Array) -> Array:
    """For each community that is due, the one that it is most tied to, or -1. Each becomes its own target."""
    xp, sums, count, sample = state.xp, state.sums, len(state), state.schedule.sample
    (rooms, asked, lengths), partners = xp.zeros((3, count), np.int64), xp.empty(count, np.int32)
    volumes = xp.empty(count, np.float32)
    state.run("plan_proposals", count, sums=sums, tried=state.tried, rooms=rooms, volumes=volumes, targets=targets)
    shared = {
        "slots": state.slots,
        "counts": state.counts,
        "most_sampled": sample,
        "key": state.key(),
        "starts": state.backend.offsets(rooms),
        "asked": asked,
        "lengths": lengths,
        "members": state.spare,
        "firsts": xp.empty(state.nodes, np.int32),
    }
    most_asked = sample * sample // (2 * tuned.SAMPLE)  # a shorter sample comes from fewer members too
    state.run("ask_members", state.nodes, graph=state.rows, most_asked=most_asked, effort=2, **shared)
    state.run(
        "propose_merges",
        count,
        graph=state.graph,
        volumes=volumes,
        partners=partners,
        table=state.table,
        work=state.backend.lengths(lengths),
        **shared,
    )
    return partners


def propose_merges(state: State) -> Proposal:
    xp, count = state.xp, len(state)
    targets, gains = xp.empty(count, np.int32), xp.empty(count, np.float64)
    partners, borders, bids = (
        _choose_partners(state, targets),
        xp.zeros((count, 4), np.int64),
        xp.zeros(count, np.int64),
    )
    state.run(
        "measure_borders",
        state.nodes,
        graph=state.graph,
        slots=state.slots,
        counts=state.counts,
        partners=partners,
        borders=borders,
        work=state.degrees,
    )
    state.run(
        "judge_merges",
        count,
        sums=state.sums,
        totals=state.totals,
        partners=partners,
        borders=borders,
        unit=state.graph.unit,
        tried=state.tried,
        gains=gains,
        bids=bids,
        effort=50,
    )
    state.run("match_merges", count, sums=state.sums, partners=partners, bids=bids, targets=targets)
    return Proposal(gains, targets, partners)


def merge(state: State) -> int:
    """Join communities that score better as one, and count those that are gone."""
    return state.rename(propose_merges(state).targets) if len(state) > 1 else 0


def propose_dissolutions(state: State, alone: bool = False) -> Proposal:
    gains, targets = state.xp.empty(len(state), np.float64), state.xp.empty(len(state), np.int32)
    state.run(
        "judge_dissolutions",
        len(state),
        sums=state.sums,
        totals=state.totals,
        alone=int(alone),
        gains=gains,
        targets=targets,
        effort=50,
    )
    return Proposal(gains, targets)


def dissolve(state: State, alone: bool = False) -> int:
    """Drop and count the communities that the cover scores better without, or that could not stand `alone`."""
    return state.rename(propose_dissolutions(state, alone).targets) if len(state) else 0
