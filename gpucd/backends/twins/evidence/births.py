from typing import Any

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.common.graph import Tallies
from gpucd.backends.twins.common.triangles import ONE_TRIANGLE
from gpucd.backends.twins.evidence.slots import SLOTS, activate, held
from gpucd.core.arrays import Weighted, roots_of
from gpucd.core.numbers import below, draw

TIE_SCALE, TIE_JITTER = constants("evidence/births.cu", "TIE_SCALE TIE_JITTER")


def join_partners(
    nodes: int, graph: Weighted, common: np.ndarray, slots: Any, least_share: float, stream: int, parents: np.ndarray
) -> None:
    own, others, triangles, number = graph.rows.owners(), graph.items, common // ONE_TRIANGLE, held(slots.labels)
    least = np.where(number[own] > 0, 2, number[others] > 0)
    at = np.flatnonzero((triangles >= least) & (number[own] < SLOTS) & (number[others] < SLOTS))
    own, others = own[at], others[at]
    jitter = below(
        draw(np.uint64(stream) + np.minimum(own, others).astype(np.uint64), np.maximum(own, others)), TIE_JITTER
    )
    likeness = ((triangles[at] + 1) * graph.weights_at(at)).astype(np.float32)
    scores = likeness * likeness / graph.rows.sizes[others].astype(np.float32) * (TIE_SCALE + jitter).astype(np.float32)
    best = Tallies(own, others, scores).best(scores)
    ends = np.array([own[best], others[best]])
    ends = ends[:, graph.rows.sizes[ends[1]] >= least_share * graph.rows.sizes[ends[0]]]
    while (parents[ends[0]] != parents[ends[1]]).any():
        np.minimum.at(parents, parents[ends], parents[ends[::-1]])
        parents[:] = roots_of(parents)


def mark_trees(nodes: int, parents: np.ndarray, roots: np.ndarray, is_tree: np.ndarray) -> None:
    roots[:] = roots_of(parents)
    is_tree[:] = np.bincount(roots, minlength=nodes) > 1


def found_communities(
    nodes: int, roots: np.ndarray, is_tree: np.ndarray, numbers: np.ndarray, first: int, slots: Any, activity: Any
) -> None:
    members = np.flatnonzero(is_tree[roots])
    slots.labels[members, held(slots.labels)[members]] = first + numbers[roots[members]]
    activate(activity, members)
