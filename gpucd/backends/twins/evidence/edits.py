from typing import Any

import numpy as np

from gpucd.backends.twins.evidence.slots import SLOTS, Members, activate, full_patience, held, interior
from gpucd.core.arrays import Csr, Weighted
from gpucd.methods.evidence.terms import SIZE


def assign_memberships(count: int, nodes: np.ndarray, places: np.ndarray, communities: np.ndarray, slots: Any) -> None:
    slots.labels[nodes, places] = communities


def adopt_memberships(nodes: int, originals: np.ndarray, listed: Csr, strengths: np.ndarray, slots: Any) -> None:
    rows, places = listed.take(originals)
    order = np.lexsort((-places, -strengths[places], owners := rows.owners()))
    ranks = np.arange(rows.length) - rows.offsets[owners]
    kept = ranks < SLOTS
    slots.labels[owners[kept], ranks[kept]] = rows.items[order[kept]]


def activate_nodes(nodes: int, graph: Csr, slots: Any, least: int, most: int, only: int, activity: Any) -> None:
    number = held(slots.labels)
    if only:
        activity.patience[:] = full_patience(graph.sizes)
    activity.patience[(least <= number) & (number <= most)] = 0


def plan_renaming(
    count: int, targets: np.ndarray, sums: Any, changed: np.ndarray, stays: np.ndarray, removed: np.ndarray
) -> None:
    leaving, filled = targets != np.arange(count), sums.rows[:, SIZE] > 0
    changed[leaving] = changed[targets[leaving & (targets >= 0)]] = 1
    stays[:count], removed[0] = filled & ~leaving, np.count_nonzero(filled & leaving)


def number_communities(
    count: int,
    targets: np.ndarray,
    places: np.ndarray,
    changed: np.ndarray,
    tried: np.ndarray,
    numbers: np.ndarray,
    kept: np.ndarray,
) -> None:
    numbers[:] = np.append(np.where(np.diff(places), places[:-1], -1), -1)[targets]
    same = (numbers >= 0) & (changed == 0)
    kept[numbers[same]] = tried[same]


def rename_communities(
    nodes: int, numbers: np.ndarray, changed: np.ndarray, slots: Any, counts: Any, activity: Any
) -> None:
    renamed, settled = np.append(numbers, -1)[slots.labels], interior(slots.labels, counts)
    activate(activity, ((np.append(changed, 0)[slots.labels] > 0) & ((renamed < 0) | ~settled[:, None])).any(axis=1))
    renamed[np.tril(renamed[:, :, None] == renamed[:, None, :], -1).any(axis=2)] = -1
    slots.labels[:] = np.take_along_axis(renamed, np.argsort(renamed < 0, axis=1, kind="stable"), axis=1)


def list_firsts(nodes: int, slots: Any, firsts: np.ndarray) -> None:
    firsts[:] = slots.labels[:, 0]


def count_memberships(nodes: int, originals: np.ndarray, slots: Any, counted: np.ndarray) -> None:
    counted[originals] = held(slots.labels)


def list_memberships(
    nodes: int,
    graph: Weighted,
    slots: Any,
    counts: Any,
    originals: np.ndarray,
    offsets: np.ndarray,
    communities: np.ndarray,
    strengths: np.ndarray,
) -> None:
    members = Members.of(graph, slots.labels)
    shares = members.sum(members.weights * members.inside(slots.labels)) / members.sum(members.weights)
    at = offsets[originals[members.nodes]] + members.slots
    communities[at], strengths[at] = members.communities, np.maximum(shares, 1e-30)
