"""The hierarchy of `evidence`, in which each level has its own memberships."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpucd.core.arrays import Csr
from gpucd.results.cover import Cover
from gpucd.results.hierarchy import Hierarchy
from gpucd.results.memberships import Memberships

_WORTH_SCIPY = 1 << 15
"""From so many memberships on, SciPy transposes a level faster than a sort does."""


@dataclass(eq=False, repr=False, kw_only=True)
class Layers(Hierarchy):
    """A branch holds about the members of its children, and each level has its own overlaps and strengths.

    For each level, `curves` has the number of `communities`, the `score` of the cover in nats per edge, and its
    `support`: what the level explains of the edges that the one below left over, in nats per such edge. A level with no
    positive support fits no better than a chance grouping would. `broad` is 1 at the level of that name.
    """

    choices: Memberships
    """A row for each node at level 1, then for each at level 2, and so on. A community goes by one of its leaves."""
    stabilities: dict[str, np.ndarray] = field(default_factory=dict)
    """Of a consensus: "0/communities", "0/members" and so on for each level, in the order of `cut(level)`."""

    def cut(self, level: float | str) -> Cover:
        """The cover at a level, with the level's stabilities if it has any."""
        cover = super().cut(level)
        layer = self._layer(cover.settings["level"])
        for part, data in (("communities", cover.community_data), ("members", cover.member_data)):
            if (values := self.stabilities.get(f"{layer}/{part}")) is not None:
                data["stability"] = values
        return cover

    def _layer(self, level: float) -> int:
        return min(int(level), len(self.levels) - 1)

    def _members_at(self, level: float, communities: np.ndarray, branches: np.ndarray) -> Memberships:
        if not (above := self._layer(level)):
            return self.leaves
        nodes, (rows, strengths) = len(self.labels), self.choices
        offsets = rows.offsets[(above - 1) * nodes : above * nodes + 1]
        span = slice(offsets[0], offsets[-1])
        chosen = Csr(offsets - offsets[0], communities[rows.items[span]])
        if chosen.length > _WORTH_SCIPY:
            return Memberships(chosen, strengths[span]).transposed(len(branches))
        return Memberships.from_pairs(chosen.items, chosen.owners(), strengths[span], len(branches))

    def _counts(self) -> tuple[np.ndarray, np.ndarray]:
        return self.levels, self.curves["communities"]


class LazyLayers(Layers):
    """Levels that are made when they are first used."""

    def __init__(self, make: Callable[[], Layers]) -> None:
        self._make = make

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dataclass_fields__ or "_make" not in vars(self):
            raise AttributeError(f"the hierarchy has no attribute {name!r}")
        vars(self).update(vars(self._make()))
        return vars(self)[name]
