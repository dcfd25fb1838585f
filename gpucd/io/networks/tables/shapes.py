"""Tells a matrix, an edge index and an adjacency list from an edge list, in text, and reads them."""

import re

import numpy as np
import pyarrow as pa

from gpucd.errors import InputError, warn
from gpucd.graph import Graph
from gpucd.io.networks.building import built, sides_apart
from gpucd.io.networks.matrices import Grid, counts_up, from_grid, layout_of
from gpucd.io.networks.numbering import number_text, typed_labels
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables.adjacency_lists import may_be_lists, read_lists
from gpucd.io.networks.tables.columns import names_edges
from gpucd.io.networks.tables.layout import Record, Sample, is_number
from gpucd.io.rows import Rows, split_rows
from gpucd.io.text import Text
from gpucd.io.values import MISSING, matches, parse_weights, plain_ids

_TICKS = {"true": "1", "false": "0", "x": "1"}


def read_shaped(text: Text, sample: Sample, options: ReadOptions) -> Graph | None:
    """The graph, or None where the text is to be read as an edge list."""
    layout, rows = options.format, _below_titles(sample.rows)
    if layout is None and (options.source is not None or options.target is not None):
        return None
    listed = layout == "adjlist" or (layout is None and may_be_lists(text, sample))
    if listed and (graph := read_lists(text, sample, options, sure=layout is not None)) is not None:
        return graph
    if layout is None and rows:
        layout = _layout_of(text, sample, rows, options)
    if layout == "matrix":
        return from_grid(_grid(_split(text, sample, rows[0][0]), sample, options), options, text.info)
    return _read_index(_split(text, sample, rows[0][0]), sample, options) if layout == "edgeindex" else None


def _below_titles(rows: list[Record]) -> list[Record]:
    """A title is a line of words that stands apart, is much shorter than the rows, or is above a matrix's header."""
    width, first = max((len(fields) for _, fields in rows), default=0), 0
    for (line, fields), (next_line, second), (last_line, third) in zip(rows, rows[1:], rows[2:], strict=False):
        apart = next_line > line + 1 and last_line == next_line + 1
        words = not all(is_number(field) or not field for field in fields) and fields[0] != ""
        headed = _are_names(second) and all(map(_is_cell, third[1:]))
        counts = len(fields) <= 2 < width and fields[-1] == str(width) and len(second) == width  # of rows and columns
        if not counts and (not words or not (apart or len(fields) == 1 or 2 * len(fields) < width or headed)):
            break
        first += 1
    return rows[first:]


def _are_names(fields: list[str]) -> bool:
    return len(fields) > 2 and not any(map(_is_cell, fields[1:]))


def _is_cell(field: str) -> bool:
    return is_number(field) or field.lower() in _TICKS or bool(re.fullmatch(MISSING, field))


def _split(text: Text, sample: Sample, first_line: int) -> Rows:
    return split_rows(text, sample.delimiter, sample.comment, first_line)


def _layout_of(text: Text, sample: Sample, rows: list[Record], options: ReadOptions) -> str:
    height = len(rows) if sample.whole else text.data.count(b"\n") - rows[0][0] + 2 - text.data.endswith(b"\n")
    width, body = max(len(fields) for _, fields in rows), [fields for _, fields in rows[1:]]
    if sample.wide:  # too wide for an edge list, and too wide to have been sampled whole
        if len(rows) == 1 or 2 * sum(len(fields) < 10 for _, fields in rows) > len(rows):
            return "edgelist"
        return "edgeindex" if sample.whole and height in (2, 3, 4) else "matrix"
    if len(body) > 2 and sorted(rows[0][1][1:]) == sorted({fields[0] for fields in body}) and width == len(body) + 1:
        return "matrix" if 2 * sum(map(_is_cell, body[-1])) > width else "edgelist"
    if all(_is_cell(field) for fields in body for field in fields[1:]) and (width > 2 or height == width):
        try:
            grid = _grid(Rows.of(text, rows), sample, options, height)
        except InputError:
            return "edgelist"
        return layout_of(grid, text.name, height - len(rows) + len(grid.values))
    ends = [set(fields) for _, fields in rows[-2:]]
    if height == 2 and len(rows[0][1]) == len(rows[1][1]) > 4 and ends[0] & ends[1] and not names_edges(rows[0][1]):
        return "edgeindex"
    return "edgelist"


