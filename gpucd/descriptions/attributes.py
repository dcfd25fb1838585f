"""Tells names, categories, tags and numbers apart among the nodes' attributes."""

import functools
import itertools
import numbers
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpucd.core.arrays import Csr
from gpucd.core.labels import name_column
from gpucd.descriptions.reals import reals_of
from gpucd.errors import SettingError
from gpucd.io.networks.tables.names import plain_name
from gpucd.io.values import is_missing
from gpucd.results.memberships import Memberships

_DRAWING = ("x", "y", "z", "r", "g", "b", "color", "colour", "shape", "size", "pos", "id", "index")
_CODES = re.compile(r"\w*(?:id|code|zip|class|type|group|cluster|community|category|team|label)")
_FEW_VALUES = 20
"""Whole numbers with so few values, each of which recurs, are taken for categories."""
_SEVERAL = list, tuple, set, frozenset, np.ndarray


class Sets(NamedTuple):
    """The values of a category, or tags, with the nodes that have each."""

    attribute: str
    values: list[Any]
    nodes: Csr
    known: np.ndarray
    """A mask of the nodes that count."""


class Numbers(NamedTuple):
    attribute: str
    values: np.ndarray
    """NaN where a node has none."""


def testable(
    attributes: dict[str, np.ndarray], chosen: Collection[str] | None, categories: Collection[str]
) -> Iterator[Sets | Numbers]:
    """The chosen attributes, or all that are neither names nor made for a drawing."""
    for name in (*(chosen or ()), *categories):
        if name not in attributes:
            raise SettingError(f"the nodes have no attribute {name!r}; they have {list(attributes)[:30]}")
    left_out = name_column(attributes)
    for name in chosen or [
        each for each in attributes if each in categories or (each != left_out and plain_name(each) not in _DRAWING)
    ]:
        values = [None if _is_missing(each) else each for each in attributes[name].tolist()]
        reals = None if name in categories else reals_of(name, values)
        if reals is not None and not _are_codes(name, reals[~np.isnan(reals)]):
            yield Numbers(name, reals)
        elif len((sets := _sets(name, values)).values) < max(sets.nodes.length, 1):
            yield sets


def _is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return is_missing(value) or value in ("nan", "NaN", "<NA>")
    return type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float | np.floating) and value != value)


def _are_codes(name: str, known: np.ndarray) -> bool:
    distinct = len(np.unique(known))
    whole = bool((known == np.rint(known)).all())
    return distinct <= 2 or (
        whole and (distinct <= min(_FEW_VALUES, len(known) / 4) or bool(_CODES.fullmatch(plain_name(name))))
    )


def _sets(name: str, values: list[Any]) -> Sets:
    """Text with semicolons or bars lists tags, and so does text with commas if its parts recur more than it does."""
    texts = {each for each in values if isinstance(each, str)}
    marks = "[;|]" if any(re.search("[;|]", each) for each in texts) else ","
    parts = {each: tuple(filter(None, map(str.strip, re.split(marks, each)))) for each in texts}
    split = marks != "," or len({part for each in parts.values() for part in each}) < len(texts)
    tagged = any(issubclass(kind, _SEVERAL) for kind in set(map(type, values)))
    tagged = tagged or (split and any(len(each) > 1 for each in parts.values()))
    ids: dict[Any, int] = {}

    def numbered(value: Any) -> list[int]:
        tags = () if value is None else _tags(parts[value] if split and isinstance(value, str) else value)
        return [ids.setdefault(tag, len(ids)) for tag in tags]

    remembered = functools.cache(numbered)
    try:
        held = list(map(remembered, values))
    except TypeError:  # lists, say
        held = list(map(numbered, values))
    rows = np.fromiter(itertools.chain.from_iterable(held), np.int64)
    nodes = np.repeat(np.arange(len(held)), np.fromiter(map(len, held), np.int64, len(held)))
    known = np.array([tagged or each is not None for each in values], np.bool_)
    return Sets(name, list(ids), Memberships.from_pairs(rows, nodes, None, len(ids)).rows, known)


def _tags(value: Any) -> list[Any]:
    several = value if isinstance(value, _SEVERAL) else [value]
    plain = (each if isinstance(each, str | numbers.Real) else str(each) for each in several)
    return sorted((int(each) if isinstance(each, float) and each.is_integer() else each for each in plain), key=str)
