"""Reads a table with a row for each node, from a file or a frame, into plain columns."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpucd.errors import InputError, warn
from gpucd.io.binary import binary_format
from gpucd.io.columnar import parquet_table
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.sniffing import text_format
from gpucd.io.networks.tables.dialects import head_of, split_lines, usual_width
from gpucd.io.networks.tables.names import plain_name
from gpucd.io.rows import Rows, split_rows
from gpucd.io.text import Text, check_line_lengths, decode
from gpucd.io.unpack import Source
from gpucd.io.values import is_number
from gpucd.io.workbooks import sheets_of

ID_NAMES = ("node", "nodeid", "id", "vertex", "name", "label", "member", "gene", "protein", "user")
Columns = dict[str, np.ndarray]
"""Arrays of objects, with None for no value."""


def objects(values: Any) -> np.ndarray:
    plain = (None if isinstance(each, float) and each != each else each for each in values)
    return np.fromiter(plain, object, len(values))


def frame_columns(frame: Any) -> Columns | None:
    """Of a pandas, Polars, Arrow or cuDF frame, or a pandas series; None for anything else. An index comes last."""
    if hasattr(frame, "to_pandas") and hasattr(frame, "to_cupy"):
        frame = frame.to_pandas()
    if hasattr(frame, "isna") and hasattr(frame, "index"):
        frame = frame.to_frame("value" if frame.name is None else frame.name) if frame.ndim == 1 else frame
        columns = {
            str(name): objects(each.astype(object).where(each.notna(), None).tolist()) for name, each in frame.items()
        }
        return columns | {
            "" if frame.index.name in (None, *columns) else str(frame.index.name): objects(frame.index.tolist())
        }
    if hasattr(frame, "__arrow_c_stream__"):
        table = frame.to_arrow() if hasattr(frame, "to_arrow") else pa.table(frame)
        if isinstance(table, pa.Table):
            return {
                name: objects(each.to_pylist()) for name, each in zip(table.column_names, table.columns, strict=True)
            }
    return None


def mapping_columns(mapping: Mapping[Any, Any]) -> Columns:
    """From each node to a mapping of its attributes, or to its one value."""
    rows = [row if isinstance(row, Mapping) else {"value": row} for row in mapping.values()]
    names = dict.fromkeys(name for row in rows for name in row)
    return {"": objects(list(mapping))} | {str(name): objects([row.get(name) for row in rows]) for name in names}


def text_of(source: Source, encoding: str | None = None) -> Text:
    if binary_format(source) == "workbook":
        sheets = sheets_of(source)
        fitting = [name for name in sheets if re.search("(?i)node|vert|attrib|member|communit|element", name)]
        if len(chosen := fitting or list(sheets)) > 1:
            warn(f"{source.name}: the sheet {chosen[0]!r} was read, of {list(sheets)}")
        return sheets[chosen[0]]()
    if (kind := binary_format(source)) is not None:
        raise InputError(f"{source.name}: a table of nodes cannot be read from a {kind} file")
    check_line_lengths(text := decode(source, encoding))
    return text


def table_rows(text: Text) -> Rows:
    """The rows of a delimited file however it was saved, without comments, or a title above them."""
    sample = head_of(text, ReadOptions(), "rows")
    rows, widths = sample.rows, [sum(map(bool, fields)) for _, fields in sample.rows]
    first, usual = 0, max(set(widths), key=widths.count)
    while first < min(len(rows) - 2, 5) and not all(re.fullmatch(r"[-+\d.]*", each) for each in rows[first][1]):
        later = {field for _, fields in rows[first + 1 :] for field in fields if field}
        apart = rows[first + 1][0] - rows[first][0] > rows[first + 2][0] - rows[first + 1][0] == 1
        among_numbers = widths[first] != usual and all(map(str.isdigit, later))
        sentence = widths[first] == 1 < min(widths[first + 1 :]) and " " in rows[first][1][0]
        if not (apart or among_numbers or sentence) or later & set(rows[first][1]):
            break
        first += 1
    return split_rows(text, sample.delimiter, sample.comment, rows[first][0])


def row_columns(rows: Rows) -> Columns:
    """The columns below a header. R leaves that of the rows' names without one."""
    header, body = [name.strip() for name in rows.row(0)], rows.select(slice(1, None))
    if (
        len(body)
        and (body.widths == len(header) + 1).all()
        and pc.any(pc.not_equal(body.column(len(header)), "")).as_py()
    ):
        header = ["", *header]
    columns: Columns = {}
    for place, name in enumerate(header):
        values = objects([each or None for each in body.column(place).to_pylist()])
        if name or any(each is not None for each in values):
            columns[name if name not in columns else f"{name} {place}".strip()] = values
    return columns


def file_columns(source: Source) -> Columns:
    if binary_format(source) == "parquet":
        return frame_columns(parquet_table(source)) or {}
    text = text_of(source)
    if (format := text_format(text, "", ReadOptions(header=True))) != "edgelist":
        raise InputError(
            f"{source.name}: this is {format.upper()}, not a table; a network's attributes come by --graph"
        )
    _uncomment_header(text)
    return row_columns(table_rows(text))


def _uncomment_header(text: Text) -> None:
    """The last comment above the rows is their header if it has as many fields, and the first row is like the rest."""
    if not (comments := re.match(rb"((?:[#%].*\n)*)[#%]+[ \t]*(\S.*\n)(?=[^#%\n])", text.data[: 1 << 16])):
        return
    head = head_of(text, ReadOptions(), "rows")
    names, first = split_lines(text, [comments[2].decode(errors="ignore")], head.delimiter, ""), head.rows[0][1]
    if not names or len(names[0][1]) != usual_width(head.rows) or plain_name(first[0]) in ("", *ID_NAMES):
        return
    columns = zip(first, *(fields for _, fields in head.rows[1:] if len(fields) == len(first)), strict=True)
    headed = any(all(map(is_number, below)) > is_number(own) for own, *below in columns if below)
    if not headed and (head.delimiter != " " or any(plain_name(name) in ("index", *ID_NAMES) for name in names[0][1])):
        text.data = comments[1] + comments[2] + text.data[comments.end() :]


def named(columns: Columns, names: tuple[str, ...]) -> list[str]:
    """The columns that have one of these names, in the order of the names."""
    return [column for name in names for column in columns if plain_name(column) == name]