def _grid(rows: Rows, sample: Sample, options: ReadOptions, height: int | None = None) -> Grid:
    """`height` counts all rows, if these are only the first."""
    words, owners, places = rows.filled()
    height, width = len(rows) if height is None else height, int(places.max(initial=-1)) + 1
    top, side = [field.strip() for field in rows.row(0)], rows.column(0).to_pylist()
    while top and not top[-1]:
        top.pop()
    worded = not all(map(_is_cell, side[1:]))
    short = len(top) == width - 1 and (worded or height == width) and len(top) > 1  # as R writes, without a corner
    cornered = len(top) == width and (top[1 : len(side)] == side[1:] != [] or (not top[0] and counts_up(side[1:])))
    cornered = cornered and len(set(top[1:])) == width - 1 > 1 and (not _is_cell(top[0]) or not top[0])
    has_header = short or cornered or not all(map(_is_cell, top[1:])) or (worded and not top[0])
    has_header = has_header or (len(top) > 2 and counts_up(top) and top[0] == "0" and height == width + 1)
    has_header = has_header or (height == width + 1 == len(set(top)) + 1 > 3 and _is_hollow(rows))
    has_header = has_header if options.header is None else options.header
    has_side = worded or (has_header and (short or cornered))
    has_side = has_side or (height - has_header == width - 1 > 2 and counts_up(side[has_header:]))
    inside = np.flatnonzero((owners >= has_header) & (places >= has_side) & ~matches(words, f"^(?:{MISSING})$"))

    def locate(cell: int) -> str:
        return rows.locate(int(owners[inside[cell]]))

    values = np.full((len(rows) - has_header, max(width - has_side, 0)), np.nan)
    cells = words.take(inside)
    if len(cells) and cells[0].as_py().lower() in _TICKS:
        cells = pa.array([_TICKS.get(cell.lower(), cell) for cell in cells.to_pylist()])
    cells = parse_weights(cells, locate, options.decimal, sample.delimiter)
    values[owners[inside] - has_header, places[inside] - has_side] = cells
    columns = top[len(top) - values.shape[1] :] if has_header else None
    if has_header and len(top) < values.shape[1]:
        raise InputError(f"{rows.locate(0)}the header names {len(top):,} of the {values.shape[1]:,} columns")
    filled = np.bincount(owners, minlength=len(rows))[has_header:]
    uneven = np.flatnonzero(rows.widths[has_header:] < width)
    triangle = len(uneven) and (np.diff(filled) == 1).all() and filled[0] <= 1 + has_side and height >= values.shape[1]
    if len(uneven) and not triangle and (height == len(rows) or uneven[0] < len(filled) - 1):
        raise InputError(
            f"{rows.locate(uneven[0] + has_header)}the row is shorter than the matrix; is the file cut off?"
        )
    if triangle and height == len(rows) and not has_header:  # perhaps without its diagonal
        lacks = not has_side and np.ptp(np.diagonal(values)) > 0
        if not has_side and not lacks and values[0, 0] and np.isin(np.nan_to_num(values), (0, 1)).all():
            warn(f"{rows.locate(0)}each row's last 1 was taken for a loop; if it is an edge, write the diagonal too")
        values = np.pad(values, ((int(lacks), 0), (0, len(values) + lacks - values.shape[1])))
    return Grid(values, typed_labels(side[has_header:]) if has_side else None, columns and typed_labels(columns))


def _is_hollow(rows: Rows) -> bool:
    """Whether the rows below the first have an even diagonal of 0, or of 1 as correlations do."""
    diagonal = {"".join(rows.row(row)[row - 1 : row]).strip() for row in range(1, min(len(rows), 50))}
    return len(diagonal) == 1 and bool(re.fullmatch(r"0(?:[.,]0*)?|1(?:[.,]0*)" + "?" * (len(rows) > 5), min(diagonal)))


def _read_index(rows: Rows, sample: Sample, options: ReadOptions) -> Graph:
    """A row of sources, one of targets and perhaps one of weights. pandas may have numbered the rows and columns."""
    if not len(rows):
        raise InputError(f"{rows.text.name}: the file holds no edges")
    words, owners, places = rows.filled()
    side, top = rows.column(0).to_pylist(), words.filter(owners == 0)
    numbered = len(rows) > 2 and counts_up(top[:1000].to_pylist()) and options.header is not False
    if numbered and len(rows) == 3 and side[0] != "" and options.header is None:
        numbered = bool(matches(words.filter(owners == 2), r"^\d+$").all())
        if numbered:
            warn(f"{rows.locate(0)}the first row counts up, and was taken for a header; --no-header reads the sources")
    first = int(bool(options.header) or numbered or side[0] == "")
    skip = side[0] == "" or names_edges(side[first:])
    parts = [words.filter((owners == row) & (places >= skip)) for row in range(first, min(len(rows), first + 4))]
    if len(parts) not in (2, 3) or len(set(map(len, parts))) > 1:
        raise InputError(
            f"{rows.locate(0)}an edge index is two or three rows of equal length, and this has {len(top):,} fields; "
            "--format adjlist reads each row as a node and its neighbours"
        )
    weights = None
    if len(parts) == 3 and options.weight is not None:
        weights = parse_weights(parts[2], lambda edge: rows.locate(first + 2), options.decimal, sample.delimiter)
    sources, targets = plain_ids(parts[0], parts[1])
    edges = number_text(sources, targets, options.order)
    edges = sides_apart(edges, ("left", "right"), options.order) if options.two_mode else edges
    info = rows.text.info | {"format": "edge index", "weights": None if weights is None else "third row"}
    return built(edges, weights, info, options, lambda edge: f"{rows.text.name}, column {edge}: ")
