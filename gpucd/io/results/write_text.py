"""The text formats of a cover: .cmty, .csv and .json."""

import json
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpucd.core.arrays import Csr
from gpucd.errors import OutputError
from gpucd.io.results.label_json import encode_label
from gpucd.io.values import plain_integers

if TYPE_CHECKING:
    from gpucd.results.cover import Cover

FORMULA = r"'*\s*[=+\-@\t\r]"
"""What a spreadsheet would evaluate. Such text gets an apostrophe in front, which reading takes off again."""
JSON_FORMAT = "gpucd cover"
_CHUNK = 1 << 21


def label_texts(labels: np.ndarray) -> Any:
    """The labels as an Arrow array of text."""
    if labels.dtype != object:
        return pc.cast(pa.array(labels), pa.large_string())
    try:
        texts = pa.array([str(label) for label in labels.tolist()], pa.large_string())
    except UnicodeError:
        raise OutputError("a label is not valid Unicode; save as .npz or .json") from None
    if len(texts.unique()) < len(texts):
        raise OutputError("two labels, such as 1 and '1', would be the same text; save as .npz or .json")
    return texts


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


def write_csv(cover: "Cover", file: BinaryIO) -> None:
    """One membership a row. Text labels are quoted, and integers are not."""
    texts = label_texts(cover.labels)
    if cover.labels.dtype == object:
        texts = quoted(pc.replace_substring_regex(texts, f"^({FORMULA})", r"'\1"))
    file.write(b"node,community,strength\n")
    for first, rows, span in _chunks(cover.members.rows):
        numbers = pa.array(rows.owners() + first), pa.array(cover.members.strengths[span])
        write_lines(file, joined(",", texts.take(rows.items), *numbers))


def write_json(cover: "Cover", file: BinaryIO) -> None:
    """The summary, every node's label, and each community's members and strengths. The hierarchy needs .npz."""
    if cover.labels.dtype == object:
        texts = pa.array([json.dumps(encode_label(label)) for label in cover.labels.tolist()], pa.large_string())
    else:
        texts = label_texts(cover.labels)
    head = {"format": JSON_FORMAT, "version": 1, "summary": cover.summary()}
    file.write(f'{json.dumps(head)[:-1]},\n"nodes": [{",".join(texts.to_pylist())}],\n'.encode())
    comma = pa.scalar(",", pa.large_string())
    for name, ending in (("communities", ",\n"), ("strengths", "}\n")):
        file.write(f'"{name}": [\n'.encode())
        for first, rows, span in _chunks(cover.members.rows):
            values = texts.take(rows.items) if name == "communities" else joined("", cover.members.strengths[span])
            lists = pc.binary_join(pa.LargeListArray.from_arrays(rows.offsets, values), comma)
            last = first + np.arange(rows.rows) == len(cover) - 1
            write_lines(file, joined("", "[", lists, pc.if_else(last, "]", "],")))
        file.write(f"]{ending}".encode())
