"""The move of `evidence` on nodes: each takes the memberships that score best."""

import math
from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, to_host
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
    temperature: float
    second_share: float
    ends: float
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
    watched: bool = False,
) -> bool:
    """Let the nodes whose surroundings have changed choose, half of them at a time.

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
        watched: Whether to wait for the end, and return if any node has moved.
    """
    if not len(draft):
        return False
    if everyone:
        draft.activate()
    xp, census, nodes = draft.xp, draft.census, draft.nodes
    counts, ledger = draft.counts, draft.ledger
    prices = draft.backend.aligned_empty(len(draft) * _PRICES, np.float32).reshape(-1, _PRICES)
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
        temperature=temperature,
        second_share=second_share,
        ends=draft.ends,
        most_sampled=hubs.MOST_SAMPLED,
        stream=draft.stream(seeded=temperature > 0),
    )
    choices, active, renewed = draft.spare[0], xp.empty(nodes, np.uint8), xp.empty(nodes, np.uint8)
    moved = (xp.zeros if watched else xp.empty)(1, np.uint8)
    for half in (0, 1):
        draft.run(
            "list_active",
            nodes,
            graph=draft.graph.rows,
            slots=draft.slots,
            activity=draft.activity,
            doubt=doubt,
            only_unassigned=int(only_unassigned),
            stream=rules.stream,
            half=half,
            active=active,
            renewed=renewed,
        )
        draft.run(
            "choose_memberships",
            nodes,
            active=active,
            graph=draft.graph,
            strengths=draft.strengths,
            slots=draft.slots,
            counts=counts,
            ledger=ledger,
            rules=rules,
            choices=choices,
            margins=draft.activity.margins,
            renewed=renewed,
            table=lambda degree: draft.table(hubs.sampled(degree) * SLOTS),
            space=lambda degree: hubs.sampled(degree) * (SLOTS + 2) + 3,
            work=draft.degrees,
            effort=2,
        )
        draft.run(
            "commit_memberships",
            nodes,
            renewed=renewed,
            graph=draft.graph.rows,
            choices=choices,
            slots=draft.slots,
            activity=draft.activity,
            moved=moved,
            work=draft.degrees,
        )
    draft.sweeps += 1
    draft.changed()
    return watched and bool(to_host(moved)[0])
