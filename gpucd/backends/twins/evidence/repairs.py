from typing import Any

import numpy as np

from gpucd.backends.twins.common.graph import Tallies
from gpucd.backends.twins.evidence.slots import SLOTS, Members, each, slot_of
from gpucd.core.arrays import Csr, Weighted, roots_of, row_sums
from gpucd.methods.evidence.terms import STRENGTH


def join_memberships(nodes: int, graph: Csr, slots: Any, parents: np.ndarray) -> None:
    members = Members.of(Weighted(*graph, np.ones(1, np.int32), 0, 1.0), slots.labels)
    inside = members.inside(slots.labels)
    owners, others = members.owners[inside], members.others[inside]
    theirs = others * SLOTS + slot_of(slots.labels, others, members.communities[owners])
    ends = np.array([(members.nodes * SLOTS + members.slots)[owners], theirs])
    while (parents[ends[0]] != parents[ends[1]]).any():
        np.minimum.at(parents, parents[ends], parents[ends[::-1]])
        parents[:] = roots_of(parents)


def find_pieces(nodes: int, slots: Any, parents: np.ndarray, roots: np.ndarray, pieces: np.ndarray) -> None:
    held = np.flatnonzero(slots.labels >= 0)
    roots.ravel()[held] = roots_of(parents)[held]
    pieces[0] = np.count_nonzero(roots.ravel()[held] == held)


def join_neighbours(
    count: int,
    wanted: np.ndarray,
    graph: Weighted,
    slots: Any,
    sums: Any,
    communities: int,
    majority: int,
    choices: np.ndarray,
    renewed: np.ndarray,
) -> None:
    nodes = np.flatnonzero((wanted > 0) & (slots.labels[:, 0] < 0))
    rows, places = graph.rows.take(nodes)
    edges, theirs = each(slots.labels, rows.items)
    ties = Tallies.of(rows.owners()[edges], theirs, graph.weights_at(places[edges]))
    tie = ties.sums.astype(np.float32)
    best = ties.best(tie * tie / (sums.rows[ties.keys, STRENGTH] + 1).astype(np.float32))
    if majority:
        best = best[(2 * row_sums(rows.offsets, slots.labels[rows.items, 0] >= 0) > rows.sizes)[ties.rows[best]]]
    nodes = nodes[ties.rows[best]]
    choices[nodes], renewed[nodes] = -1, 1
    choices[nodes, 0] = ties.keys[best]
