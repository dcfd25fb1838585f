"""The text formats of a cover: .cmty, .csv and .json."""

import json
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpucd.core.arrays import Csr
from gpucd.io.results.label_json import encode_label
from gpucd.io.values import plain_integers
from gpucd.results.exports import attribute_columns, label_texts, stability_columns

if TYPE_CHECKING:
    from gpucd.results.cover import Cover

FORMULA = r"'*\s*[=+\-@\t\r]"
"""What a spreadsheet would evaluate. Such text gets an apostrophe in front, which reading takes off again."""
JSON_FORMAT = "gpucd cover"
_CHUNK = 1 << 21


def spreadsheet_text(text: str) -> str:
    return "'" + text if re.match(FORMULA, text) else text


def joined(separator: str, *parts: Any) -> Any:
    """Arrow arrays and constants, joined row by row."""
    text = [pa.scalar(part, pa.large_string()) if isinstance(part, str) else part for part in (*parts, separator)]
    return pc.binary_join_element_wise(*(pc.cast(part, pa.large_string()) for part in text))


def write_lines(file: BinaryIO, lines: Any) -> None:
    if len(lines):
        lines = joined("", lines, "\n")
        file.write(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])


def quoted(texts: Any) -> Any:
    return joined("", '"', pc.replace_substring(texts, '"', '""'), '"')


def _chunks(rows: Csr) -> Iterator[tuple[int, Csr, slice]]:
    """Runs of whole rows with about _CHUNK items: the first row's number, the rows, and their items' span."""
    first = 0
    while first < rows.rows:
        last = max(first + 1, int(np.searchsorted(rows.offsets, rows.offsets[first] + _CHUNK, side="right")) - 1)
        span = slice(rows.offsets[first], rows.offsets[last])
        yield first, Csr(rows.offsets[first : last + 1] - span.start, rows.items[span]), span
        first = last


def write_cmty(cover: "Cover", file: BinaryIO) -> None:
    """One community a line. A label is quoted, as in CSV, only where it could not be read back otherwise."""
    texts = label_texts(cover.labels)
    if cover.labels.dtype == object:
        # A file without tabs is read as separated by spaces, and one of plain integers as numbers.
        unsafe = r'^$|^[#"\x{feff}\s]|\s$|[\x00-\x1f]' + ("" if cover.sizes.max(initial=0) > 1 else "| ")
        if plain_integers(texts.filter(cover.membership_counts > 0)) is not None:
            unsafe = ""
        texts = pc.if_else(pc.match_substring_regex(texts, unsafe), quoted(texts), texts)
    for _, rows, _ in _chunks(cover.members.rows):
        members = pa.LargeListArray.from_arrays(rows.offsets, texts.take(rows.items))
        write_lines(file, pc.binary_join(members, pa.scalar("\t", pa.large_string())))


def csv_cells(column: Any) -> Any:
    """Text is quoted, and numbers are not."""
    if pa.types.is_large_string(column.type):
        column = quoted(pc.replace_substring_regex(column, f"^({FORMULA})", r"'\1"))
    return pc.cast(column, pa.large_string()).fill_null("")


def write_csv(cover: "Cover", file: BinaryIO, all_nodes: bool = False) -> None:
    """One membership a row, with the node's exported attributes behind it."""
    texts = csv_cells(label_texts(cover.labels) if cover.labels.dtype == object else pa.array(cover.labels))
    columns = attribute_columns(cover)
    names, more = (
        csv_cells(pa.array(list(columns), pa.large_string())).to_pylist(),
        list(map(csv_cells, columns.values())),
    )
    figures = {"strength": cover.members.strengths} | stability_columns(cover)
    file.write(",".join(["node,community", *figures, *names]).encode() + b"\n")
    for first, rows, span in _chunks(cover.members.rows):
        numbers = pa.array(cover.ids[rows.owners() + first]), *(pa.array(each[span]) for each in figures.values())
        write_lines(file, joined(",", texts.take(rows.items), *numbers, *(each.take(rows.items) for each in more)))
    if all_nodes:
        nodes = np.flatnonzero(cover.membership_counts == 0)
        write_lines(
            file, joined(",", texts.take(nodes), "", *[""] * len(figures), *(each.take(nodes) for each in more))
        )


def write_json(cover: "Cover", file: BinaryIO) -> None:
    """The summary, every node's label, and each community's members with their figures. The hierarchy needs .npz."""
    if cover.labels.dtype == object:
        texts = pa.array([json.dumps(encode_label(label)) for label in cover.labels.tolist()], pa.large_string())
    else:
        texts = label_texts(cover.labels)
    head = {"format": JSON_FORMAT, "version": 1, "summary": cover.summary()}
    head |= {"ids": cover.ids.tolist()} if "id" in cover.community_data else {}
    file.write(f'{json.dumps(head)[:-1]},\n"nodes": [{",".join(texts.to_pylist())}],\n'.encode())
    comma = pa.scalar(",", pa.large_string())
    if "stability" in cover.community_data:
        values = joined("", cover.community_data["stability"]).to_pylist()
        file.write(f'"community_stability": [{",".join(values)}],\n'.encode())
    figures = {"strengths": cover.members.strengths}
    figures |= {"stabilities": cover.member_data["stability"]} if "stability" in cover.member_data else {}
    for name, ending in zip(("communities", *figures), [",\n"] * len(figures) + ["}\n"], strict=True):
        file.write(f'"{name}": [\n'.encode())
        for first, rows, span in _chunks(cover.members.rows):
            values = texts.take(rows.items) if name == "communities" else joined("", figures[name][span])
            lists = pc.binary_join(pa.LargeListArray.from_arrays(rows.offsets, values), comma)
            last = first + np.arange(rows.rows) == len(cover) - 1
            write_lines(file, joined("", "[", lists, pc.if_else(last, "]", "],")))
        file.write(f"]{ending}".encode())
