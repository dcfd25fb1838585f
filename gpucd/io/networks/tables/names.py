"""What the names of columns say. They are one piece of evidence, beside the values."""

import functools
import re
from collections.abc import Sequence
from typing import Any

from gpucd.errors import InputError
from gpucd.io.text import shown

SURE, LIKELY, HINTED = 12.0, 6.0, 2.0
"""How much two names speak for their columns as the ends, in the points of `plans`."""
WEIGHT_NAMES = ("weight", "weights", "edgeweight", "combinedscore", "value", "w", "wt", "strength", "score", "count")
_PAIRS = [
    ("source|src|from", "target|tgt|dst|dest|destination|to"),
    ("origin|start|sender|quelle|von", "destination|dest|end|receiver|recipient|ziel|nach"),
    ("subject|head|bait", "object|tail|prey"),
]
_END_WORD = re.compile("source|target|src|dst|from|^to|to$")
_END = r"(?:node|vertex|gene|protein|user)?(?:id|name|label)?"
_NUMBERED = re.compile(r"[^\W\d]{2,}(?:1|a)")
_TIME_NAMES = re.compile(r"t|ts|.*(?:time|date|year|epoch|stamp|created|day|month).*|start|end|when")
_INDEX_NAMES = re.compile(r"|id|suid|index|edgeid|row|x\d?|unnamed\d+|(?:index)?level0")
_LIST_NAMES = re.compile(r"(?:node|vertex|source)?(?:id|name)?,(?:neighbou?rs?|adjacen\w*|targets|friends)\d*")
_MOST_NAMES = 200


def plain_name(name: Any) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"\(.*\)", "", str(name))).casefold()


def is_weight(name: Any) -> bool:
    return plain_name(name) in WEIGHT_NAMES


def is_time(name: Any) -> bool:
    return bool(_TIME_NAMES.fullmatch(plain_name(name)))


def is_index(name: Any) -> bool:
    return bool(_INDEX_NAMES.fullmatch(plain_name(name)))


@functools.cache
def _role_patterns() -> list[list[re.Pattern[str]]]:
    return [[re.compile(f"(?:{words}){_END}") for words in pair] for pair in _PAIRS]


def named_ends(names: Sequence[Any]) -> tuple[int, int] | None:
    """The first columns with names for the two ends of an edge, such as Source and Target."""
    plain = [plain_name(name) for name in names]
    for patterns in _role_patterns():
        first, second = ([place for place, name in enumerate(plain) if end.fullmatch(name)] for end in patterns)
        if first and second:
            return first[0], second[0]
    return None


def numbered_ends(names: Sequence[Any]) -> tuple[int, int] | None:
    """The first columns with names like protein1 and protein2, or Gene A and Gene B."""
    plain = [plain_name(name) for name in names]
    for place, name in enumerate(plain):
        if _NUMBERED.fullmatch(name) and (other := name[:-1] + {"1": "2", "a": "b"}[name[-1]]) in plain:
            return place, plain.index(other)
    return None


def kinship(first: Any, second: Any) -> float:
    """How much two names speak for their columns as the two ends."""
    pair = [plain_name(first), plain_name(second)]
    if set(pair) in ({"source", "target"}, {"from", "to"}):
        return SURE
    roles = [re.sub(_END_WORD, "", name) for name in pair]  # as in src_ip and dst_ip
    if (
        named_ends(pair)
        or roles[0] == roles[1] != pair[0] != pair[1]
        or numbered_ends(pair)
        or numbered_ends(pair[::-1])
    ):
        return LIKELY
    alike = min(map(len, pair)) > 2 and (pair[0][:3] == pair[1][:3] or pair[0][-3:] == pair[1][-3:])
    return HINTED * (alike or len(pair[0]) == len(pair[1]) == 1)


def names_edges(names: Sequence[Any]) -> bool:
    """Whether a header is that of an edge list."""
    plain = [plain_name(name) for name in names[:_MOST_NAMES]]
    if len(names) <= 4 and (any(map(is_weight, plain[2:])) or {"u", "v"} <= set(plain)):
        return True
    ends = numbered_ends(plain)
    return bool(named_ends(plain) or (ends and not {plain[ends[0]][:-1] + last for last in "3c"} & set(plain)))


def names_lists(names: Sequence[Any]) -> bool:
    """Whether a header is that of nodes and their neighbours."""
    return bool(_LIST_NAMES.fullmatch(",".join(map(plain_name, names[:2]))))


def find_column(where: str, names: Sequence[Any], wanted: Any, flag: str) -> int:
    """A column by its name, in any letter case, or by its number from 0."""
    for spell in (str, plain_name):
        if not isinstance(wanted, int) and spell(wanted) and spell(wanted) in (spelt := [spell(n) for n in names]):
            return spelt.index(spell(wanted))
    if re.fullmatch("[0-9]{1,9}", str(wanted)) and int(wanted) < len(names):
        return int(wanted)
    listed = ", ".join(f"{place} {shown(name)}" if name != "" else str(place) for place, name in enumerate(names[:20]))
    raise InputError(f"{where}: {flag} {wanted!r} is not a column; the columns are {listed}")
