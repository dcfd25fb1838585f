"""Splits text into rows of fields, and remembers each row's line for error messages."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpucd.core import limits
from gpucd.core.arrays import Csr, offsets_of
from gpucd.errors import InputError
from gpucd.io.text import Text, shown

WHITESPACE = " "
"""As a delimiter: any run of spaces and tabs."""

_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|([^ \t\n\f\v]+)')
REMARK = r"[ \t]+(?:#|%|//)(?:[ \t].*)?$"


@dataclass
class Rows:
    text: Text
    fields: Any
    """An Arrow list array of strings."""
    lines: np.ndarray

    @classmethod
    def of(cls, text: Text, found: list[tuple[int, list[str]]]) -> "Rows":
        fields = pa.array([fields for _, fields in found], pa.large_list(pa.large_string()))
        return cls(text, fields, np.array([line for line, _ in found], np.int64))

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def widths(self) -> np.ndarray:
        return pc.list_value_length(self.fields).to_numpy()

    def row(self, row: int) -> list[str]:
        return self.fields[row].as_py()

    def select(self, rows: slice | np.ndarray) -> "Rows":
        fields = self.fields[rows] if isinstance(rows, slice) else self.fields.filter(rows)
        return Rows(self.text, fields, self.lines[rows])

    def column(self, place: int, missing: str = "") -> Any:
        """One field of every row, trimmed."""
        places = self.fields.offsets.to_numpy()[:-1] + place
        values = self.fields.values.take(pa.array(places, mask=self.widths <= place))
        return pc.utf8_trim_whitespace(values.fill_null(missing))

    def filled(self) -> tuple[Any, np.ndarray, np.ndarray]:
        """The fields that are not empty, with the row and the place of each."""
        words, spans = pc.utf8_trim_whitespace(self.fields.flatten()), Csr(offsets_of(self.widths), None)
        filled = np.flatnonzero(pc.binary_length(words).to_numpy())
        owners = spans.owners()[filled]
        return words.take(filled), owners, filled - spans.offsets[owners]

    def locate(self, row: int) -> str:
        return self.text.at(int(self.lines[row]))

    def refuse(self, bad: np.ndarray, cause: str) -> None:
        """Raise an error at the first row that the mask marks."""
        if bad.any():
            row = int(np.argmax(bad))
            raise InputError(f"{self.locate(row)}{cause}, in {shown(' '.join(self.row(row)))}")


def split_rows(
    text: Text, delimiter: str, comment: str, first_line: int = 1, keep_blank: bool = False, quotes: bool = True
) -> Rows:
    """The rows from a line on, less those that match the pattern `comment` at their start."""
    body = memoryview(text.data)[line_start(text.data, first_line) :]
    if quotes and text.data.find(b'"', len(text.data) - len(body)) >= 0:
        return Rows.of(text, list(records(text, io.StringIO(str(body, "utf-8")), delimiter, comment, first_line)))

    ends = np.flatnonzero(np.frombuffer(body, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate(([0], ends, np.array([len(body)] if body and body[-1] != ord("\n") else [], np.int64)))
    lines = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(body))
    bare = pc.ascii_trim(lines, " \t\n\f\v" + delimiter)
    keep = np.ones(len(lines), bool) if keep_blank else pc.binary_length(bare).to_numpy() > 0
    if comment and any(text.data.find(mark, len(text.data) - len(body)) >= 0 for mark in _marks(comment)):
        keep &= ~pc.match_substring_regex(lines, rf"^[ \t]*(?:{comment})").to_numpy(zero_copy_only=False)
        bare = pc.replace_substring_regex(bare, REMARK, "")
    if delimiter == WHITESPACE:
        fields = pc.ascii_split_whitespace(bare.filter(keep))
    else:
        fields = pc.split_pattern(pc.ascii_rtrim(lines.filter(keep), "\n"), delimiter)
    return Rows(text, fields, np.flatnonzero(keep) + first_line)


def _marks(comment: str) -> set[bytes]:
    return {part.lstrip("\\")[:1].encode() for part in comment.split("|")}


def line_start(data: bytes, line: int) -> int:
    start = 0
    for _ in range(line - 1):
        start = data.find(b"\n", start) + 1 or len(data)
    return start


def records(
    text: Text, lines: Iterable[str], delimiter: str, comment: str, first_line: int = 1, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is neither blank nor a comment, with its line. Quoted fields may hold anything."""
    is_comment = re.compile(rf"[ \t]*(?:{comment})" if comment else "(?!)").match
    start = 0

    def wanted() -> Iterator[str]:
        nonlocal start
        for number, line in enumerate(lines, first_line):
            if start or not is_comment(line):
                start = start or number
                yield line

    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    rows: Iterable[list[str]]
    if delimiter == WHITESPACE:
        rows = (_words(re.sub(REMARK, "", line) if comment and not line.count('"') else line) for line in wanted())
    else:
        rows = csv.reader(wanted(), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for fields in rows:
            if any(field.strip() for field in fields):
                yield start, fields
            start = 0
    except csv.Error as error:
        raise text.error(start, f"a quotation mark is not closed, or stands inside a field ({error})") from None


def _words(line: str) -> list[str]:
    return [plain or quoted.replace('""', '"') for quoted, plain in _WORD.findall(line)]
