"""What the sampled values of a column show, alone and beside another column's."""

import collections
import functools
import operator
import re
import string
from typing import Any

import numpy as np

from gpucd.io.values import is_missing, is_number

ENOUGH_ROWS = 8
"""Fewer show no pattern."""
PAIRED = re.compile(r"(?P<source>.+?) (?:\(\D.*\)|->|--) (?P<target>.+)")
"""Both ends in one cell, as Cytoscape names an edge."""
_TIME = re.compile(r"\d{4}[-/]\d\d?(?:[-/]\d.*)?|\d\d?([-/.])\d\d?\1(?:\d\d){1,2}\b.*|\d\d?:\d\d(?::\d\d.*)?")
_WHOLE = re.compile(r"-?\d+(?:\.0*)?|\d(?:\.\d+)?[eE]\+(?:0[5-9]|[1-9]\d)|\d\.\d*0{9}e\+\d\d")
_KINDS = {"time": _TIME.fullmatch, "whole": _WHOLE.fullmatch, "real": is_number}
_CASES = str.maketrans(string.ascii_letters, "a" * 26 + "A" * 26)
_LOOKED_AT = 200


def are_times(low: float, high: float, whole: bool) -> bool:
    """Whether numbers in this range may be Unix times, dates as 20240131, or years."""
    dates = 1900 <= low <= high <= 2100 or 19000101 <= low <= high <= 21001231
    return 1e8 <= low <= high < 1e19 or (whole and dates)


class Profile:
    def __init__(self, name: Any, cells: list[str]) -> None:
        self.name, self.cells = name, cells
        self.counts = collections.Counter(cells)
        self.distinct = [cell for cell in self.counts if not is_missing(cell)]
        self.filled = sum(map(self.counts.__getitem__, self.distinct))
        self._some = self.distinct[:: len(self.distinct) // _LOOKED_AT + 1]
        fitting = (kind for kind, fits in _KINDS.items() if self._mostly(fits, 0.5 if kind == "real" else 0.9))
        self.kind = next(fitting, "text") if self.filled else "empty"
        self.numeric = self.kind in ("whole", "real")
        self.unique = len(self.distinct) == len(cells)
        self.constant = len(self.distinct) == 1 < self.filled

    def _mostly(self, fits: Any, share: float) -> bool:
        return sum(bool(fits(cell)) for cell in self._some) >= share * len(self._some)

    @functools.cached_property
    def numbers(self) -> np.ndarray:
        """The distinct values of a column of whole numbers, in the order of the rows."""
        whole = filter(_WHOLE.fullmatch, self.distinct) if self.kind == "whole" else ()
        return np.fromiter(map(float, whole), np.float64).clip(-1e30, 1e30)

    @functools.cached_property
    def things(self) -> set[Any]:
        """What the cells name. A cell of text may list several."""
        if self.kind == "whole":
            return set(self.numbers.tolist())
        parts = (part.strip(" '\"[]") for cell in self.distinct for part in re.split("[;,|]", cell))
        return {float(part) if part.isdecimal() and len(part) < 30 else part for part in parts}

    @functools.cached_property
    def counts_rows(self) -> bool:
        """Whether it rises from row to row, as an index does even after some rows were left out."""
        return self.unique and len(self.numbers) >= ENOUGH_ROWS and bool((np.diff(self.numbers) > 0).all())

    @functools.cached_property
    def clock(self) -> bool:
        """Whether its whole numbers may be times."""
        return bool(len(self.numbers)) and are_times(self.numbers.min(), self.numbers.max(), True)

    @functools.cached_property
    def prose(self) -> bool:
        return self._mostly(lambda cell: cell.count(" ") > 3, 0.5)

    @functools.cached_property
    def spellings(self) -> set[str]:
        """The patterns of its text, such as A9 for TP53."""
        return {
            re.sub(r"\d+", "9", re.sub(r"(?<=[^\W\d])[^\W\d]+", "", cell[:100])).translate(_CASES)
            for cell in self._some
        }

    @functools.cached_property
    def halves(self) -> list["Profile"]:
        """The two ends, if each cell has both; or nothing."""
        if self.kind != "text" or not all(map(PAIRED.fullmatch, self._some)):
            return []
        found = list(map(PAIRED.fullmatch, self.cells))
        return [Profile("", [each[end] if each else "" for each in found]) for end in ("source", "target")]

    def follows(self, other: "Profile") -> bool:
        """Whether it has one value for each of the other's, as a node's name or class has, in enough rows to tell."""
        repeats = len(other.cells) - len(other.counts)
        if repeats < ENOUGH_ROWS or len(self.counts) > len(other.counts) or self.constant:
            return False
        return len(set(zip(self.cells, other.cells, strict=True))) == len(other.counts)


def overlap(first: set[Any], second: set[Any]) -> float:
    """The Jaccard index."""
    return (shared := len(first & second)) / max(len(first) + len(second) - shared, 1)


def range_overlap(first: Profile, second: Profile) -> float:
    """The same for the ranges of whole numbers. In a large network two samples of the nodes hardly meet."""
    (low, high), (other_low, other_high) = ((each.numbers.min(), each.numbers.max()) for each in (first, second))
    return max(min(high, other_high) - max(low, other_low) + 1, 0) / (max(high, other_high) - min(low, other_low) + 1)


def loops(first: Profile, second: Profile) -> tuple[int, float]:
    """In how many rows two columns agree, and in how many they would by chance. The ends of edges avoid that."""
    agreeing = sum(map(operator.eq, first.cells, second.cells))
    return agreeing, sum(first.counts[cell] * second.counts[cell] for cell in first.distinct) / max(len(first.cells), 1)
