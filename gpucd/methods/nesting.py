"""Builds a hierarchy from ever coarser groupings of its leaves."""

from collections.abc import Iterable

import numpy as np

from gpucd.arrays import count_ids, places_among
from gpucd.hierarchy import Hierarchy
from gpucd.memberships import Memberships


def nested(labels: np.ndarray, leaves: Memberships, groupings: Iterable[np.ndarray]) -> Hierarchy:
    """Each grouping gives every leaf a group, and is a level if it joins any. A group of one is no new branch."""
    order = leaves.largest_first()
    tops, parents, heights, counts = np.arange(len(order)), np.full(len(order), -1), [0] * len(order), [len(order)]
    for grouping in groupings:
        groups = np.unique(grouping[order], return_inverse=True)[1]
        branches, first = np.unique(tops, return_index=True)
        joins = count_ids(groups[first], len(order)) > 1
        if not joins.any():
            continue
        numbers = len(parents) + places_among(joins)
        parents[branches] = np.where(joins, numbers, -1)[groups[first]]
        tops = np.where(joins[groups], numbers[groups], tops)
        parents = np.concatenate((parents, np.full(joins.sum(), -1)))
        heights += [len(counts)] * int(joins.sum())
        counts.append(int(groups.max()) + 1)
    levels, curves = np.arange(len(counts)), {"communities": np.array(counts)}
    return Hierarchy(
        labels, leaves.take(order), parents.astype(np.int32), np.array(heights, np.float64), levels, curves
    )
