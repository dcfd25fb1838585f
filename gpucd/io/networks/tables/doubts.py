"""Asks whether a table is the edge list that it was taken for, and which of its columns hold the ends."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpucd.core.arrays import to_host
from gpucd.errors import InputError, warn
from gpucd.io.networks.building import sides_apart
from gpucd.io.networks.matrices import counts_up
from gpucd.io.networks.numbering import Numbered
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables.columns import Columns, named_ends, numbered_ends, plain_name
from gpucd.io.text import shown
from gpucd.io.values import mask

PAIRED = re.compile(r"(?P<source>.+?) (?:\(.+\)|->|--) (?P<target>.+)")
"""Both ends in one field, as Cytoscape names an edge."""
_ENOUGH_ROWS = 8
"""Fewer show no pattern."""
_SHARED, _APART = 0.4, 0.15
"""The Jaccard index from which two columns name the same things, and the one up to which they do not."""
_MANY_COLUMNS = 6
_MOST_COMPARED = 200_000
_PLAIN = str.maketrans("’‘“”–", "''\"\"-", "\u200b\ufeff")
_TIME = re.compile(r"1\d{9}(?:\d{3})?(?:\.\d+)?|\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|\d\d?:\d\d(?::\d\d)?")
_THINGS = re.compile(
    "movie|film|item|product|paper|article|event|book|song|track|artist|album|group|club|tag|page|course|disease|drug|"
    "term|word|document|doc|business|game|app|venue|project|repo|company|pathway|plant|site|order|basket|topic|forum"
)
_ROLES = re.compile("friend|follow|parent|child|call|cit|send|receiv|other|neighbo|manager|boss|contact|target|source")


def _shared(first: Sequence[str], second: Sequence[str]) -> float:
    return len(set(first) & set(second)) / len({*first, *second})


def _kind(values: Sequence[str]) -> str:
    if all(map(_TIME.fullmatch, values)):
        return "time"
    if all(re.fullmatch(r"-?\d+(?:\.0+)?", value) for value in values):
        return "whole"
    return "real" if all(re.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?", value) for value in values) else "text"


def likely_ends(
    where: str, names: Sequence[Any], sample: list[list[str]], options: ReadOptions
) -> tuple[int, int] | None:
    """Other columns than the first two, where their values show it plainly. `sample` has each column's first values.

    The same column twice means that it holds both ends.
    """
    if options.source is not None or options.target is not None or named_ends(names) or numbered_ends(names):
        return None
    filled = [place for place, values in enumerate(sample) if values]
    for place in filled:
        if all(map(PAIRED.fullmatch, sample[place])):
            return place, place
    if len(filled) < 3 or (any(names) and _kind(sample[filled[0]]) == "time"):
        return None
    (a, b, c), (first, second, third) = filled[:3], (sample[place] for place in filled[:3])
    kinds = [_kind(values) for values in (first, second, third)]
    if kinds[0] in ("time", "real") and kinds[1] == kinds[2] not in ("time", "real"):
        return b, c
    alike = kinds[1] == kinds[2] and _shared(second, third) >= _SHARED
    if alike and (_is_clock(first, second) or _labels_rows(first, second, names[a])):
        return b, c
    if _shared(first, second) > _APART and not counts_up(first):
        return None
    if kinds[0] != kinds[1] == kinds[2] == "text" and _shared(second, third) > 0:
        return b, c
    if kinds[0] == kinds[2] == "text" and _shared(first, third) > _shared(first, second) == _shared(second, third) == 0:
        return a, c
    if kinds[0] == kinds[2] == "whole" and kinds[1] == "text" and _shared(first, third) >= _SHARED:
        _doubt(where, a, b, a, c, len(first))
    elif alike and not counts_up(second) and len(set(third)) > 5:
        _doubt(where, a, b, b, c, len(first))
    return None


def _is_clock(first: list[str], second: list[str]) -> bool:
    """Whether a column rises in steps of ten or more, as a sensor's ticks do, and the next has other numbers."""
    if len(first) < _ENOUGH_ROWS or not all(value.isdecimal() and len(value) < 18 for value in first + second):
        return False
    steps = np.diff(ticks := np.array(first, np.int64))
    tick = int(np.gcd.reduce(steps))
    return steps.min() >= 0 and tick >= 10 and bool(((np.array(second, np.int64) - ticks[0]) % tick).mean() > 1)


def _labels_rows(first: list[str], second: list[str], name: Any) -> bool:
    """Whether a column says the same of every row, or gives each an id of its own that is no node's."""
    if len(first) < _ENOUGH_ROWS or len(set(first)) not in (1, len(first)):
        return False
    return plain_name(name) in ("id", "edgeid") or (_kind(first) == "text" and not _shared(first, second))


def _doubt(where: str, source: int, target: int, other_source: int, other_target: int, rows: int) -> None:
    if rows >= _ENOUGH_ROWS:
        warn(
            f"{where}: columns {source} and {target} were read as the ends, but {other_source} and {other_target} look "
            f"more alike; if those are the ends, pass --source {other_source} --target {other_target}"
        )


