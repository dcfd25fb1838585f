"""Reads edge lists: Arrow's parser for clean ones, and a forgiving splitter with exact errors for the rest."""

import dataclasses
import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gpucd.errors import warn
from gpucd.graph import Graph
from gpucd.io.networks.building import built
from gpucd.io.networks.numbering import Numbered, number_integers, number_text
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables.columns import Columns, choose_columns
from gpucd.io.networks.tables.device import read_integer_table
from gpucd.io.networks.tables.doubts import PAIRED, doubt_columns, doubt_spellings, likely_ends, with_sides
from gpucd.io.networks.tables.layout import Layout, find_layout, sample_of
from gpucd.io.networks.tables.notations import undecorate
from gpucd.io.networks.tables.shapes import read_shaped
from gpucd.io.networks.tables.size_line import check_size_line, leads_with_size_line
from gpucd.io.rows import WHITESPACE, line_start, split_rows
from gpucd.io.text import Text, shown
from gpucd.io.values import Locate, mask, matches, parse_weights, plain_ids

_OR_LISTS = " (--format adjlist reads each row as a node and its neighbours)"
_DELIMITER_NAMES = {"\t": "tab", WHITESPACE: "whitespace", ",": "comma", ";": "semicolon"}


class Table(NamedTuple):
    sources: Any
    targets: Any
    weights: Any
    locate: Locate


def read_delimited(text: Text, options: ReadOptions) -> Graph:
    undecorate(text)
    sample = sample_of(text, options)
    if (shaped := read_shaped(text, sample, options)) is not None:
        return shaped
    layout = find_layout(text, sample, options)
    if options.two_mode is None and re.match(rb"\s*%\s*bip\b", text.data[:100]):  # KONECT's mark
        options = dataclasses.replace(options, two_mode=True)
    ends = likely_ends(text.name, layout.names, layout.sample, options)
    columns = choose_columns(text.name, layout.names, layout.numeric, options, ends)
    doubt_columns(text.name, layout.names, layout.sample, columns, options)
    if options.device and (on_device := _read_on_device(text, layout, columns, options)) is not None:
        return on_device
    table = _clean_table(text, layout, columns) if columns.source != columns.target else None
    numbered = table and number_text(table.sources, table.targets, options.order)
    if table is None or numbered is None or not _labels_are_clean(numbered.labels, layout, columns):
        table = _any_table(text, layout, columns, options)
        numbered = number_text(table.sources, table.targets, options.order)
    if numbered.labels.dtype == object and (ids := plain_ids(table.sources, table.targets))[0] is not table.sources:
        table = table._replace(sources=ids[0], targets=ids[1])
        numbered = number_text(table.sources, table.targets, options.order)
    if not len(table.sources):
        raise text.error(layout.first_line - 1, "the file holds a header but no edges")
    if layout.size_line:
        check_size_line(text, layout.size_line, numbered)
    elif (
        options.header is None and not any(layout.names) and leads_with_size_line(table.locate, numbered, table.weights)
    ):
        text.info["size_line"], whole = layout.first_line, table
        rest = [None if column is None else column[1:] for column in whole[:3]]
        table = Table(rest[0], rest[1], rest[2], lambda row: whole.locate(row + 1))
        numbered = number_text(table.sources, table.targets, options.order)
    _doubt_stray_text(table, layout, columns, numbered)
    doubt_spellings(text.name, numbered.labels, text.data.isascii())
    numbered = with_sides(text.name, [layout.names[place] for place in columns[:2]], numbered, options)

    weights = None
    if columns.weight is not None:
        weights = parse_weights(table.weights, table.locate, options.decimal, layout.delimiter)
        if options.weight == "auto" and not layout.names[columns.weight] and _are_times(text, weights, columns.weight):
            weights, columns = None, columns._replace(weight=None)
    return built(numbered, weights, _described(text, layout, columns, options), options, table.locate)


def _read_on_device(text: Text, layout: Layout, columns: Columns, options: ReadOptions) -> Graph | None:
    """Only files that raise no doubt: no size line, and no unnamed column that may hold times."""
    if layout.size_line or (columns.weight is not None and not layout.names[columns.weight]):
        return None
    read = read_integer_table(text.data, layout.first_line, layout.delimiter, len(layout.names))
    if read is None or (not any(layout.names) and len(read[0]) - 1 in (int(column[0]) for column in read)):
        return None
    numbered = number_integers(read[columns.source], read[columns.target], options.order)
    numbered = with_sides(text.name, [layout.names[place] for place in columns[:2]], numbered, options)
    weights = None if columns.weight is None else read[columns.weight]
    return built(numbered, weights, _described(text, layout, columns, options) | {"reader": "cudf"}, options)


def _described(text: Text, layout: Layout, columns: Columns, options: ReadOptions) -> dict[str, Any]:
    source, target, weight = (None if place is None else layout.names[place] or place for place in columns)
    return text.info | {
        "format": "edge list",
        "delimiter": _DELIMITER_NAMES.get(layout.delimiter, layout.delimiter),
        "header": any(layout.names),
        "columns": {"source": source, "target": target},
        "weights": weight,
        **({"two_mode": True} if options.two_mode else {}),
        "unused_columns": [name or place for place, name in enumerate(layout.names) if place not in columns],
        "title_lines": layout.titles,
    }


