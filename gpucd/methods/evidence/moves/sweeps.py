"""The move of `evidence` on nodes: each takes the memberships that score best."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array
from gpucd.methods.evidence.state import SLOTS, State

_PRICES = constant("evidence/sweeps.cu", "PRICES")


class Rules(NamedTuple):
    prices: Array
    priors: Array
    most: int
    temperature: float
    cheap_overlaps: int
    penalty: float
    most_sampled: int
    key: int


def prices_of(state: State, final: bool = False, cheap_overlaps: bool = False) -> tuple[Array, Array]:
    """What a node gains in each community for an edge, a name and so on; and by each number of memberships."""
    sums, totals = state.summed()
    prices, priors = state.xp.empty(len(state) * _PRICES, np.float32), state.xp.empty(SLOTS + 1, np.float32)
    state.run(
        "price_communities",
        max(len(state), SLOTS + 1),
        communities=len(state),
        sums=sums,
        totals=totals,
        final=int(final),
        cheap_overlaps=int(cheap_overlaps),
        hysteresis=state.schedule.hysteresis,
        prices=prices,
        priors=priors,
        effort=4,
    )
    return prices, priors


def sweep(
    state: State,
    *,
    final: bool = False,
    cheap_overlaps: bool = False,
    penalty: float = 0.0,
    temperature: float = 0.0,
    most: int = SLOTS,
    only_unassigned: bool = False,
) -> None:
    """Let the active nodes choose up to `most` memberships, in two halves so that neighbours do not swap.

    Only in a `final` sweep may a node choose none. Before that, communities could not grow from their first few nodes.
    `cheap_overlaps` lowers the cost of further memberships, and a `penalty` on each of their edges raises it.
    """
    if not len(state):
        return
    xp, nodes, counts, (prices, priors) = state.xp, state.nodes, state.counts, prices_of(state, final, cheap_overlaps)
    rules, rows = (
        Rules(prices, priors, most, temperature, int(cheap_overlaps), penalty, state.schedule.sample, state.key()),
        state.rows,
    )
    active, renewed = xp.empty((2, nodes), np.uint8)
    for half in (0, 1):
        state.run(
            "list_active",
            nodes,
            graph=rows,
            slots=state.slots,
            counts=counts,
            activity=state.activity,
            only_unassigned=int(only_unassigned),
            key=rules.key,
            half=half,
            usual=0.0 if temperature else state.ends / nodes,
            active=active,
            renewed=renewed,
        )
        state.run(
            "choose_memberships",
            nodes,
            active=active,
            graph=state.graph,
            strengths=counts.strengths,
            slots=state.slots,
            rules=rules,
            choices=state.spare,
            renewed=renewed,
            table=lambda degree: state.table(min(degree, rules.most_sampled) * SLOTS),
            space=lambda degree: min(degree, rules.most_sampled) * (SLOTS + 2) + SLOTS + 3,
            work=state.degrees,
            effort=2,
        )
        state.commit(renewed)
    state.sweeps += 1
    state.changed()
