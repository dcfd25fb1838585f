"""The moves of `evidence` on whole communities: births, merges, splits and deaths. Each counts what it changed."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Weighted, offsets_of, places_among
from gpucd.methods.common import hubs
from gpucd.methods.evidence.draft import SLOTS, Draft, Ledger
from gpucd.methods.evidence.terms import COLUMNS, INSIDE, SIZE
from gpucd.methods.evidence.triangles import Triangles

_LEAST_STEPS, _STEPS_PER_DOUBLING, _SMALL = 7, 2, 128
"""A community's own split stands out of a random start by the root of its size, so a larger one diffuses for longer."""
_TOO_DENSE = 0.8
"""Halves of a denser community could not be told apart."""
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


def unexplained(draft: Draft) -> Weighted:
    """The graph of the edges whose ends have no community in common."""
    if not draft.communities:
        return draft.graph
    return draft.graph.where(draft.counts.unexplained.view(np.bool_))


def give_birth(draft: Draft, graph: Weighted, triangles: Triangles) -> int:
    """Found a community on each tree in which the nodes point to their most similar neighbour in `graph`."""
    xp, nodes = draft.xp, draft.nodes
    parents, roots, is_tree = xp.arange(nodes, dtype=np.int32), xp.empty(nodes, np.int32), xp.zeros(nodes, np.uint8)
    draft.run(
        "join_partners",
        nodes,
        graph=graph,
        common=triangles.common,
        slots=draft.slots,
        least_share=_LEAST_PARTNER if draft.communities else 0.0,
        stream=draft.stream(),
        parents=parents,
        work=Lengths.of(graph.rows.sizes),
    )
    draft.run("mark_trees", nodes, parents=parents, roots=roots, is_tree=is_tree)
    draft.run(
        "found_communities",
        nodes,
        roots=roots,
        is_tree=is_tree,
        numbers=places_among(is_tree),
        first=len(draft),
        slots=draft.slots,
        activity=draft.activity,
    )
    born = int(xp.count_nonzero(is_tree))
    draft.changed(len(draft) + born)
    return born


def _propose_merges(draft: Draft, due: Array) -> Array:
    """For each due community the one that it is most tied to, or -1."""
    xp, ledger, count, key = draft.xp, draft.ledger, len(draft), draft.stream()
    starts, partners = offsets_of(draft.sizes * due), xp.empty(count, np.int32)
    asked, lengths = xp.zeros(count, np.int64), xp.zeros(count, np.int64)
    members = xp.empty(int(draft.census.totals.memberships), np.int32)
    draft.run(
        "ask_members",
        draft.nodes,
        graph=draft.graph.rows,
        slots=draft.slots,
        ledger=ledger,
        due=due.view(np.uint8),
        most_sampled=hubs.MOST_SAMPLED,
        stream=key,
        starts=starts,
        asked=asked,
        lengths=lengths,
        members=members,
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
        members=members,
        partners=partners,
        table=lambda length: draft.table(min(length * SLOTS, count)),
        work=Lengths.of(lengths),
    )
    return partners


def merge(draft: Draft) -> int:
    """Join pairs of communities that score better as one."""
    if draft.communities < 2:
        return 0
    xp, census, count = draft.xp, draft.census, len(draft)
    partners, borders = _propose_merges(draft, draft.due(draft.probes.matched)), xp.zeros((count, 3), np.int64)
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
    bids, targets = xp.zeros(count, np.int64), xp.arange(count, dtype=np.int32)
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
    draft.rename(targets)
    return int(census.totals.communities) - len(draft)


def propose_halves(draft: Draft, wanted: Array, least: int = LEAST_HALF) -> Halves:
    """Halves of each wanted community, with at least so many members, and the score's verdict on them."""
    xp, census, count, key, sizes = draft.xp, draft.census, len(draft), draft.stream(), draft.sizes
    doublings = xp.searchsorted(draft.backend.upload(_SMALL << np.arange(24)), sizes)
    steps = ((_LEAST_STEPS + _STEPS_PER_DOUBLING * doublings) * (wanted & (sizes >= 2 * least))).astype(np.uint8)
    values = draft.spare
    field = Field(values[1], xp.zeros((count, 2), np.int64), draft.nodes)
    for left in range(int(steps.max()), 0, -1):
        last, field = field, Field(values[field.values is values[0]], xp.zeros((count, 2), np.int64), draft.nodes)
        draft.run(
            "diffuse",
            draft.nodes,
            graph=draft.graph,
            slots=draft.slots,
            steps=steps,
            left=left,
            stream=key,
            last=last,
            following=field,
            work=draft.degrees,
        )
    halves = Ledger(xp.zeros((2 * count, COLUMNS), np.int64))
    draft.run(
        "measure_halves",
        draft.nodes,
        graph=draft.graph,
        slots=draft.slots,
        counts=draft.counts,
        steps=steps,
        field=field,
        halves=halves,
        work=draft.degrees,
    )
    gains, parts = xp.empty(count, np.float64), xp.empty(count, np.uint8)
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
    draft.run(
        "part_halves",
        draft.nodes,
        field=halves.field,
        parts=halves.parts,
        numbers=places_among(halves.parts) + len(draft),
        slots=draft.slots,
        activity=draft.activity,
    )
    parted = int(draft.xp.count_nonzero(halves.parts))
    draft.changed(len(draft) + parted)
    return parted


def split(draft: Draft) -> int:
    """Cut in two each community whose halves score better."""
    if not len(draft):
        return 0
    sums = draft.ledger.sums
    sparse = sums[:, INSIDE] < _TOO_DENSE * sums[:, SIZE] * (draft.sizes - 1)
    return part(draft, propose_halves(draft, draft.due(draft.probes.halved) & sparse))


def prune(draft: Draft, strict: bool = False) -> int:
    """Drop each community that the cover scores better without."""
    census, stays = draft.census, draft.xp.empty(len(draft), np.uint8)
    draft.run(
        "judge_communities",
        len(draft),
        ledger=draft.ledger,
        totals=census.totals,
        strict=int(strict),
        stays=stays,
        effort=50,
    )
    draft.keep(stays.view(np.bool_))
    return int(census.totals.communities) - len(draft)
