from typing import Any

import numpy as np

from gpucd.backends.twins.evidence.slots import SLOTS, Members, slot_of
from gpucd.core.arrays import Csr, Weighted, roots_of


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
