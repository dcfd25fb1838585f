"""Reads the formats whose nodes are numbered from 1: Matrix Market, METIS and Pajek."""

import re
from typing import Any

import numpy as np
import pyarrow.compute as pc

from gpucd import limits
from gpucd.arrays import Csr, offsets_of, pair_keys
from gpucd.errors import InputError, warn
from gpucd.graph import Graph, build_graph
from gpucd.io.numbering import number_declared, typed_labels
from gpucd.io.options import ReadOptions
from gpucd.io.rows import WHITESPACE, Rows, split_rows
from gpucd.io.text import Text, shown
from gpucd.io.values import Locate, matches, parse_weights, whole_numbers


def _nodes(column: Any, count: int, locate: Locate) -> np.ndarray:
    """A column of node numbers, counted from 0."""
    numbers = whole_numbers(column, locate, "node")
    if len(bad := np.flatnonzero((numbers < 1) | (numbers > count))):
        raise InputError(f"{locate(int(bad[0]))}there is no node {numbers[bad[0]]}; they are numbered 1 to {count}")
    return numbers - 1


def _sizes(rows: Rows, fields: list[str], least: int, what: str) -> list[int]:
    if len(fields) < least or not all(re.fullmatch("[0-9]{1,30}", field) for field in fields):
        raise InputError(f"{rows.locate(0)}expected {what}, not {shown(' '.join(rows.row(0)))}")
    return [int(field) for field in fields]


def _words(rows: Rows) -> tuple[Any, np.ndarray, np.ndarray]:
    """All fields, with each one's row and its place in that row."""
    spans = Csr(offsets_of(rows.widths), None)
    return rows.fields.flatten(), spans.owners(), np.arange(spans.offsets[-1]) - spans.spread(spans.offsets[:-1])


def _uses_weights(text: Text, options: ReadOptions) -> bool:
    if options.weight not in ("auto", None, "weight"):
        raise InputError(f"{text.name}: this format has one kind of weight; --weight takes only 'none' here")
    return options.weight is not None


def read_matrix_market(text: Text, options: ReadOptions) -> Graph:
    """A matrix that is not square is a two-mode network, whose columns are numbered after its rows."""
    banner, rows = (
        text.data[:200].split(b"\n")[0].decode(errors="replace").lower(),
        split_rows(text, WHITESPACE, "%|#", quotes=False),
    )
    if "complex" in banner or not len(rows):
        raise text.error(
            1, "complex matrices cannot be read" if len(rows) else "the matrix has no size line and no entries"
        )
    if "array" in banner:
        return _dense_matrix(text, rows, "general" not in banner, options)
    entries, first = rows.select(slice(1, None)), rows.row(0)
    if len(first) == 3 and all(map(str.isdigit, first)):
        height, width, count = _sizes(rows, first, 3, "rows, columns and entries")
        limits.check_size(max(height, width), count, rows.locate(0)[:-2])
        if count != len(entries):
            raise InputError(
                f"{rows.locate(0)}{count:,} entries are announced but {len(entries):,} follow; the file may be cut off"
            )
    else:  # Network Repository leaves the size line out
        entries = rows
        height = width = max(int(whole_numbers(rows.column(place), rows.locate, "node").max()) for place in (0, 1))
        limits.check_size(height, 0, text.name)
    valued = "pattern" not in banner and bool((entries.widths > 2).any())
    entries.refuse(entries.widths < 2 + valued, "an entry needs a row, a column and, like the others, a value")
    sources, targets = (
        _nodes(entries.column(0), height, entries.locate),
        _nodes(entries.column(1), width, entries.locate),
    )
    weights = (
        parse_weights(entries.column(2), entries.locate, options.decimal)
        if valued and _uses_weights(text, options)
        else None
    )
    shift = 0 if height == width else height
    info = text.info | {"format": "matrix market", "weights": None if weights is None else "entries"}
    return build_graph(np.arange(1, shift + width + 1), sources, targets + shift, weights, info, entries.locate)


