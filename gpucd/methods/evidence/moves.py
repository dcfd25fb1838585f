"""The moves of `evidence` on whole communities: births, merges, splits and deaths. Each counts what it changed."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant, constants
from gpucd.core.arrays import Array, to_host
from gpucd.methods.common import hubs
from gpucd.methods.common.network import Network
from gpucd.methods.evidence.draft import SLOTS, Draft, Ledger
from gpucd.methods.evidence.terms import COLUMNS
from gpucd.methods.evidence.triangles import Triangles

_LEAST_STEPS, _STEPS_PER_DOUBLING, _SHARP_STEPS = constants(
    "evidence/splits.cu", "LEAST_STEPS STEPS_PER_DOUBLING SHARP_STEPS"
)
_LEAST_PARTNER = 0.125
"""A hub that no community has taken would sink a newborn one, so it joins no partner with a smaller share of its
degree."""
NO_SPLIT = constant("evidence/splits.cu", "NO_SPLIT")
"""The gain where a half would be too small."""
LEAST_HALF = 3
"""A triangle is the smallest group that holds together."""


class Field(NamedTuple):
    values: Array
    sums: Array
    nodes: int


class Halves(NamedTuple):
    """A proposed split of each community."""

    field: Field
    gains: Array
    parts: Array


def unexplained(draft: Draft) -> Network:
    """The graph of the edges whose ends have no community in common."""
    return draft.network.where(draft.counts.unexplained) if draft.communities else draft.network


def give_birth(draft: Draft, triangles: Triangles) -> int:
    """Found a community on each tree in which the nodes point to their most similar neighbour in that graph."""
    xp, nodes, network = draft.xp, draft.nodes, triangles.network
    parents, roots, is_tree = draft.backend.count_up(nodes), xp.empty(nodes, np.int32), xp.zeros(nodes, np.int64)
    draft.run(
        "join_partners",
        nodes,
        graph=network.graph,
        common=triangles.common,
        slots=draft.slots,
        least_share=_LEAST_PARTNER if len(draft) and draft.communities else 0.0,
        stream=draft.stream(),
        parents=parents,
        work=network.degrees,
    )
    draft.run("mark_trees", nodes, parents=parents, roots=roots, is_tree=is_tree)
    numbers = draft.backend.offsets(is_tree)
    draft.run(
        "found_communities",
        nodes,
        roots=roots,
        is_tree=is_tree,
        numbers=numbers,
        first=len(draft),
        slots=draft.slots,
        activity=draft.activity,
    )
    return _lengthen(draft, numbers)


def _lengthen(draft: Draft, numbers: Array) -> int:
    """By as many communities as a running count ends with."""
    more = int(to_host(numbers[-1:])[0])
    draft.changed(len(draft) + more)
    return more


def _propose_merges(draft: Draft) -> tuple[Array, Array]:
    """For each due community the one that it is most tied to, or -1; and each community's own number."""
    xp, ledger, count, key = draft.xp, draft.ledger, len(draft), draft.stream()
    rooms, targets, partners = xp.empty(count, np.int64), xp.empty(count, np.int32), xp.empty(count, np.int32)
    draft.run("plan_proposals", count, ledger=ledger, matched=draft.probes.matched, rooms=rooms, targets=targets)
    starts, members, (asked, lengths) = draft.backend.offsets(rooms), draft.spare[0], xp.zeros((2, count), np.int64)
    draft.run(
        "ask_members",
        draft.nodes,
        graph=draft.graph.rows,
        slots=draft.slots,
        ledger=ledger,
        most_sampled=hubs.MOST_SAMPLED,
        stream=key,
        starts=starts,
        asked=asked,
        lengths=lengths,
        members=members.ravel(),
        effort=2,
    )
    draft.run(
        "propose_merges",
        count,
        graph=draft.graph,
        slots=draft.slots,
        counts=draft.counts,
        ledger=ledger,
        most_sampled=hubs.MOST_SAMPLED,
        stream=key,
        starts=starts,
        asked=asked,
        lengths=lengths,
        members=members.ravel(),
        partners=partners,
        table=lambda length: draft.table(length * SLOTS),
        work=draft.backend.lengths(lengths),
    )
    return partners, targets


