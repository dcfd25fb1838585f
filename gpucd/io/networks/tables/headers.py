"""Works out what stands above the rows of a text: titles, a line with the graph's size, and a header."""

import re

from gpucd.errors import warn
from gpucd.io.networks.tables.dialects import Head, Record, split_lines, usual_width
from gpucd.io.networks.tables.names import is_weight, named_ends, names_lists, numbered_ends, plain_name
from gpucd.io.networks.tables.profiles import Profile, overlap
from gpucd.io.rows import WHITESPACE, line_start
from gpucd.io.text import Text, shown
from gpucd.io.values import is_number

_MOST_TITLE_LINES = 30
_SIZES = re.compile(r"\d{1,18}(?:,\d{1,18}){0,2}", re.ASCII)


class Top:
    """`names` has one for each column, "" without a header. `size_line` is of whole numbers, unlike a row."""

    def __init__(self, text: Text, head: Head, wants_header: bool | None) -> None:
        self.text, self.head, self.wants_header, self.width = text, head, wants_header, usual_width(head.rows)
        self.size_line: Record | None = None
        self.header: list[str] | None = None
        self.start = 0 if wants_header is False else self._below_named_header()
        while self.start < min(len(head.rows), _MOST_TITLE_LINES) and self._is_above(*head.rows[self.start]):
            self.start += 1
        self.body = head.rows[self.start :]
        self.first_line = self.body[0][0] if self.body else head.rows[-1][0] + 1
        self.titles = [row[0] for row in head.rows[: self.start] if row[1] is not self.header and row != self.size_line]
        if len(self.titles) > len(self.body) and not named_ends(self.header or ()):
            line = head.rows[0][0]
            raise text.error(line, f"this is not an edge list: it starts with {shown(head.lines[line - 1].strip())}")
        self.names = self._names()

    def locate(self, row: int) -> str:
        """For a file in which every line of the body is a row."""
        return self.text.at(self.first_line + row)

    def _below_named_header(self) -> int:
        """Looks for a header that says plainly that it is one, since any titles may stand above that."""
        for place, (line, fields) in enumerate(self.head.rows[:_MOST_TITLE_LINES]):
            rest, fits = self.head.rows[place + 1 :], len(fields) == self.width
            named = named_ends(fields) and not _is_sentence(self.head.lines[line - 1], fields)
            worded = names_lists(fields) or (_has_weight_name(fields) and not rest)
            if named or _is_made_up(fields, rest) or (worded and not _is_edge(fields, rest, self.width)):
                self.header = fields
                return place + 1
            if fits and _is_edge(fields, rest, self.width):
                break
        return 0

    def _is_above(self, line: int, fields: list[str]) -> bool:
        """Whether a row is no edge yet. It notes a size line or a header."""
        rest, filled = self.head.rows[self.start + 1 :], list(filter(None, fields))
        misfit = bool(rest) and (len(filled) < 2 or len(fields) != usual_width(rest))
        if misfit and not (self.size_line or self.header) and _SIZES.fullmatch(",".join(filled)):
            if len(filled) == 2 < usual_width(rest) and self.wants_header is False:
                return False
            self.size_line = line, filled
            return True
        if self.header is not None and (self.wants_header or named_ends(self.header) or _is_made_up(self.header, rest)):
            return False
        if self.wants_header and not misfit:
            self.header = fields
            return True
        return self._is_title_or_header(line, fields, rest, misfit)

    def _is_title_or_header(self, line: int, fields: list[str], rest: list[Record], misfit: bool) -> bool:
        if not rest or _is_edge(fields, rest, self.width):
            return False
        apart = not self.head.lines[line].strip() and rest[-1][0] - rest[0][0] < 2 * len(rest) - 2
        if misfit or apart:
            if len(fields) > usual_width(rest) and _is_header(fields, rest):
                self.header = fields
            return True
        if self.wants_header is None and (_is_header(fields, rest) or self._is_strange(line, fields, rest)):
            self.header = fields
        return self.header is fields

    def _is_strange(self, line: int, fields: list[str], rest: list[Record]) -> bool:
        """Whether a first row names nothing that recurs, and is spelt unlike the others. The first alone is a doubt."""
        if self.start or len(rest) <= 10 or self._recurs(line, fields[:2]):
            return False
        for own, below in zip(fields, _profiles(rest, len(fields)), strict=True):
            if len(below.spellings) < 4 and not Profile("", [own]).spellings <= below.spellings:
                return True
        typed = shown(self.head.lines[line - 1].strip())
        warn(f"{self.text.at(line)}{typed} was read as an edge; if it is a header, say so with --header")
        return False

    def _recurs(self, line: int, labels: list[str]) -> bool:
        later, words = line_start(self.text.data, line + 1), [re.escape(each.encode()) for each in labels if each]
        return any(re.compile(rb"%s(?!\w)(?<!\w%s)" % (word, word)).search(self.text.data, later) for word in words)

    def _names(self) -> list[str]:
        usual, header = usual_width(self.body), self.header
        if header is None and self.wants_header is not False:
            header = self._commented(usual)
        if header is None:
            return [""] * usual
        if len(header) + 1 == usual and _has_row_names(self.body):
            header = ["", *header]
        if _is_made_up(header, self.body):  # the names say nothing, but an empty one is above an index
            return [""] * len(header) if header[0] else ["", "source", "target", "weight", *header[4:]][: len(header)]
        return header

    def _commented(self, width: int) -> list[str] | None:
        """The names in the last comment above the rows, as SNAP and STRING write them."""
        above = [
            line.strip() for line in self.head.lines[: self.first_line - 1] if line.lstrip().startswith(("#", "%"))
        ]
        for delimiter in (self.head.delimiter, ",", WHITESPACE) if above else ():
            for _, fields in split_lines(self.text, [above[-1].lstrip("#% ")], delimiter, ""):
                if len(fields) == width and (named_ends(fields) or numbered_ends(fields) or _has_weight_name(fields)):
                    return fields
        return None