def _dense_matrix(text: Text, rows: Rows, symmetric: bool, options: ReadOptions) -> Graph:
    height, width = _sizes(rows, rows.row(0)[:2], 2, "rows and columns")
    entries = rows.select(slice(1, None))
    if height != width or len(entries) != (height * (height + 1) // 2 if symmetric else height**2):
        raise InputError(f"{rows.locate(0)}the matrix is not square, or not all its entries follow")
    sources, targets = np.triu_indices(height) if symmetric else np.divmod(np.arange(height**2), max(height, 1))
    values = parse_weights(entries.column(0), entries.locate, options.decimal)
    weights = values if _uses_weights(text, options) else (values != 0) * 1.0
    info = text.info | {"format": "matrix market", "weights": "entries"}
    return build_graph(np.arange(1, height + 1), sources, targets, weights, info, entries.locate)


def read_metis(text: Text, options: ReadOptions) -> Graph:
    rows = split_rows(text, WHITESPACE, "%", keep_blank=True, quotes=False)
    filled = np.flatnonzero(pc.binary_length(rows.column(0)).to_numpy())
    if not len(filled):
        raise InputError(f"{text.name}: the file holds no graph")
    rows = rows.select(slice(filled[0], None))
    nodes, edges, code, constraints, *_ = [*_sizes(rows, rows.row(0), 2, "the numbers of nodes and edges"), 0, 0]
    limits.check_size(nodes, edges, rows.locate(0)[:-2])
    if code not in (0, 1, 10, 11, 100, 101, 110, 111) or constraints > 1000:
        raise InputError(f"{rows.locate(0)}{shown(' '.join(rows.row(0)))} is no METIS header")
    if filled[-1] - filled[0] > nodes:
        raise InputError(f"{rows.locate(filled[-1] - filled[0])}there are more rows than the {nodes:,} nodes announced")
    body, stride, skipped = (
        rows.select(slice(1, nodes + 1)),
        1 + code % 10,
        code // 100 + code // 10 % 10 * max(constraints, 1),
    )
    words, owners, places = _words(body)
    listed = (places >= skipped) & (pc.binary_length(words).to_numpy() > 0)
    body.refuse(np.bincount(owners[listed], minlength=len(body)) % stride > 0, "a neighbour has no weight")
    is_node = listed & ((places - skipped) % stride == 0)
    sources = owners[is_node]

    def locate(edge: int) -> str:
        return body.locate(sources[edge])

    targets = _nodes(words.filter(is_node), nodes, locate)
    mutual = np.array_equal(np.sort(pair_keys(sources, targets)), np.sort(pair_keys(targets, sources)))
    if (
        not mutual
        or not len(sources) // 2 <= edges <= len(sources)
        or (edges * 2 > len(sources) + (sources == targets).sum() and edges != len(sources))
    ):
        raise InputError(
            f"{rows.locate(len(body))}the rows list {len(sources):,} neighbours where the header announces {edges:,} "
            "edges, each at both its ends; the file may be cut off, or be an edge list (--format edgelist)"
        )
    weighted = stride == 2 and _uses_weights(text, options)
    weights = parse_weights(words.filter(listed & ~is_node), locate, options.decimal) if weighted else None
    info = text.info | {"format": "metis", "weights": "edge weights" if weighted else None}
    return build_graph(np.arange(1, nodes + 1), sources, targets, weights, info, locate)


def read_pajek(text: Text, options: ReadOptions) -> Graph:
    """The first network of a .net or .paj file."""
    rows = split_rows(text, WHITESPACE, "%")
    starts = np.flatnonzero(matches(rows.column(0), r"^\*"))
    sections = [rows.select(slice(start, end)) for start, end in zip(starts, [*starts[1:], len(rows)], strict=False)]
    kinds = [section.row(0)[0].lower() for section in sections]
    if "*vertices" not in kinds:
        raise InputError(f"{text.name}: there is no *Vertices line")
    vertices = sections[first := kinds.index("*vertices")]
    count, mode, *_ = [*_sizes(vertices, vertices.row(0)[1:3], 1, "the number of vertices"), 0]
    limits.check_size(count, 0, vertices.locate(0)[:-2])
    parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))]
    for kind, section in zip(kinds[first + 1 :], sections[first + 1 :], strict=True):
        if kind in ("*network", "*vertices", "*partition", "*vector", "*permutation", "*cluster", "*hierarchy"):
            break
        parts.append(_pajek_links(kind, section, count, mode, options))
    sources, targets, weights, lines = map(np.concatenate, zip(*parts, strict=True))
    if len(parts) == 1:
        warn(f"{text.name} lists vertices but no edges; it may be cut off")

    named, labels = vertices.select(slice(1, None)), np.arange(1, count + 1)
    names = dict(zip(_nodes(named.column(0), count, named.locate).tolist(), named.column(1).to_pylist(), strict=True))
    by_name = len(set(filter(None, names.values()))) == count > 0
    used = _uses_weights(text, options) and bool((weights != 1).any())
    info = text.info | {
        "format": "pajek",
        "labels": "label" if by_name else "id",
        "weights": "values" if used else None,
    }
    if by_name:
        labels, sources, targets = number_declared(
            typed_labels([names[n] for n in range(count)]), sources, targets, options.order
        )
    return build_graph(labels, sources, targets, weights if used else None, info, lambda edge: text.at(lines[edge]))


def _pajek_links(
    kind: str, section: Rows, count: int, mode: int, options: ReadOptions
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The ends, weights and lines of one section's links."""
    rows = section.select(slice(1, None))
    if kind in ("*edges", "*arcs"):
        rows.refuse(rows.widths < 2, "a link needs two vertices")
        values = rows.column(2)
        values = pc.if_else(matches(values, r"^$|^[A-Za-z\[]"), "1", values)  # none, or a drawing option
        weights = parse_weights(values, rows.locate, options.decimal)
        return (
            _nodes(rows.column(0), count, rows.locate),
            _nodes(rows.column(1), count, rows.locate),
            weights,
            rows.lines,
        )
    words, owners, places = _words(rows)

    def locate(word: int) -> str:
        return rows.locate(owners[word])

    if kind in ("*edgeslist", "*arcslist"):
        nodes, later = _nodes(pc.utf8_ltrim(words, "-"), count, locate), places > 0
        return nodes[places == 0][owners[later]], nodes[later], np.ones(later.sum()), rows.lines[owners[later]]
    if kind != "*matrix":
        raise InputError(f"{section.locate(0)}unknown section {shown(kind)}")
    if len(owners) != (mode or count) * (count - mode):
        raise InputError(
            f"{section.locate(0)}the matrix has {len(owners):,} entries, not {mode or count} x {count - mode}"
        )
    values = parse_weights(words, locate, options.decimal)
    sources, targets = np.divmod(filled := np.flatnonzero(values), max(count - mode, 1))
    return sources, targets + mode, values[filled], rows.lines[owners[filled]]