def merge(draft: Draft) -> int:
    """Join pairs of communities that score better as one."""
    if draft.communities < 2:
        return 0
    xp, census, count = draft.xp, draft.census, len(draft)
    (partners, targets), borders, bids = (
        _propose_merges(draft),
        xp.zeros((count, 3), np.int64),
        xp.zeros(count, np.int64),
    )
    draft.run(
        "measure_borders",
        draft.nodes,
        graph=draft.graph,
        slots=draft.slots,
        counts=draft.counts,
        partners=partners,
        borders=borders,
        work=draft.degrees,
    )
    draft.run(
        "judge_merges",
        count,
        ledger=draft.ledger,
        totals=census.totals,
        partners=partners,
        borders=borders,
        unit=draft.graph.unit,
        matched=draft.probes.matched,
        bids=bids,
        effort=50,
    )
    draft.run("match_merges", count, partners=partners, bids=bids, targets=targets)
    return draft.rename(targets)


def propose_halves(draft: Draft, least: int = LEAST_HALF, forced: bool = False) -> Halves:
    """Halves with at least so many members of each due community, or of all if `forced`; and the score's verdict."""
    xp, census, count, key, nodes = draft.xp, draft.census, len(draft), draft.stream(), draft.nodes
    steps, most, diffusing = xp.empty(count, np.uint8), xp.zeros(1, np.int64), xp.empty(nodes, np.uint8)
    draft.run(
        "plan_splits",
        count,
        ledger=draft.ledger,
        halved=draft.probes.halved,
        least=least,
        forced=int(forced),
        steps=steps,
        most=most,
    )
    most, sums = int(to_host(most)[0]), xp.zeros((_SHARP_STEPS + 1, count, 2), np.int64)
    field = Field(draft.spare[most % 2], sums[-1], nodes)
    for left in range(most, 0, -1):
        if left >= _LEAST_STEPS and (most - left) % _STEPS_PER_DOUBLING == 0:  # more communities begin
            draft.run("mark_diffusing", nodes, slots=draft.slots, steps=steps, left=left, diffusing=diffusing)
        last, field = field, Field(draft.spare[(left - 1) % 2], sums[min(left - 1, _SHARP_STEPS)], nodes)
        draft.run(
            "diffuse",
            nodes,
            diffusing=diffusing,
            graph=draft.graph,
            slots=draft.slots,
            steps=steps,
            left=left,
            stream=key,
            last=last,
            following=field,
            work=draft.degrees,
        )
    halves, gains, parts = (
        Ledger(xp.zeros((2 * count, COLUMNS), np.int64)),
        xp.empty(count, np.float64),
        xp.empty(count, np.int64),
    )
    if most:
        draft.run(
            "measure_halves",
            nodes,
            diffusing=diffusing,
            graph=draft.graph,
            slots=draft.slots,
            counts=draft.counts,
            steps=steps,
            field=field,
            halves=halves,
            work=draft.degrees,
        )
    draft.run(
        "judge_splits",
        count,
        ledger=draft.ledger,
        halves=halves,
        totals=census.totals,
        least=float(least),
        gains=gains,
        parts=parts,
        effort=50,
    )
    return Halves(field, gains, parts)


def part(draft: Draft, halves: Halves) -> int:
    """Carry out the splits that `halves.parts` marks. The new communities come last, in the order of the old."""
    numbers = draft.backend.offsets(halves.parts)
    draft.run(
        "part_halves",
        draft.nodes,
        field=halves.field,
        parts=halves.parts,
        numbers=numbers,
        first=len(draft),
        slots=draft.slots,
        activity=draft.activity,
    )
    return _lengthen(draft, numbers)


def split(draft: Draft) -> int:
    """Cut in two each community whose halves score better."""
    return part(draft, propose_halves(draft)) if len(draft) else 0


def prune(draft: Draft, strict: bool = False) -> int:
    """Drop each community that the cover scores better without."""
    census, targets = draft.census, draft.xp.empty(len(draft), np.int32)
    draft.run(
        "judge_communities",
        len(draft),
        ledger=draft.ledger,
        totals=census.totals,
        strict=int(strict),
        targets=targets,
        effort=50,
    )
    return draft.rename(targets)