def _clean_table(text: Text, layout: Layout, columns: Columns) -> Table | None:
    """The columns of a file in which every line is a row of the same shape, or None for any other file."""
    data, start = text.data, line_start(text.data, layout.first_line)
    end = len(data)
    while end > max(start, len(data) - 64) and data[end - 1] == ord("\n"):
        end -= 1
    delimiter = layout.delimiter
    if delimiter == WHITESPACE and data.find(b"\t", start) >= 0:
        return None
    wanted = [f"f{place}" for place in dict.fromkeys(columns) if place is not None]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(memoryview(data)[start:end])),
            pyarrow.csv.ReadOptions(column_names=[f"f{p}" for p in range(len(layout.names))], block_size=1 << 22),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    # A quotation mark that is not closed swallows lines.
    quoted = data.find(b'"', start) >= 0
    if quoted and (len(table) != data.count(b"\n", start, end) + 1 or data.count(b'"', start) % 2):
        return None
    sources, targets, weights = (None if place is None else table[f"f{place}"] for place in columns)
    if delimiter == WHITESPACE and weights is not None and pc.any(pc.equal(weights, "")).as_py():
        return None
    return Table(sources, targets, weights, lambda row: text.at(layout.first_line + row))


def _labels_are_clean(labels: np.ndarray, layout: Layout, columns: Columns) -> bool:
    """Whether no label is empty, padded, the start of a comment or a repeat of the header."""
    if labels.dtype != object:
        return True
    names = pa.array(labels, pa.large_string())
    odd = "|".join(filter(None, [r"^$|^[\s\pZ]|[\s\pZ]$", layout.comment and f"^(?:{layout.comment})"]))
    return not matches(names, odd).any() and not pc.any(pc.equal(names, layout.names[columns.source])).as_py()


def _any_table(text: Text, layout: Layout, columns: Columns, options: ReadOptions) -> Table:
    rows = split_rows(text, layout.delimiter, layout.comment, layout.first_line)
    if layout.delimiter == "\t" and not options.delimiter and (rows.widths < 2).any():
        # Tabs give way to spaces further down.
        spaced = split_rows(text, WHITESPACE, layout.comment, layout.first_line)
        rows = spaced if (spaced.widths == len(layout.names)).all() else rows
    sources, targets = rows.column(columns.source), rows.column(columns.target)
    if any(layout.names):  # files that were joined end to end repeat their header
        again = mask(pc.equal(sources, layout.names[columns.source]))
        if (again := again & mask(pc.equal(targets, layout.names[columns.target]))).any():
            rows, sources, targets = rows.select(~again), sources.filter(~again), targets.filter(~again)
    rows.refuse(
        mask(pc.equal(sources, "")) | mask(pc.equal(targets, "")),
        "an edge needs two nodes" + _OR_LISTS * bool(len(set(rows.widths[:500])) > 2),
    )
    width = len(layout.names)
    if columns.source == columns.target:
        rows.refuse(~matches(sources, f"^{PAIRED.pattern}$"), "an edge needs two nodes")
        sources, targets = pc.extract_regex(sources, f"^{PAIRED.pattern}$").flatten()
    if (rows.widths > width).any() and options.source is None and options.target is None:
        extra = np.any([mask(pc.not_equal(rows.column(width + more), "")) for more in range(3)], axis=0)
        advice = "--source and --target allow that, and --format adjlist reads neighbours"
        rows.refuse(extra, f"the row has more than the table's {width} fields ({advice})")
    if options.comments is None and layout.comment and not all(layout.numeric[place] for place in columns[:2]):
        _doubt_comments(text, layout)
    return Table(sources, targets, None if columns.weight is None else rows.column(columns.weight), rows.locate)


def _doubt_comments(text: Text, layout: Layout) -> None:
    field, mark = rb"[^\s%s]+" % re.escape(layout.delimiter.encode()), re.escape(layout.delimiter.encode())
    row = re.compile(rb"^[#%%]\w(?:%s)?(?:%s%s){%d}$" % (field, mark, field, len(layout.names) - 1), re.MULTILINE)
    found = row.search(text.data, line_start(text.data, layout.first_line))
    if found and re.match(layout.comment, found[0].decode()):
        line = 1 + text.data.count(b"\n", 0, found.start())
        warn(f"{text.at(line)}{shown(found[0].decode())} was skipped as a comment; --comments '' reads it as an edge")


def _doubt_stray_text(table: Table, layout: Layout, columns: Columns, numbered: Numbered) -> None:
    """A few words among numbered nodes are more likely damage or a footer than labels."""
    if numbered.labels.dtype == object and layout.numeric[columns.source] and layout.numeric[columns.target]:
        words = ~matches(pa.array(numbered.labels, pa.large_string()), r"^[-+]?[0-9][0-9.eE+-]*$")
        if 0 < 10 * words.sum() <= len(words):
            row = int(np.argmax(words[numbered.sources] | words[numbered.targets]))
            ends = shown((table.sources[row].as_py(), table.targets[row].as_py()))
            warn(f"{table.locate(row)}the edge {ends} is not numeric like the others, so all labels are read as text")


def _are_times(text: Text, values: np.ndarray, place: int) -> bool:
    """Whether an unnamed column holds Unix times, dates as 20240131, or years."""
    low, high = values.min(), values.max()
    whole = bool((values == np.rint(values)).all())
    if (low >= 1e8 and high < 1e19) or (whole and (1900 <= low <= high <= 2100 or 19000101 <= low <= high <= 21001231)):
        warn(f"{text.name}: column {place} looks like times and is not used; pass --weight {place} if it holds weights")
        return True
    return False
