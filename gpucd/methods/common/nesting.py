"""Builds a hierarchy from ever coarser groupings of its leaves."""

from collections.abc import Iterable

import numpy as np

from gpucd.core.arrays import count_ids, places_among, renumber
from gpucd.results.hierarchy import Hierarchy
from gpucd.results.memberships import Memberships


def nested(labels: np.ndarray, leaves: Memberships, groupings: Iterable[np.ndarray]) -> Hierarchy:
    """Each grouping gives every leaf a group, and is a level if it joins any."""
    order = leaves.largest_first()
    parents, heights, counts = branches(len(order), (grouping[order] for grouping in groupings))
    return Hierarchy(labels, leaves.take(order), parents, heights, np.arange(len(counts)), {"communities": counts})


def branches(leaves: int, groupings: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each branch's parent and height, and the number of groups at each level. A group of one is no new branch."""
    tops, parents, heights, counts = np.arange(leaves), np.full(leaves, -1), [0] * leaves, [leaves]
    members = np.arange(leaves)  # a leaf of each of the `tops`
    for grouping in groupings:
        groups, used = renumber(grouping[members], int(grouping.max(initial=0)) + 1)
        if not (joins := count_ids(groups, len(used)) > 1).any():
            continue
        numbers, one = len(parents) + places_among(joins), np.empty(len(used), np.int64)
        parents[tops] = np.where(joins, numbers, -1)[groups]
        one[groups] = np.arange(len(groups))
        tops, members = np.where(joins, numbers, tops[one]), members[one]
        parents = np.concatenate((parents, np.full(joins.sum(), -1)))
        heights += [len(counts)] * int(joins.sum())
        counts.append(len(used))
    return parents.astype(np.int32), np.array(heights, np.float64), np.array(counts)
