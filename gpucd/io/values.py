"""Turns Arrow columns of text into numbers, with an error that names the line of a bad one."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpucd.errors import InputError, warn
from gpucd.io.text import shown

Locate = Callable[[int], str]
"""Gives the start of a message about a row, such as "edges.csv, line 7: "."""

MISSING = r"|-|\.|\?|NA|N/A|n/a|na|#N/A|null|NULL|None|none"
"""What stands for no value."""
_NUMBER = re.compile(r"[-+−]?(?:[.,]?\d[\d.,'\xa0\u202f ]*(?:[eE][-+]?\d+)?|inf|infinity|nan)", re.IGNORECASE)
_WHOLE = r"^-?(?:0|[1-9]\d{0,14})(?:\.0+)?$|^-?\d(?:\.\d+)?[eE]\+?[01]\d$"
_POWERS = 10 ** np.arange(1, 19)
_GROUPED = {",": r"^\d{1,3}(,\d{3})+(\.\d*)?$", ".": r"^\d{1,3}(\.\d{3})+(,\d*)?$"}


is_missing = frozenset(MISSING.replace("\\", "").split("|")).__contains__


def is_number(field: str) -> bool:
    """As any locale writes one."""
    return bool(_NUMBER.fullmatch(field)) and not re.search(r"\d \d{1,2}\b|\d \d{4}|\d\.\d\d?\.\d", field)


def mask(condition: Any) -> np.ndarray:
    return condition.to_numpy(zero_copy_only=False)


def matches(column: Any, pattern: str) -> np.ndarray:
    return mask(pc.match_substring_regex(column, pattern))


def plain_integers(column: Any) -> np.ndarray | None:
    """The column as int64 if every value prints back as typed, which "007", "+1" and "0x1F" do not."""
    try:
        pc.cast(column[:64], pa.int64())
        values = pc.cast(column, pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    if not len(values):
        return values
    low, high = int(values.min()), int(values.max())
    if low < 0 or high >= 10**12:  # from there on, hexadecimal is no longer than decimal
        return values if pc.all(pc.equal(pc.cast(pa.array(values), column.type), column)).as_py() else None
    digits = len(values) + sum(np.count_nonzero(values >= power) for power in _POWERS[high >= _POWERS])
    return values if digits == pc.sum(pc.binary_length(column)).as_py() else None


def plain_ids(*columns: Any) -> tuple[Any, ...]:
    """Columns of text as they are; but if all are whole numbers and some are written as 1.0 or 1e+05, as integers."""
    if not all(matches(column[:64], _WHOLE).all() for column in columns):
        return columns
    if all(plain_integers(column) is not None for column in columns):
        return columns
    if not all(matches(column, _WHOLE).all() for column in columns):
        return columns
    numbers = [pc.cast(column, pa.float64()).to_numpy() for column in columns]
    if any((np.rint(each) != each).any() or (abs(each) > 2**53).any() for each in numbers):
        return columns
    return tuple(pa.array(each.astype(np.int64)).cast(pa.string()) for each in numbers)


def _cast(column: Any, kind: Any, locate: Locate, complaint: str, typed: Any = None) -> np.ndarray:
    try:
        return pc.cast(column, kind).to_numpy()
    except pa.ArrowInvalid:
        first, last = 0, len(column)
    while last - first > 1:
        try:
            pc.cast(column[first : (middle := (first + last) // 2)], kind)
            first = middle
        except pa.ArrowInvalid:
            last = middle
    raise InputError(locate(first) + complaint.format(shown((column if typed is None else typed)[first].as_py())))


def whole_numbers(column: Any, locate: Locate, what: str) -> np.ndarray:
    return _cast(column, pa.int64(), locate, f"the {what} {{}} is not a whole number")


def parse_weights(column: Any, locate: Locate, decimal: str | None = None, delimiter: str = "") -> np.ndarray:
    """Numbers as any locale writes them. A missing one is an edge of weight 1."""
    first = column[:1000].to_pylist() if decimal is None and delimiter == ";" else []
    if grouped := with_thousands_point(first):
        warn(
            f"{locate(first.index(grouped))}the point in the weight {shown(grouped)} was read as the decimal mark; "
            "pass --decimal , if it marks thousands, or --decimal . if this is right"
        )
    if decimal != ",":
        try:
            pc.cast(column[:64], pa.float64())
            return pc.cast(column, pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            pass
    typed = column
    column = pc.replace_substring_regex(pc.utf8_trim_whitespace(column), "(\\d)[' \xa0\u202f](\\d{3})", r"\1\2")
    if (empty := matches(column, f"^(?:{MISSING})$")).any():
        warn_missing(empty, locate)
    column = pc.if_else(pa.array(empty), "1", pc.replace_substring(column, "−", "-"))
    decimal = decimal or _decimal_mark(column, locate, delimiter)
    grouping = "." if decimal == "," else ","
    column = pc.if_else(matches(column, _GROUPED[grouping]), pc.replace_substring(column, grouping, ""), column)
    if decimal == ",":
        column = pc.replace_substring(column, ",", ".")
    complaint = "the weight {} is not a number (--weight picks another column, or none)"
    return _cast(column, pa.float64(), locate, complaint, typed)


def with_thousands_point(texts: list[str]) -> str | None:
    """A number such as 5.004, if all with a point are like that, and stand beside whole ones such as 812."""
    pointed = [text for text in texts if "." in text]
    grouped = len(pointed) > 2 and all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) for text in pointed)
    return pointed[0] if grouped and any(re.fullmatch(r"-?[1-9]\d\d", text) for text in texts) else None


def warn_missing(missing: np.ndarray, locate: Locate) -> None:
    more = f"here and in {missing.sum() - 1:,} more rows (--weight none ignores all weights)"
    warn(f"{locate(int(missing.argmax()))}a missing weight counts as 1, {more}")


def _decimal_mark(column: Any, locate: Locate, delimiter: str) -> str:
    commas = matches(column, ",")
    if not commas.any():
        return "."
    if (commas & (~matches(column, _GROUPED[","]) | matches(column, "^0"))).any():
        return ","
    if matches(column, r"\.|,.*,").any():
        return "."
    if delimiter == ";":
        return ","
    row = int(np.argmax(commas))
    raise InputError(
        f"{locate(row)}the comma in the weight {shown(column[row].as_py())} may mark decimals or thousands; "
        "pass --decimal , or --decimal ."
    )
