"""Works out, from its first lines, how a delimited table is laid out."""

import io
import itertools
import re
from collections import Counter
from dataclasses import dataclass

from gpucd.errors import InputError, warn
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables.columns import WEIGHT_NAMES, named_ends, numbered_ends, plain_name
from gpucd.io.rows import REMARK, WHITESPACE, line_start, records
from gpucd.io.text import Text, shown

Record = tuple[int, list[str]]

_SAMPLE_LINES = 500
_SAMPLE_BYTES = 1 << 18
_LONGEST_LINE = 1 << 15
"""Bytes. No edge has a longer row."""
_MOST_TITLE_LINES = 30
_COMMENT = "#|%|//"
_COMMENT_BESIDE_HASHTAGS = r"#[\s#]|%|//"
_NUMBER = re.compile(r"[-+−]?(?:[.,]?\d[\d.,'\xa0\u202f ]*(?:[eE][-+]?\d+)?|inf|infinity|nan)", re.IGNORECASE)


@dataclass
class Layout:
    delimiter: str
    comment: str
    """A pattern that matches the start of a comment line."""
    names: list[str]
    """Of each column; "" without a header."""
    numeric: list[bool | None]
    """Whether each column holds numbers; None where it holds nothing."""
    first_line: int
    size_line: Record | None
    """A line of whole numbers above the rows, which has not their shape."""
    titles: list[int]
    sample: list[list[str]]
    """Each column's first values."""


@dataclass
class Sample:
    """The first rows of a table."""

    head: list[str]
    delimiter: str
    comment: str
    rows: list[Record]
    whole: bool
    """Whether they are all its rows."""
    wide: bool
    """Whether they are so long that they were cut short."""
    colons: bool
    """Whether each begins like "node: "."""

    @property
    def marked(self) -> bool:
        """Whether the text says that it is an adjacency list: by those colons, or by NetworkX's comments."""
        return self.colons or (
            len(self.head) > 2 and self.head[0].startswith("#") and self.head[1].startswith("# GMT ")
        )


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field)) and not re.search(r"\d \d{1,2}\b|\d \d{4}|\d\.\d\d?\.\d", field)


def sample_of(text: Text, options: ReadOptions, wanted: str = "edges") -> Sample:
    head, whole, wide = _head(text)
    comment = _comment(head) if options.comments is None else "|".join(map(re.escape, options.comments))
    declared = re.fullmatch(r'"?sep=([ -~\t])"?\s*', head[0], re.IGNORECASE) if head else None
    if declared:
        head[0] = "\n"
    delimiter = options.delimiter or (declared[1] if declared else _delimiter(text, head, comment))
    rows = _sample(text, head, delimiter, comment)
    if not rows:
        raise InputError(f"{text.name}: the file holds no {wanted}")
    colons = all(re.match(r"[^:,;\t]+:(?:\s|$)", head[line - 1]) for line, _ in rows)
    return Sample(head, delimiter, comment, rows, whole, wide, colons)


def find_layout(text: Text, sample: Sample, options: ReadOptions) -> Layout:
    head, delimiter, comment, rows = sample.head, sample.delimiter, sample.comment, sample.rows
    if sample.wide:
        line = max(rows, key=lambda row: len(row[1]))[0]
        raise text.error(line, "the row is too long for an edge list; try --format matrix or --format adjlist")
    start, size_line, header = _preamble(text, head, rows, options.header)
    body, first_line = rows[start:], rows[start][0] if start < len(rows) else rows[-1][0] + 1
    titles = [
        line
        for line, fields in rows[: start - bool(header and not any(header))]
        if fields is not header and (line, fields) != size_line
    ]
    if len(titles) > len(body) and not (header and named_ends(header)):
        raise text.error(rows[0][0], f"this is not an edge list: it starts with {shown(head[rows[0][0] - 1].strip())}")
    width = _usual_width(body) if delimiter == WHITESPACE else max((len(fields) for _, fields in body), default=0)
    if header is None and options.header is not False:
        header = _commented_header(text, head[: first_line - 1], delimiter, width)
    elif header and not any(header) and not rows[start - 1][1][0]:
        header = ["", "source", "target", "weight", *header[4:]][:width]  # the rows are numbered too
    elif header and delimiter != WHITESPACE and len(header) + 1 == _usual_width(body) and named_ends(header) == (0, 1):
        header = ["", *header] if _counts_rows(body) else header  # R leaves its column of row names unnamed
    names = header or [""] * (width if delimiter == WHITESPACE else _usual_width(body))
    if header and delimiter == WHITESPACE and len(header) + 1 == width and _counts_rows(body):
        names = ["", *header]
    numeric = [_is_numeric(body, place) for place in range(len(names))]
    values = [[fields[place] for _, fields in body if fields[place:] and fields[place]] for place in range(len(names))]
    return Layout(delimiter, comment, names, numeric, first_line, size_line, titles, values)


