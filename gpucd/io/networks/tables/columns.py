"""Decides which columns of a table hold the two ends of an edge and its weight."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpucd.errors import InputError, warn
from gpucd.io.networks.options import ReadOptions
from gpucd.io.text import shown

_END = r"(?:node|vertex|gene|protein|user)?(?:id|name|label)?"
_PAIRS = [
    (re.compile(first + _END), re.compile(second + _END))
    for first, second in [
        ("(?:source|src|from)", "(?:target|tgt|dst|dest|destination|to)"),
        ("(?:origin|start|sender|quelle|von)", "(?:destination|dest|end|receiver|recipient|ziel|nach)"),
        ("(?:subject|head|bait)", "(?:object|tail|prey)"),
    ]
]
_NUMBERED = re.compile(r"([^\W\d]{2,})(?:1|a)")
WEIGHT_NAMES = ("weight", "weights", "edgeweight", "combinedscore", "value", "w", "wt", "strength", "score", "count")
_TIME_NAMES = re.compile(r"t|ts|.*(?:time|date|year|epoch|stamp|created|day|month).*|start|end|when")
_MOST_NAMES = 200
_ROW_NAMES = re.compile(r"|id|suid|index|edgeid|row|unnamed0|indexlevel0")


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None


def plain_name(name: Any) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"\(.*\)", "", str(name))).casefold()


def named_ends(names: Sequence[Any]) -> tuple[int, int] | None:
    """The columns whose names, such as Source and Target, can only mean the ends of an edge."""
    plain = [plain_name(name) for name in names]
    for patterns in _PAIRS:
        first, second = ([place for place, name in enumerate(plain) if end.fullmatch(name)] for end in patterns)
        if first and second:
            return first[0], second[0]
    return None


def numbered_ends(names: Sequence[Any]) -> tuple[int, int] | None:
    """The first columns with names like protein1 and protein2, or Gene A and Gene B."""
    plain = [plain_name(name) for name in names]
    for place, name in enumerate(plain):
        if _NUMBERED.fullmatch(name) and (other := name[:-1] + {"1": "2", "a": "b"}[name[-1]]) in plain:
            return place, plain.index(other)
    return None


def names_edges(names: Sequence[Any]) -> bool:
    """Whether a header is that of an edge list."""
    plain = [plain_name(name) for name in names[:_MOST_NAMES]]
    if len(names) <= 4 and (any(name in WEIGHT_NAMES for name in plain[2:]) or {"u", "v"} <= set(plain)):
        return True
    ends = numbered_ends(plain)
    return bool(named_ends(plain) or (ends and not {plain[ends[0]][:-1] + last for last in "3c"} & set(plain)))


def find_column(where: str, names: Sequence[Any], wanted: Any, flag: str) -> int:
    """A column by its name, in any letter case, or by its number from 0."""
    for spell in (str, plain_name):
        if not isinstance(wanted, int) and spell(wanted) and spell(wanted) in (spelt := [spell(n) for n in names]):
            return spelt.index(spell(wanted))
    if re.fullmatch("[0-9]{1,9}", str(wanted)) and int(wanted) < len(names):
        return int(wanted)
    listed = ", ".join(f"{place} {shown(name)}" if name != "" else str(place) for place, name in enumerate(names[:20]))
    raise InputError(f"{where}: {flag} {wanted!r} is not a column; the columns are {listed}")


def choose_columns(
    where: str,
    names: Sequence[Any],
    numeric: Sequence[bool | None],
    options: ReadOptions,
    ends: tuple[int, int] | None = None,
) -> Columns:
    """`names` are "" without a header. `numeric` is None for an empty column. `ends` are those that the values show."""
    free = [place for place in range(len(names)) if numeric[place] is not None or names[place] != ""]
    named = any(name != "" for name in names)
    if named and len(free) > 2 and _ROW_NAMES.fullmatch(plain_name(names[free[0]])):
        rest = [plain_name(names[place]) for place in free[1:3]]
        if not any(name in WEIGHT_NAMES or _TIME_NAMES.fullmatch(name) for name in rest):
            free.pop(0)
    given = {
        flag: find_column(where, names, wanted, flag)
        for flag, wanted in (("--source", options.source), ("--target", options.target), ("--weight", options.weight))
        if wanted is not None and (flag, wanted) != ("--weight", "auto")
    }
    others = [p for p in free if plain_name(names[p]) not in WEIGHT_NAMES and not _is_time(names[p])]
    likely = [*(named_ends(names) or numbered_ends(names) or ()), *(others if len(others) > 1 else ()), *free]
    likely = [place for place in dict.fromkeys(likely) if place not in given.values()]
    likely = [*ends, *likely] if ends else likely
    if len(likely) < 2 - ("--source" in given) - ("--target" in given):
        raise InputError(f"{where}: an edge list needs two columns; if it has them, name their separator (--delimiter)")
    source = given["--source"] if "--source" in given else likely.pop(0)
    target = given["--target"] if "--target" in given else likely.pop(0)
    if "--target" not in given and len(names) == 2 and "weight" in plain_name(names[target]):
        raise InputError(f"{where}: an edge list needs two columns of nodes, and {shown(names[target])} is not one")
    if options.weight != "auto":
        return Columns(source, target, given.get("--weight"))

    spare = [place for place in free if place not in (source, target)]
    if not named:
        spare = [place for place in spare if place > target] if ends else spare
        return Columns(source, target, spare[0] if spare and numeric[spare[0]] else None)
    plain = {plain_name(names[place]): place for place in reversed(spare) if numeric[place] is not None}
    for name in WEIGHT_NAMES:
        if name in plain and (numeric[plain[name]] or "weight" in name):
            return Columns(source, target, plain[name])
    for place in spare:
        if numeric[place] and not _is_time(names[place]) and not _ROW_NAMES.fullmatch(plain_name(names[place])):
            warn(f"{where}: the column {shown(names[place])} is not used; name it with --weight if it holds weights")
            break
    return Columns(source, target, None)


def _is_time(name: Any) -> bool:
    return bool(_TIME_NAMES.fullmatch(plain_name(name)))
