"""Turns the ways in which programs and people decorate edges into plain rows, each on its own line as before."""

import re

from gpucd.io.text import Text

_HEAD = 1 << 16
_ARROW = rb"[ \t]+(?:<?--?>|--|\xe2\x86\x92)[ \t]+"
_BRACKETED = rb"[ \t]*[(\[]([^()\[\]\n]+)[)\]],?[ \t]*"
_LISTED = rb"([^\t,;:\n]+): *\[([^\[\]\n]*)\],?[ \t]*"


def undecorate(text: Text) -> tuple[int, int] | None:
    """Returns the numbers of nodes and edges, if the text announces them."""
    if text.data.startswith((b"```", b"|")):  # Markdown
        text.data = re.sub(rb"(?m)^(?:```.*|[|: ]*-[-|: ]*)$", b"", text.data)
    lines = text.data[:_HEAD].split(b"\n")
    rows = [line for line in lines[: -1 if len(text.data) > _HEAD else None] if re.match(rb"\s*[^\s#%]", line)]
    if dimacs := re.match(rb"(?:c(?: .*)?\n|\n)*p \w+ (\d{1,18}) (\d{1,18})\s*\n", text.data[:_HEAD]):
        text.data = re.sub(rb"(?m)^(?:[ea] |[cpn](?: .*)?$)", b"", text.data)
        return int(dimacs[1]), int(dimacs[2])

    def all_match(pattern: bytes) -> bool:
        return len(rows) > 1 and all(map(re.compile(pattern).fullmatch, rows))

    if all_match(_BRACKETED):
        text.data = re.sub(rb"(?m)^" + _BRACKETED + b"$", lambda row: _unquoted(row[1]), text.data)
    elif all_match(_LISTED):  # "a: [b, c]"
        text.data = re.sub(rb"(?m)^" + _LISTED + b"$", lambda row: row[1] + b": " + _unquoted(row[2]), text.data)
    elif all_match(rb"[^\t,;]+?" + _ARROW + b".*"):
        _unwrap_arrows(text, [re.split(_ARROW, row.rstrip(b"; "), maxsplit=1) for row in rows])
    elif re.search(rb"\A(?:#.*\n)*\S+ \S+ \{(?:'.*)?\}$", text.data[:_HEAD], re.MULTILINE):
        # NetworkX writes "a b {'weight': 2.5}". This leaves "a b 2.5", or "a b" where no edge has a weight.
        weighted = re.sub(rb" \{.*?'weight': (?:np\.\w+\()?([^,})]+).*\}", rb" \1", text.data)
        text.data = re.sub(rb" \{.*\}", b"" if weighted == text.data else b" 1", weighted)
    return None


def _unquoted(fields: bytes) -> bytes:
    """Python's single quotes become double ones."""
    return re.sub(rb"(?<![^\s,])'([^'\"]*)'(?![^\s,])", rb'"\1"', fields)


def _unwrap_arrows(text: Text, sides: list[list[bytes]]) -> None:
    """Rows like "a -> b", perhaps with a weight, or like "a -> b c d"."""
    lefts, rights = [each[0].strip() for each in sides], [each[-1] for each in sides]
    text.data = re.sub(rb"(?m);[ \t]*$", b"", re.sub(_ARROW, b"\t", text.data))
    weighed = all(re.fullmatch(rb"\S+?[\s:,]+[-+.\deE]+|.*[^\d\s,][\s:,]+[-+.\deE]+", right) for right in rights)
    if weighed and b" " not in b"".join(lefts):
        text.data = re.sub(rb"(?m)[ :,]+([-+.\deE]+)[ \t]*$", rb"\t\1", text.data)
