"""How a GPU's teams share the rows of a launch, and its scratch."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from gpucd.backends.base import Flat
from gpucd.backends.cuda_source import BLOCK
from gpucd.backends.workload import Load, scratch_length

_WARP = 32
_LONGEST_FOR_A_WARP = 128
"""A longer row gets a whole block, since a launch lasts as long as its longest warp."""
_LANES = 1 << 18
"""Lanes of a grid: enough to fill the largest device. Each team strides over the rows."""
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


def team_width(length: int) -> int:
    """The power of two, up to a warp, that a row fills; or a block."""
    return BLOCK if length > _LONGEST_FOR_A_WARP else min(_WARP, 1 << (max(length, 1) - 1).bit_length())


def grids(flat: Flat, load: Load, budget: int) -> list[Grid]:
    """A grid for each class of rows, longest first, so that a few hubs do not make every team's scratch large.

    Where the scratch would take more bytes than the budget, there are fewer teams.
    """
    rooms = [(parameter, room) for parameter, room in flat if parameter.kind == "scratch"]

    def grid(first: int, end: int, longest: int, width: int) -> Grid:
        shares = [scratch_length(parameter, room, longest) for parameter, room in rooms]
        return Grid(first, end, width, min(end - first, max(_LANES // width, 1)), shares)

    if (lengths := load.lengths) is None:
        planned = [grid(0, load.rows, 0, team_width(-(-load.work // load.rows)))]
    else:
        spans = itertools.pairwise(itertools.accumulate(lengths.classes, initial=0))
        bounds = [(*span, min(1 << rank, lengths.longest)) for rank, span in enumerate(spans) if span[0] < span[1]]
        planned = [grid(first, end, longest, team_width(longest)) for first, end, longest in reversed(bounds)]
    sizes = [parameter.dtype.itemsize for parameter, _ in rooms]
    wanted = sum(each.teams * share * size for each in planned for share, size in zip(each.shares, sizes, strict=True))
    if wanted <= budget:
        return planned
    return [each._replace(teams=max(each.teams * budget // wanted, 1)) for each in planned]


def scratch_items(planned: list[Grid]) -> list[int]:
    """Of each Scratch, for all teams."""
    return [
        sum(items) for items in zip(*([each.teams * share for share in each.shares] for each in planned), strict=True)
    ]


def plans(planned: list[Grid], steps: int) -> Iterator[tuple[int, tuple[int, ...]]]:
    """The blocks of each launch, and its plan as cuda_source.PLAN_HEAD describes it."""
    launches = max(1, min(-(-steps // _STEPS), max(-(-(each.end - each.first) // each.teams) for each in planned)))
    for launch in range(launches):
        plan: list[int] = []
        blocks, starts = 0, [0] * len(planned[0].shares)
        for first, end, width, teams, shares in planned:
            before, blocks = blocks, blocks + -(-teams * width // BLOCK)
            span = (first + (end - first) * each // launches for each in (launch, launch + 1))
            plan += (
                blocks,
                before,
                width.bit_length() - 1,
                teams,
                *span,
                *itertools.chain(*zip(starts, shares, strict=True)),
            )
            starts = [start + teams * share for start, share in zip(starts, shares, strict=True)]
        yield blocks, tuple(plan)