def columns_of(rows: list[list[str]], width: int) -> list[list[str]]:
    return [[fields[place] if place < len(fields) else "" for fields in rows] for place in range(width)]


def _profiles(rows: list[Record], width: int) -> list[Profile]:
    return [Profile("", cells) for cells in columns_of([fields for _, fields in rows], width)]


def _has_row_names(body: list[Record]) -> bool:
    """Whether the column that a header lacks is the first, as R leaves that of the rows' names without one."""
    first, second, third = _profiles(body, 3)
    counted = first.cells == [str(row + 1) for row in range(len(body))]
    return counted or (first.unique and overlap(second.things, third.things) > overlap(first.things, second.things))


def _is_made_up(fields: list[str], rest: list[Record]) -> bool:
    """Whether a row is the header that pandas or R gives columns without names."""
    names, stem = list(filter(None, fields)), "".join(fields)[:1]
    if not rest or len(names) < 2 or not 0 <= usual_width(rest) - len(fields) <= (stem != "0"):
        return False
    later = {field for _, others in rest for field in others}
    if names == [str(place) for place in range(len(names))]:
        ends = _profiles(rest, 2)
        return not fields[0] or not any(end.numeric or {"0", "1"} & set(end.distinct) for end in ends)
    counted = stem in ("V", "X") and names == [f"{stem}{place + 1}" for place in range(len(names))]
    return counted and not any(map(re.compile(rf"{stem}\d+").fullmatch, later))


def _is_sentence(line: str, fields: list[str]) -> bool:
    """Whether "from" and "to" stand apart among words, as in "Calls from Rome to Paris"."""
    source, target = named_ends(fields) or (0, 0)
    return not re.search("[\t,;|]", line) and abs(source - target) > 1 and plain_name(fields[source]) == "from"


def _is_edge(fields: list[str], rest: list[Record], width: int) -> bool:
    """Whether a row starts with numbers or with what the later rows name too, or has a number or a time as they do."""
    ends = list(filter(None, fields))[:2]
    if all(map(is_number, ends)):
        return True
    later = {field for _, others in rest for field in list(filter(None, others))[:2]}
    known = [end in later for end in ends]
    if all(known) or len(fields) != width or _has_weight_name(fields):
        return all(known)
    kinds = [own for own, below in _kinds(fields, rest) if own == below and not numbered_ends(fields)]
    return any(known) or bool(set(kinds) - {"text", "empty"})


def _kinds(fields: list[str], rest: list[Record]) -> list[tuple[str, str]]:
    """That of each field, and of the column below it."""
    columns = _profiles(rest, min(len(fields), usual_width(rest)))
    return [(Profile("", [field]).kind, below.kind) for field, below in zip(fields, columns, strict=False)]


def _has_weight_name(fields: list[str]) -> bool:
    return any(map(is_weight, fields[2:]))


def _is_header(fields: list[str], rest: list[Record]) -> bool:
    """Whether a row has words above numbers or times, or names for an edge's parts."""
    if not (ends := numbered_ends(fields)) and any(map(is_number, fields)):
        return False
    worded = {below for own, below in _kinds(fields, rest) if own in ("text", "empty")}
    if _has_weight_name(fields) or worded - {"text", "empty"}:
        return True
    if ends is None:
        return False
    # "node1,node2" is an edge where other nodes are called node3 and node4.
    stem = re.compile(re.escape(plain_name(fields[ends[0]])[:-1]) + r"(?:\d+|\w)")
    return not any(stem.fullmatch(plain_name(field)) for _, others in rest for field in others[:2])
