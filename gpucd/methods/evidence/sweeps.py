"""The move of `evidence` on nodes: each takes the memberships that score best."""

import math
from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array
from gpucd.methods.common import hubs
from gpucd.methods.evidence.draft import SLOTS, Draft

_PRICES = constant("evidence/sweeps.cu", "PRICES")
_DOUBT = 0.75
"""Counting chosen memberships overrates the rare numbers of them, which would then feed on themselves. So each
membership after the first costs this much more, and having none twice as much."""
_FORBIDDEN = -1e30


class Rules(NamedTuple):
    prices: Array
    priors: Array
    most: int
    generous: int
    only_unassigned: int
    temperature: float
    second_share: float
    ends: float
    doubt: float
    most_sampled: int
    stream: int


def sweep(
    draft: Draft,
    *,
    young: bool = False,
    may_leave: bool = True,
    name_price: float = 1.0,
    generous: bool = False,
    temperature: float = 0.0,
    second_share: float = 0.0,
    most: int = SLOTS,
    doubt: float = -math.inf,
    everyone: bool = False,
    only_unassigned: bool = False,
) -> int:
    """Let the nodes whose surroundings have changed choose, half of them at a time. Returns how many move.

    Args:
        draft: The cover.
        young: Whether the communities are still forming, so that overlaps are not doubted.
        may_leave: Whether a node may choose no community.
        name_price: What naming a community costs, as a share of the true cost.
        generous: Whether a node also joins wherever it is tied about as firmly as the members.
        temperature: The most nats of chance that are added to a gain.
        second_share: A further membership must be firm, or have this share of the first's edges.
        most: The most memberships of a node.
        doubt: Nodes whose last choice won by fewer nats than this choose too.
        everyone: Whether all nodes do.
        only_unassigned: Whether members must stay as they are.
    """
    if not len(draft):
        return 0
    if everyone:
        draft.activate()
    xp, census, nodes = draft.xp, draft.census, draft.nodes
    counts, ledger = draft.counts, draft.ledger
    prices = draft.backend.aligned_zeros(len(draft) * _PRICES, np.float32).reshape(-1, _PRICES)
    draft.run(
        "price_communities",
        len(draft),
        ledger=draft.ledger,
        totals=census.totals,
        usual=census.noise,
        name_price=name_price,
        prices=prices,
        effort=4,
    )
    priors = census.ln_priors() - _DOUBT * (not young) * (np.arange(SLOTS + 1) - 1).clip(0)
    priors[0] = priors[0] - 2 * _DOUBT if may_leave else _FORBIDDEN
    rules = Rules(
        prices=prices,
        priors=draft.backend.upload(priors.astype(np.float32)),
        most=most,
        generous=int(generous),
        only_unassigned=int(only_unassigned),
        temperature=temperature,
        second_share=second_share,
        ends=draft.ends,
        doubt=doubt,
        most_sampled=hubs.MOST_SAMPLED,
        stream=draft.stream(seeded=temperature > 0),
    )
    choices, margins = draft.spare[0], xp.empty(nodes, np.float32)
    has_chosen, moved = xp.zeros(nodes, np.uint8), xp.zeros(nodes, np.uint8)
    for half in (0, 1):
        draft.run(
            "choose_memberships",
            nodes,
            graph=draft.graph,
            strengths=draft.strengths,
            slots=draft.slots,
            counts=counts,
            ledger=ledger,
            activity=draft.activity,
            rules=rules,
            half=half,
            choices=choices,
            margins=margins,
            has_chosen=has_chosen,
            table=lambda degree: draft.table(hubs.sampled(degree) * SLOTS),
            space=lambda degree: hubs.sampled(degree) * (SLOTS + 1) + 2,
            work=draft.degrees,
            effort=2,
        )
        draft.run(
            "note_choices",
            nodes,
            choices=choices,
            margins=margins,
            has_chosen=has_chosen,
            slots=draft.slots,
            activity=draft.activity,
        )
        draft.run(
            "commit_memberships",
            nodes,
            graph=draft.graph.rows,
            choices=choices,
            has_chosen=has_chosen,
            slots=draft.slots,
            activity=draft.activity,
            moved=moved,
            work=draft.degrees,
        )
    draft.sweeps += 1
    draft.changed()
    return int(xp.count_nonzero(moved))
