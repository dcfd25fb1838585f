"""The hierarchy of `monc`, whose communities grow with the level, and join once they have become equal."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Csr, pair_keys, pair_order, places_among, renumber, run_starts, small_order
from gpucd.errors import warn
from gpucd.results.hierarchy import Hierarchy
from gpucd.results.memberships import Memberships


class Plateau(NamedTuple):
    """A stretch of levels over which nothing changes."""

    start: float
    end: float
    size: float


def plateaus_of(levels: np.ndarray, sizes: np.ndarray, most: int) -> list[Plateau]:
    """The widest steps of a curve. The first step is the seeds' and the last has no end, so neither counts."""
    widths = np.diff(levels)[1:]
    wide = np.flatnonzero(widths >= (np.partition(widths, -most)[-most] if 0 < most < len(widths) else -np.inf))
    widest = 1 + wide[np.argsort(-widths[wide], kind="stable")[:most]]
    return [Plateau(*each) for each in np.column_stack((levels[widest], levels[widest + 1], sizes[widest])).tolist()]


def _ranked(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct levels, none of which is negative, and each one's place among them."""
    bits = len(levels).bit_length()
    order = small_order(levels.view(np.int64) >> bits, bits)  # by their leading bits, which leaves little to mend
    nearly = levels[order]
    if (nearly[1:] < nearly[:-1]).any():
        mended = np.argsort(nearly, kind="stable")
        order, nearly = order[mended], nearly[mended]
    fresh, ranks = run_starts(nearly), np.empty(len(levels), np.int32)
    ranks[order] = places_among(fresh)
    return nearly[fresh], ranks


@dataclass(eq=False, repr=False, kw_only=True)
class Dendrogram(Hierarchy):
    """Leaf i is the seed of node i, and a level is 1/α.

    ``branch_data["leader"]`` is the leaf that records a branch's further growth.
    """

    paths: Csr
    """For each leaf, the nodes in the order in which they entered, until it stopped or joined another."""
    entries: np.ndarray
    """The level at which each of those entered."""
    limit: float
    """The level at which growth was stopped."""

    def _members_at(self, level: float, communities: np.ndarray, branches: np.ndarray) -> Memberships:
        if level > self.limit:
            warn(f"growth was stopped at level {self.limit:g}; run monc with a higher max_level to see beyond it")
        rows, places = self.paths.take(self.branch_data["leader"][branches])
        rows = rows.where(self.entries[places] <= level)
        return Memberships.from_pairs(rows.owners(), rows.items, None, len(branches))

    def complete_at(self, level: float) -> tuple[Memberships, np.ndarray]:
        """The communities of several nodes whose growth was not cut short, the largest first, and their branches."""
        branches = renumber(self.branches_at(level), len(self.parents))[1]
        branches = branches[~self.branch_data["truncated"][branches]]
        members = self._members_at(level, branches, branches)
        order = members.largest_first()
        order = order[members.rows.sizes[order] > 1]
        return members.take(order), branches[order]

    def seed_counts(self, branch: int | None = None) -> np.ndarray:
        """For each branch, how many nodes see its community: of all nodes, or of those under one branch."""
        chosen = (self.paths.sizes > 0) | (self.parents[: self.paths.rows] >= 0)
        if branch is not None:
            chosen &= np.isin(np.arange(self.paths.rows), self.leaves_of(branch))
        return self.subtree_sums(chosen)

    def mean_size(self, branch: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The levels at which a community grows, and the mean size from there on, over all seeds or one branch's."""
        offsets, leaders, seeds = self.paths.offsets, self.branch_data["leader"], self.seed_counts(branch)
        fresh = np.append(run_starts(self.entries), True)
        fresh[offsets] = True
        leaps = np.flatnonzero(fresh)  # where each run of nodes that enter together starts
        levels, ranks = _ranked(np.concatenate((self.heights, self.entries[leaps[:-1]])))
        born, ranks = ranks[: len(leaders)], ranks[len(leaders) :]
        dies = np.where(self.parents < 0, len(levels), born[self.parents])
        keys = pair_keys(Csr(np.searchsorted(leaps, offsets), None).owners(), ranks)

        # Each branch adds its seeds' views when it is born, follows its leader's growth, and takes them away again.
        changes, weights = np.zeros(len(levels) + 1, np.int64), np.zeros(len(leaps), np.int64)
        order = pair_order(leaders, born)  # searches in order are far faster
        leaders, seeds_in_order = leaders[order], seeds[order]
        for when, moved in ((born[order], seeds_in_order), (dies[order], -seeds_in_order)):
            places = np.searchsorted(keys, pair_keys(leaders, when))
            np.add.at(changes, when, moved * (leaps[places] - offsets[leaders]))
            np.add.at(weights, places, moved)
        np.add.at(changes, ranks, weights.cumsum()[:-1] * np.diff(leaps))
        steps = np.flatnonzero(changes[:-1])
        return levels[steps], changes[steps].cumsum() / max(seeds[: self.paths.rows].sum(), 1)

    def plateaus(self, branch: int | None = None, most: int = 10) -> list[Plateau]:
        """The widest plateaus of `mean_size`, which mark the resolutions that matter."""
        return plateaus_of(*self.mean_size(branch), most)
