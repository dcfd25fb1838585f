"""How a result's communities nest."""

from dataclasses import dataclass, field

import numpy as np

from gpucd.core import settings
from gpucd.core.arrays import renumber, roots_of
from gpucd.errors import SettingError
from gpucd.results.cover import Cover
from gpucd.results.memberships import Memberships


@dataclass(eq=False, repr=False)
class Hierarchy:
    """A forest of branches. Its first branches, the leaves, have members; any other is the union of its children.

    A branch exists from its own height up to, not including, its parent's. Levels rise from fine to coarse.
    """

    labels: np.ndarray
    leaves: Memberships
    parents: np.ndarray
    """Each branch's parent, or -1. A parent's number is greater than its children's."""
    heights: np.ndarray
    levels: np.ndarray
    """The levels that `curves` describes."""
    curves: dict[str, np.ndarray] = field(default_factory=dict)
    """The method's own figures at each of `levels`."""
    suggested: list[float] = field(default_factory=list)
    """Levels that the method recommends, best first."""
    branch_data: dict[str, np.ndarray] = field(default_factory=dict)
    """What the method says of each branch."""

    def branches_at(self, level: float) -> np.ndarray:
        """For each leaf, the branch that holds it at a level."""
        own = np.arange(len(self.parents))
        return self._tops(np.where((self.parents >= 0) & (self.heights[self.parents] <= level), self.parents, own))

    def _tops(self, above: np.ndarray) -> np.ndarray:
        return roots_of(above)[: self.leaves.rows.rows]

    def named(self, level: float | str) -> float:
        """A level's number. The default method names one of its levels "broad": that of a few large groups."""
        if not isinstance(level, str) or level != "broad":
            return settings.number("level", level)
        if "broad" not in self.curves:
            raise SettingError("this result names no broad level; run the default method again, or give a number")
        return float(self.levels[np.argmax(self.curves["broad"])])

    def cut(self, level: float | str) -> Cover:
        """The cover at a level. Its ``community_data["branch"]`` gives each community's branch."""
        level = self.named(level)
        communities, branches = renumber(self.branches_at(level), len(self.parents))
        members = self._members_at(level, communities, branches)
        data = {"branch": branches} | {name: values[branches] for name, values in self.branch_data.items()}
        chosen = {"level": int(level) if level.is_integer() else level}
        return Cover(self.labels, members, settings=chosen, community_data=data, hierarchy=self).ordered()

    def level_with(self, communities: int) -> float:
        """The level whose number of communities is nearest to this one; of two as near, the finer."""
        levels, counts = self._counts()
        return levels[np.argmin(abs(counts - settings.whole("communities", communities, 1)))].item()

    def _counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each level at which a branch begins, and how many branches with members there are from it on."""
        filled = self.subtree_sums(self.leaves.rows.sizes) > 0
        begin, end = np.sort(self.heights[filled]), np.sort(self.heights[self.parents[filled & (self.parents >= 0)]])
        levels = np.unique(np.append(begin, 0))
        return levels, np.searchsorted(begin, levels, "right") - np.searchsorted(end, levels, "right")

    def _members_at(self, level: float, communities: np.ndarray, branches: np.ndarray) -> Memberships:
        """The members of `branches`, given each leaf's place among them."""
        if np.array_equal(communities, np.arange(len(communities))):
            return self.leaves
        rows, strengths = self.leaves
        return Memberships.from_pairs(communities[rows.owners()], rows.items, strengths, len(branches))

    def subtree_sums(self, values: np.ndarray) -> np.ndarray:
        """For each branch, the sum of its own and its descendants' integers. `values` may stop after the leaves."""
        count = len(self.parents)
        sums, above = np.zeros(count + 1, np.int64), np.append(self.parents, -1)
        sums[: len(values)] = values
        while (above >= 0).any():  # each pass doubles the depth that a sum reaches
            np.add.at(sums, above, sums.copy())
            above = above[above]
        return sums[:count]

    def leaves_of(self, branch: int) -> np.ndarray:
        own = np.arange(len(self.parents))
        return np.flatnonzero(self._tops(np.where((self.parents >= 0) & (own != branch), self.parents, own)) == branch)

    def children(self, branch: int) -> list[int]:
        return np.flatnonzero(self.parents == branch).tolist()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.leaves.rows.rows:,} leaves, {len(self.levels):,} levels>"