def doubt_columns(
    where: str, names: Sequence[Any], sample: list[list[str]], columns: Columns, options: ReadOptions
) -> None:
    """Refuses or warns where the columns that nobody named do not look like the ends of edges."""
    if options.source is not None or options.format or named_ends(names) or numbered_ends(names):
        return
    ends = [sample[place] for place in columns[:2]]
    settles = f"--source {columns.source} --target {columns.target} says that it is right"
    if not all(ends) or columns.source == columns.target:
        return
    kinds, rows = [_kind(values) for values in ends], len(ends[0])
    numeric = [place for place, values in enumerate(sample) if values and _kind(values) != "text"]
    if len(numeric) >= _MANY_COLUMNS or (not any(names) and len(names) >= _MANY_COLUMNS):
        message = f"{where}: an edge list would leave most of the {len(names):,} columns unused; "
        message += f"--format matrix or --format adjlist reads them all, and {settles}"
        if "real" in kinds:
            raise InputError(message)
        warn(message)
    elif kinds.count("time") == 1 or (kinds.count("real") == 1 and rows >= _ENOUGH_ROWS):
        odd = columns[:2]["time" not in kinds[0] and "real" not in kinds[0]]
        warn(f"{where}: column {odd} looks like times or values, not nodes; name the ends, or {settles}")
    elif (
        rows >= _ENOUGH_ROWS
        and not options.two_mode
        and (_are_classes(*ends) or _are_named(names[columns.source], *ends))
    ):
        warn(f"{where}: this looks like a table of nodes and their classes, not of edges; {settles}")


def _are_named(name: Any, first: list[str], second: list[str]) -> bool:
    """Whether the first column says that it names nodes, each once, and the second holds none of them."""
    return plain_name(name) in ("name", "label") and len(set(first)) == len(first) and not _shared(first, second)


def _are_classes(first: list[str], second: list[str]) -> bool:
    """Whether the first column names each node once, and the second few things that are no nodes."""
    rows, classes = len(first), len(set(second))
    if len(set(first)) < rows or classes == 1:
        return False
    if classes > rows / 2:
        return counts_up(first) and _kind(second) == "text"
    return not _shared(first, second) or (counts_up(first) and classes**2 <= rows)


def with_sides(where: str, names: Sequence[Any], edges: Numbered, options: ReadOptions) -> Numbered:
    """The edges with their two ends apart, if they are two kinds of node. `names` are those of the ends' columns."""
    if options.two_mode:
        return sides_apart(edges, names if all(names) and names[0] != names[1] else ("left", "right"), options.order)
    if options.two_mode is None and all(names):
        _doubt_sides(where, names, edges)
    return edges


def _doubt_sides(where: str, names: Sequence[Any], edges: Numbered) -> None:
    """Warns where the header names two kinds of thing, and an id is used for both."""
    plain = [plain_name(name) for name in names]
    stems = [re.sub(r"s?(?:id|no|nr|number|key|idx|index)?$", "", name) for name in plain]
    things = sum(bool(_THINGS.fullmatch(stem)) for stem in stems)
    ids = all(stem and name.endswith("id") for stem, name in zip(stems, plain, strict=True))
    if stems[0] in stems[1] or stems[1] in stems[0] or named_ends(names) or numbered_ends(names):
        return
    title = str(names[0]).istitle() and str(names[1]).islower()  # "Karate club"
    if (things or ids) and not title and not any(map(_ROLES.search, stems)):
        sources = np.zeros(len(edges.labels), np.bool_)
        sources[to_host(edges.sources)] = True
        if (both := sources[targets := to_host(edges.targets)]).any():
            label = shown(edges.labels.item(targets[both.argmax()]))
            warn(
                f"{where}: {label} is both a {shown(names[0])} and a {shown(names[1])}, and was read as one node; "
                "--two-mode keeps the two kinds apart, and --one-mode says that this is right"
            )


def doubt_spellings(where: str, labels: np.ndarray, ascii_only: bool) -> None:
    """Labels stay as typed, but two that differ only in a space, an accent's form or a number's form may be one."""
    if labels.dtype != object or (ascii_only and len(labels) > _MOST_COMPARED):
        return
    texts = [str(label) for label in labels.tolist()]
    plain = pa.array(
        texts if ascii_only else [unicodedata.normalize("NFKC", t).translate(_PLAIN) for t in texts], pa.string()
    )
    plain = pc.replace_substring_regex(plain, r"^\+?0*(\d+)(?:\.0*)?$", r"\1")
    if len(labels) <= _MOST_COMPARED:
        words = pc.match_substring_regex(plain, r"^\pL{3,}(?: \pL+)*$")
        codes = pc.match_substring_regex(plain.filter(words), r"\p{Ll}\p{Lu}\p{Ll}*\p{Lu}")  # in which case counts
        if not pc.any(codes).as_py():
            plain = pc.if_else(words, pc.utf8_lower(plain), plain)
    if len(plain.unique()) < len(plain):
        counts = plain.value_counts()
        twice = counts.field("values")[int(counts.field("counts").to_numpy().argmax())]
        first, second = map(ascii, labels[mask(pc.equal(plain, twice))][:2])
        warn(f"{where}: {first} and {second} look alike, and are read as two nodes")
