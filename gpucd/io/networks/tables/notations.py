"""Turns the ways in which programs and people decorate edges into plain rows, each on its own line as before."""

import re

from gpucd.io.text import Text

_HEAD = 1 << 16
_ARROW = rb"[ \t]+(?:<?--?>|--|\xe2\x86\x92)[ \t]+"
_BRACKETED = rb"[ \t]*[(\[]([^()\[\]\n]+)[)\]],?[ \t]*"
_TWO_FIELDS = re.compile(rb'(?m)^([^\t,;"\n]+)(?:\t"?|[,;]"|: *(?=\[)|;(?=[^;\n]*$))\[?([^\t"\[\]\n]*)\]?"?[ \t]*$')
_LISTED = 0.8
"""A field lists neighbours if this share of its parts have a row of their own."""


def undecorate(text: Text) -> None:
    if text.data.startswith((b"```", b"|")):  # Markdown
        text.data = re.sub(rb"(?m)^(?:```.*|[|: ]*-[-|: ]*)$", b"", text.data)
    lines = text.data[:_HEAD].split(b"\n")
    rows = [line for line in lines[: -1 if len(text.data) > _HEAD else None] if re.match(rb"\s*[^\s#%]", line)]
    if len(rows) < 2:
        _unwrap_networkx_attributes(text)
    elif re.match(rb"(?:c(?: .*)?\n|\n)*p \w+ \d+ \d+\s*\n", text.data[:_HEAD]):  # DIMACS
        text.data = re.sub(rb"(?m)^(?:[ea] |[cpn](?: .*)?$)", b"", text.data)
    elif all(re.fullmatch(_BRACKETED, row) for row in rows):
        text.data = re.sub(rb"(?m)^" + _BRACKETED + b"$", lambda row: _unquoted(row[1]), text.data)
    elif all(re.match(rb"[^\t,;]+?" + _ARROW, row) for row in rows):
        _unwrap_arrows(text, [re.split(_ARROW, row.rstrip(b"; "), maxsplit=1) for row in rows])
    else:
        _unwrap_networkx_attributes(text)
        _unwrap_lists(text, rows)


def _unquoted(fields: bytes) -> bytes:
    """Python's single quotes become double ones."""
    return re.sub(rb"(?<![^\s,])'([^'\"]*)'(?![^\s,])", rb'"\1"', fields)


def _unwrap_networkx_attributes(text: Text) -> None:
    """NetworkX writes "a b {'weight': 2.5}". This leaves "a b 2.5", or "a b" where no edge has a weight."""
    if re.search(rb"\A(?:#.*\n)*\S+ \S+ \{(?:'.*)?\}$", text.data[:_HEAD], re.MULTILINE):
        weighted = re.sub(rb" \{.*?'weight': (?:np\.\w+\()?([^,})]+).*\}", rb" \1", text.data)
        text.data = re.sub(rb" \{.*\}", b"" if weighted == text.data else b" 1", weighted)


def _unwrap_arrows(text: Text, sides: list[list[bytes]]) -> None:
    """Rows like "a -> b", perhaps with a weight, or like "a -> b c d", which become "a: b c d"."""
    lefts, rights = [each[0].strip() for each in sides], [each[-1] for each in sides]
    if _are_lists(lefts, rights):
        text.data = re.sub(_ARROW, b": ", text.data)
        return
    text.data = re.sub(rb"(?m);[ \t]*$", b"", re.sub(_ARROW, b"\t", text.data))
    if all(re.search(rb"\S[\s:,]+[-+.\deE]+$", right) for right in rights) and not any(b" " in each for each in lefts):
        text.data = re.sub(rb"(?m)[ :,]+([-+.\deE]+)[ \t]*$", rb"\t\1", text.data)


def _parts(fields: list[bytes]) -> list[list[bytes]]:
    mark = rb"[,;|]" if any(re.search(rb"[,;|]", each) for each in fields) else rb"\s+"
    return [[part.strip(b"' ") for part in re.split(mark, each) if part.strip()] for each in fields]


def _are_lists(firsts: list[bytes], fields: list[bytes]) -> bool:
    """Whether each row has a node of its own, and its field lists others: known ones, or any count of numbers."""
    known, lists = set(firsts), _parts(fields)
    parts = [part for each in lists[1:] for part in each]
    if len(known) < len(firsts) or len(parts) < 1.5 * len(fields):
        return False
    numbers = all(map(bytes.isdigit, parts + firsts[1:])) and len(set(map(len, lists[1:]))) > 2
    return numbers or sum(map(known.__contains__, parts)) >= _LISTED * len(parts)


def _two_fields(line: bytes) -> re.Match[bytes] | None:
    return _TWO_FIELDS.fullmatch(line) or re.fullmatch(rb"([^,]+),([^,]*)", line)


def _unwrap_lists(text: Text, head: list[bytes]) -> None:
    """A node and then all its neighbours in one field. This leaves "a: b, c"."""
    found = [row for line in head if (row := _two_fields(line))]
    if len(found) < len(head) or len({row[1] for row in found}) < len(found):
        return
    if sum(map(len, _parts([row[2] for row in found]))) < 1.5 * len(found):
        return
    lines = text.data.split(b"\n")
    rows = {at: row for at, line in enumerate(lines) if (row := _two_fields(line))}
    firsts, fields = ([row[part].strip() for row in rows.values()] for part in (1, 2))
    if _are_lists(firsts, fields):
        for at, first, parts in zip(rows, firsts, _parts(fields), strict=True):
            lines[at] = first + b": " + b", ".join(parts)
        text.data = b"\n".join(lines)
