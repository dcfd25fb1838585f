"""The levels that the report holds."""

from typing import NamedTuple

import numpy as np

from gpucd.io.results.imports import on_nodes
from gpucd.results.cover import Cover
from gpucd.results.levels import shown_levels
from gpucd.results.memberships import Memberships


class Level(NamedTuple):
    level: float | None
    """None for a cover that is no level of its hierarchy."""
    members: Memberships
    unsupported: bool = False
    broad: bool = False
    stability: np.ndarray | None = None
    """Of each community."""
    stabilities: np.ndarray | None = None
    """Of each membership."""


def _stabilities(*covers: Cover) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Of covers with the same members, those of the last that has any."""
    communities = {name: values for cover in covers for name, values in cover.community_data.items()}
    members = {name: values for cover in covers for name, values in cover.member_data.items()}
    return communities.get("stability"), members.get("stability")


def levels_of(cover: Cover) -> tuple[list[Level], int]:
    """From fine to coarse, and the place of the cover itself."""
    found, own = list[Level](), Level(None, cover.members, False, False, *_stabilities(cover))
    if (tree := cover.hierarchy) is not None and len(tree.levels) > 1:
        support = dict(zip(tree.levels.tolist(), tree.curves.get("support", ()), strict=False))
        broad = [tree.named("broad")] if "broad" in tree.curves else []
        for level in shown_levels(tree):
            cut = on_nodes(tree.cut(level), cover.labels)
            members, marks = cut.members, (support.get(level, 1) <= 0, level in broad)
            if all(map(np.array_equal, members.rows, cover.members.rows)):
                own = own if own.level is not None else Level(level, cover.members, *marks, *_stabilities(cut, cover))
            elif members.rows.rows and (marks[1] or not found or found[-1].members.rows.rows != members.rows.rows):
                found.append(Level(level, members, *marks, *_stabilities(cut)))
    place = sum(
        each.members.rows.rows > len(cover) if own.level is None else (each.level or 0) < own.level for each in found
    )
    return [*found[:place], own, *found[place:]], place
