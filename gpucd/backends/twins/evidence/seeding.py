from typing import Any

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.evidence.slots import SLOTS, activate, held
from gpucd.core.arrays import Csr, Weighted, offsets_of, pair_keys, roots_of, row_sums
from gpucd.core.numbers import below, draw

F = np.float32
TIE_SCALE, TIE_JITTER = constants("evidence/seeding.cu", "TIE_SCALE TIE_JITTER")
_AT_ONCE = 1 << 16


def _count_common(graph: Csr, nodes: np.ndarray, others: np.ndarray, lengths: np.ndarray, most: int) -> np.ndarray:
    """About how many of the first `lengths` neighbours of the others are neighbours of the nodes too."""
    edges, common = (
        np.append(np.sort(pair_keys(graph.owners(), graph.items)), 2**63 - 1),
        np.zeros(len(nodes), np.int64),
    )
    for start in range(0, len(nodes), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        compared = Csr(offsets_of(np.minimum(lengths[part], most)), None)
        pairs = compared.owners()
        turns, length = np.arange(len(pairs)) - compared.offsets[pairs], lengths[part][pairs]
        stride = (length << 16) // most
        places = graph.offsets[others[part][pairs]] + np.where(
            length > most, (turns * stride + stride // 2) >> 16, turns
        )
        wanted = pair_keys(nodes[part][pairs], graph.items[places])
        common[part] = row_sums(compared.offsets, edges[np.searchsorted(edges, wanted)] == wanted)
    return np.where(lengths > most, (common * lengths).astype(F) / F(most), common.astype(F))


def choose_partners(
    nodes: int, graph: Weighted, slots: Any, most_compared: int, key: int, partners: np.ndarray
) -> None:
    own, others, degrees = graph.rows.owners(), graph.items, graph.rows.sizes
    number, drawn = held(slots.labels), draw(np.uint64(key) + own.astype(np.uint64), others)
    wanted = (pair_keys(degrees[others], others) < pair_keys(degrees[own], own)) & (number[own] < SLOTS)
    wanted &= (number[others] < SLOTS) & (below(drawn << np.uint64(32), 2 * degrees[others]) < most_compared**2)
    at = np.flatnonzero(wanted)
    own, others = own[at], others[at]
    common = _count_common(graph.rows, own, others, degrees[others], most_compared)
    likeness = (common + 1) * graph.weights_at(at).astype(F)
    both = likeness * likeness * (TIE_SCALE + below(drawn[at], TIE_JITTER)).astype(F)
    for chooser, offered in ((own, others), (others, own)):
        enough = np.where(number[chooser] > 0, common >= 2, (common > 0) | (number[offered] == 0))
        scores = (both / degrees[offered].astype(F)).view(np.int32)
        np.maximum.at(partners, chooser[enough], pair_keys(scores, ~offered.view(np.uint32))[enough])


def join_partners(nodes: int, partners: np.ndarray, parents: np.ndarray) -> None:
    ends = np.array([own := np.flatnonzero(partners), ~partners[own].astype(np.int32)])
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