def _head(text: Text) -> tuple[list[str], bool, bool]:
    """The first lines, however many of them are comments; whether they are all; and whether any was cut short."""
    head, left, size, wide, lines = [], _SAMPLE_LINES, 0, False, io.BytesIO(text.data)
    for line in itertools.islice(lines, 100 * _SAMPLE_LINES):
        is_row = line[:1] not in b"#%\n"
        if len(line) > _LONGEST_LINE and sum(map(line.count, b",; \t|")) > _LONGEST_LINE // 32 and is_row:
            line, wide = line[:_LONGEST_LINE] + b"\n", True
        head.append(line.decode(errors="ignore"))
        left, size = left - is_row, size + len(line) * is_row
        if not left or (size > _SAMPLE_BYTES and _SAMPLE_LINES - left > 4):
            break
    return head, not text.data[lines.tell() : lines.tell() + 4096].strip(), wide


def _comment(head: list[str]) -> str:
    """Where nodes are hashtags, a line that starts with one is an edge."""
    tagged = sum(bool(re.match(r"#\w\S*[ \t,;|]+\S", line)) for line in head)
    as_targets = [line for line in head if re.match(r"(?:#?[^\s#%,;|]+)[ \t,;|]+\"?#\w", line)]
    plain = sum(bool(re.match(r"\s*[^\s#%]", line)) for line in head)
    hashtags = len(as_targets) > 1 or any(line[0] != "#" for line in as_targets) or (tagged > 2 and plain <= 1)
    return _COMMENT_BESIDE_HASHTAGS if hashtags else _COMMENT


def _sample(text: Text, head: list[str], delimiter: str, comment: str) -> list[Record]:
    rows = []
    for line, fields in records(text, head, delimiter, comment, strict=False):
        fields = [field.strip() for field in fields]
        while not fields[-1]:
            fields.pop()
        rows.append((line, fields))
    return rows


def _usual_width(rows: list[Record]) -> int:
    """The commonest number of fields; of equally common ones, the later rows'."""
    widths = Counter(len(fields) for _, fields in reversed(rows) if len(fields) > 1)
    return widths.most_common(1)[0][0] if widths else 0


