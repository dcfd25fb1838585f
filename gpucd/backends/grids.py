"""How a GPU's teams share the rows of a launch, and its scratch."""

import bisect
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from gpucd.backends.base import Flat
from gpucd.backends.cuda_source import BLOCK
from gpucd.backends.workload import Load, scratch_length

_ITEMS_PER_LANE = 4
"""Fewer would repeat what is done once a row in more lanes. More would slow a launch, as it waits for its last warp."""
_HEAVY = 8
"""Items of so many steps get a lane each up to a warp, and a block once a warp is too few."""
_WARP = 32
_LANES = 1 << 19
"""Lanes of a launch: enough to fill the largest device twice. Each team strides over the rows."""
_SURE_PARTS = 3
_STEPS = 1 << 30
"""More work goes in several launches, so that none trips a display's watchdog or holds up Ctrl-C."""


class Grid(NamedTuple):
    """Teams of one width, which stride over the places first .. end - 1 in the list of rows."""

    first: int
    end: int
    width: int
    teams: int
    shares: list[int]
    """A team's items of each Scratch."""


def team_width(length: int, effort: int) -> int:
    """A power of two, up to a block. `effort` is the steps that an item takes."""
    lanes = -(-length // _ITEMS_PER_LANE)
    if effort >= _HEAVY:
        lanes = min(length, _WARP) if lanes <= _WARP else BLOCK
    return min(BLOCK, 1 << (max(lanes, 1) - 1).bit_length())


def grids(flat: Flat, load: Load, budget: int) -> list[Grid]:
    """A grid for each class of rows, longest first, so that a few hubs do not make every team's scratch large.

    Where a team for every row would take too many lanes, or more bytes than the budget, each class gets as many as let
    it finish with the others. So the longest rows are the last to share a team.
    """
    rooms = [(parameter, room) for parameter, room in flat if parameter.kind == "scratch"]
    if (lengths := load.lengths) is None:
        classes = [(0, load.rows, -(-load.work // load.rows))]
    else:
        spans = itertools.pairwise(itertools.accumulate(lengths.classes, initial=0))
        classes = [(*span, min(1 << rank, lengths.longest)) for rank, span in enumerate(spans) if span[0] < span[1]]
        classes.reverse()
    effort = load.steps // load.work
    planned = [
        Grid(first, end, team_width(longest, effort), end - first, [scratch_length(*room, longest) for room in rooms])
        for first, end, longest in classes
    ]
    sizes = [sum(share * room[0].dtype.itemsize for share, room in zip(g.shares, rooms, strict=True)) for g in planned]
    turns = [max(-(-longest // grid.width), 1) for (*_, longest), grid in zip(classes, planned, strict=True)]

    # A length tells a row's work only roughly, so each class is sure of a part of the budget and of the lanes.
    parts = _SURE_PARTS * len(planned)
    least = [min(budget // max(size, 1), _LANES // g.width) // parts for g, size in zip(planned, sizes, strict=True)]

    def teams(most_turns: int) -> list[int]:
        needed = (-(-grid.teams // max(most_turns // each, 1)) for grid, each in zip(planned, turns, strict=True))
        return [min(max(pair), grid.teams) for grid, *pair in zip(planned, needed, least, strict=True)]

    def fits(most_turns: int) -> bool:
        counts = teams(most_turns)
        lanes = sum(count * grid.width for count, grid in zip(counts, planned, strict=True))
        return lanes <= _LANES and sum(map(int.__mul__, counts, sizes)) <= budget

    if fits(0):
        return planned
    alone = max(grid.teams * each for grid, each in zip(planned, turns, strict=True))
    counts = teams(bisect.bisect_left(range(alone), True, key=fits))
    return [grid._replace(teams=count) for grid, count in zip(planned, counts, strict=True)]


def scratch_items(planned: list[Grid]) -> list[int]:
    """Of each Scratch, for all teams."""
    return [
        sum(items) for items in zip(*([each.teams * share for share in each.shares] for each in planned), strict=True)
    ]


def plans(planned: list[Grid], steps: int) -> Iterator[tuple[int, tuple[int, ...]]]:
    """The blocks of each launch, and its plan: 64-bit words, as kernels/runtime/launch.h reads them."""
    launches = max(1, min(-(-steps // _STEPS), max(-(-(each.end - each.first) // each.teams) for each in planned)))
    for launch in range(launches):
        plan: list[int] = []
        ends, starts = [0], [0] * len(planned[0].shares)
        for first, end, width, teams, shares in planned:
            span = (first + (end - first) * each // launches for each in (launch, launch + 1))
            plan += ends[-1] | teams << 32, width.bit_length() - 1, *span
            ends.append(ends[-1] + -(-teams * width // BLOCK))
            plan += itertools.chain(*zip(starts, shares, strict=True))
            starts = [start + teams * share for start, share in zip(starts, shares, strict=True)]
        yield ends[-1], (*plan, *(low | high << 32 for low, high in zip(ends[1::2], ends[2::2], strict=False)))
