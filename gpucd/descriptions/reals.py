"""Reads a column of the nodes' values as numbers, however a spreadsheet has written them."""

import math
import numbers
import re
from typing import Any

import numpy as np

from gpucd.errors import warn
from gpucd.io.text import shown
from gpucd.io.values import with_thousands_point

_ERROR = re.compile(r"#[A-Z/0!?_]{3,}|Err:\d+")
"""What a spreadsheet shows for a formula that failed."""
_DECORATION = re.compile(r"[$€£¥₹%]|(?<=\d)['’ \xa0\u202f](?=\d{3}\b)")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_STRAY, _MANY_VALUES = 0.05, 30
"""Up to this share of a column may be other text, if it has so many different numbers."""


def reals_of(name: str, values: list[Any]) -> np.ndarray | None:
    """With NaN where a node has none; or None if the column is not one of numbers."""
    kinds = {type(each) for each in values} - {type(None), str}
    if any(
        kind in (bool, np.bool_) or not (issubclass(kind, numbers.Real | str) or hasattr(kind, "as_tuple"))
        for kind in kinds
    ):
        return None
    texts = dict.fromkeys(each for each in values if isinstance(each, str))
    plain = {text: _DECORATION.sub("", text).replace("−", "-").strip() for text in texts if not _ERROR.fullmatch(text)}
    if any(re.fullmatch(r"0\d+", text) for text in plain.values()):  # a postal code, say
        return None
    decimal = _decimal_mark(list(plain.values()))
    if decimal == "." and (grouped := with_thousands_point(list(plain.values()))):
        warn(f"in {shown(name)}, the point in {grouped} was taken to mark thousands; if not, give all numbers decimals")
        decimal = ","
    read = {text: _real(each, decimal) for text, each in plain.items()}
    if strays := {text for text, real in read.items() if real is None}:
        count = sum(isinstance(each, str) and each in strays for each in values)
        if count > _STRAY * len(values) or len(set(values)) < _MANY_VALUES:
            return None
        warn(f"in {shown(name)}, {count:,} values such as {shown(min(strays))} are no numbers, and were left out")
    try:
        reals = np.array([read.get(each) if isinstance(each, str) else each for each in values], np.float64)
    except (OverflowError, ValueError):
        return None
    return np.where(np.isfinite(reals), reals, math.nan)


def _decimal_mark(texts: list[str]) -> str:
    """A mark is the decimal one where it comes last, or cannot group thousands. "5,004" alone is five thousand."""
    for mark, other in (".,", ",."):
        marked = [text for text in texts if mark in text and re.fullmatch(r"[-+\d.,eE]+", text)]
        if any(text.rfind(mark) > text.rfind(other) and not _GROUPED[mark].fullmatch(text) for text in marked):
            return mark
    return "," if any(text.count(".") > 1 and _GROUPED["."].fullmatch(text) for text in texts) else "."


def _real(text: str, decimal: str) -> float | None:
    whole, mark, fraction = text.partition(decimal)
    grouping = "," if decimal == "." else "."
    if re.fullmatch(rf"[-+]?\d{{1,3}}(?:\{grouping}\d{{2,3}})*\{grouping}\d{{3}}", whole):  # in India by twos
        whole = whole.replace(grouping, "")
    try:
        return None if grouping in whole or "_" in text else float(whole + "." * bool(mark) + fraction)
    except ValueError:
        return None