def _delimiter(text: Text, head: list[str], comment: str) -> str:
    samples = {each: _sample(text, head, each, comment) for each in ("\t", ";", ",", "|", WHITESPACE)}
    spaced = samples[WHITESPACE][-_SAMPLE_LINES // 2 :]
    later = [fields for _, fields in spaced[len(spaced) // 4 :]]
    even = len({len(fields) for fields in later}) == 1 and len(later[0]) > 1
    for delimiter in "\t;,|":
        rows = [fields for _, fields in samples[delimiter]]
        split = [fields for fields in rows if len(fields) > 1]
        if not split or (2 * len(split) <= len(rows) and not any(map(named_ends, split[:1]))):
            continue
        if delimiter == "\t" and even and _tabs_mix_with_spaces(rows[len(rows) // 4 :], later):
            return WHITESPACE
        # In "1 2 0,5" and "1 2 {'a': 1, 'b': 2}" the first comma comes after both ends.
        if delimiter != "\t" and even and all(_ends_come_first(words, delimiter) for words in later):
            return WHITESPACE
        return delimiter
    return WHITESPACE


def _tabs_mix_with_spaces(by_tabs: list[list[str]], by_spaces: list[list[str]]) -> bool:
    """Whether rows that all have the same number of words are split wrongly by tabs alone."""
    if len({len(fields) for fields in by_tabs}) > 1 or all(re.search(REMARK, fields[-1]) for fields in by_tabs):
        return True
    if len(by_tabs[0]) == 2 and len(by_spaces[0]) == 3 and all(re.fullmatch(r"\d*[.,]\d+", f[1]) for f in by_tabs):
        return True
    joined = any(" " in field for fields in by_tabs for field in fields[:2])
    return joined and all(is_number(word) for words in by_spaces for word in words[:2])


def _ends_come_first(words: list[str], delimiter: str) -> bool:
    if len(words) < 3 or delimiter in words[0] + words[1]:
        return False
    return is_number(words[2]) or words[2].startswith("{")


def _is_numeric(rows: list[Record], place: int) -> bool | None:
    values = [fields[place] for _, fields in rows if place < len(fields) and fields[place]]
    return 2 * sum(map(is_number, values)) >= len(values) if values else None


def _counts_rows(rows: list[Record]) -> bool:
    return [fields[0] for _, fields in rows] == [str(row + 1) for row in range(len(rows))]


def _preamble(
    text: Text, head: list[str], rows: list[Record], wants_header: bool | None
) -> tuple[int, Record | None, list[str] | None]:
    """Where the edges start, and the size line and the header above them."""
    width, size_line, header = _usual_width(rows), None, None
    start, top = 0, rows[:_MOST_TITLE_LINES]
    if wants_header is not False:
        for place, (_, fields) in enumerate(top):
            if _is_made_up(fields, rows[place + 1 :]) and len(fields) == width:
                return place + 1, None, [""] * width
            if named_ends(fields) and not _is_sentence(head[rows[place][0] - 1], fields):
                start, header = place + 1, fields
                break
            if len(fields) == width and _is_edge(fields, rows[place + 1 :], width):
                break
    for line, fields in top[start:]:
        rest, filled = rows[start + 1 :], [field for field in fields if field]
        misfit = bool(rest) and (len(filled) < 2 or len(fields) != _usual_width(rest))
        if misfit and size_line is None and len(filled) <= 3 and all(re.fullmatch("[0-9]{1,18}", f) for f in filled):
            if len(filled) == 2 and _usual_width(rest) > 2 and wants_header is False:
                break
            size_line = line, filled
        elif header is not None and (wants_header or named_ends(header)):
            break
        elif wants_header and not misfit:
            header = fields
        elif not rest or _is_edge(fields, rest, width):
            break
        elif misfit or (not head[line].strip() and rest[-1][0] - rest[0][0] < 2 * len(rest) - 2):
            header = fields if len(fields) > _usual_width(rest) and _is_header(fields, rest) else header
        elif wants_header is False:
            break
        elif _is_header(fields, rest):
            header = fields
        else:
            if start == 0 and len(rest) > 10 and not _seen_again(text, line, fields[:2]):
                warn(f"{text.at(line)}{shown(head[line - 1].strip())} was read as an edge; if it is a header, say so "
                     "with --header")  # fmt: skip
            break
        start += 1
    return start, size_line, header


def _is_made_up(fields: list[str], rest: list[Record]) -> bool:
    """Whether a row is the header that pandas or R gives columns without names."""
    later = {field for _, others in rest for field in others}
    names = [field for field in fields if field]
    if names == [str(place) for place in range(len(names))] and len(names) > 1 and rest:
        return not fields[0] or (
            not any(_is_numeric(rest, place) for place in (0, 1))
            and not later & {"0", "1"} - {field for _, others in rest for field in others[2:]}
        )
    stem = names[0][:1]
    counted = stem in ("V", "X") and names == [f"{stem}{place + 1}" for place in range(len(names))] and len(names) > 1
    return counted and bool(rest) and not any(re.fullmatch(rf"{stem}\d+", field) for field in later)


def _is_sentence(line: str, fields: list[str]) -> bool:
    """Whether "from" and "to" stand apart among words, as in "Calls from Rome to Paris"."""
    source, target = named_ends(fields) or (0, 0)
    return not re.search("[\t,;|]", line) and abs(source - target) > 1 and plain_name(fields[source]) == "from"


def _is_edge(fields: list[str], rest: list[Record], width: int) -> bool:
    """Whether a row's ends are numbers, or one of them is a node of the later rows too."""
    ends = [field for field in fields if field][:2]
    if all(map(is_number, ends)):
        return True
    later = {field for _, others in rest for field in [each for each in others if each][:2]}
    known = [end in later for end in ends]
    return all(known) or (any(known) and len(fields) == width and not _has_weight_name(fields))


def _has_weight_name(fields: list[str]) -> bool:
    return any(plain_name(field) in WEIGHT_NAMES for field in fields[2:])


def _is_header(fields: list[str], rest: list[Record]) -> bool:
    if any(map(is_number, fields)) and not numbered_ends(fields):
        return False
    if _has_weight_name(fields) or any(
        _is_numeric(rest, place) for place in range(min(len(fields), _usual_width(rest)))
    ):
        return True
    if (ends := numbered_ends(fields)) is None:
        return False
    # "node1,node2" is an edge where other nodes are called node3 and node4.
    stem = re.compile(re.escape(plain_name(fields[ends[0]])[:-1]) + r"(?:\d+|\w)")
    return not any(stem.fullmatch(plain_name(field)) for _, others in rest for field in others[:2])


def _seen_again(text: Text, line: int, labels: list[str]) -> bool:
    return any(text.data.find(label.encode(), line_start(text.data, line + 1)) >= 0 for label in labels)


def _commented_header(text: Text, above: list[str], delimiter: str, width: int) -> list[str] | None:
    """The column names in the last comment above the rows, as SNAP and STRING write them."""
    comments = [line.strip() for line in above if line.lstrip().startswith(("#", "%"))]
    for _, fields in _sample(text, [line.lstrip("#% ") for line in comments[-1:]], delimiter, ""):
        if len(fields) == width and (named_ends(fields) or numbered_ends(fields) or _has_weight_name(fields)):
            return fields
    return None
