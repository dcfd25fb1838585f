"""Knows a text format by its content or, failing that, by the file's name."""

import re

from gpucd.io.networks.options import ReadOptions
from gpucd.io.text import Text

_MARKS = {
    "mtx": re.compile(rb"\s*%{1,2}MatrixMarket", re.IGNORECASE),
    "graphml": re.compile(rb"\s*<(?:.*?<)?(?:\w+:)?graphml\b", re.DOTALL),
    "gexf": re.compile(rb"\s*<(?:.*?<)?(?:\w+:)?gexf\b", re.DOTALL),
    "gml": re.compile(rb'(?:\s|#[^\n]*|(?!graph\b)[A-Za-z]\w*[ \t]+(?:"[^"]*"|[\d.]+))*+graph\s*\[', re.IGNORECASE),
    "pajek": re.compile(rb"(?:.*\n){0,200}?[ \t]*\*vertices[ \t]+\d", re.IGNORECASE),
}
_FOREIGN = {
    "a web page or another kind of XML; was the download complete?": re.compile(
        rb"\s*<(?:\?xml|!doctype|html)", re.IGNORECASE
    ),
    "JSON; save the network as an edge list or GraphML": re.compile(rb'\s*(?:\{\s*"|\[\s*[\[{])'),
    "a Git LFS pointer; fetch the file itself with `git lfs pull`": re.compile(rb"version \S+git-lfs"),
    "a Graphviz file; convert it with gv2gml": re.compile(rb"\s*(?:strict\s+)?(?:di)?graph\b[^\n{]*\s*\{"),
}


def text_format(text: Text, ending: str, options: ReadOptions) -> str:
    head = text.data[: 1 << 16]
    for format, mark in _MARKS.items():
        if mark.match(head):
            return format
    for kind, mark in _FOREIGN.items():
        if mark.match(head):
            raise text.error(1, f"this is {kind}")
    if ending in (".gml", ".graphml", ".gexf", ".sif", ".metis"):
        return ending[1:]
    if options.source is not None or options.delimiter or options.header is not None:
        return "edgelist"
    rows = [line.split() for line in head.splitlines()[:300] if not line.lstrip().startswith((b"%", b"#"))]
    if _is_metis(text, rows, ending == ".graph"):
        return "metis"
    return "sif" if _is_sif([row for row in rows[:-1] or rows if row]) else "edgelist"


def _is_metis(text: Text, rows: list[list[bytes]], named: bool) -> bool:
    """Whole numbers only: a header, then about a row per node. Without the name, the rows must differ in length."""
    if (
        not rows
        or not 2 <= len(rows[0]) <= 4
        or not all(word.isdigit() and len(word) < 30 for row in rows for word in row)
    ):
        return False
    if len({len(row) for row in rows[1:-1]} - {0}) > 1 and named:
        return True
    if not named and len({len(row) for row in rows[1:]} - {0}) < 2 and max(map(len, rows[1:]), default=0) < 5:
        return False
    listed = len(re.findall(rb"(?m)^(?![ \t]*%)", text.data.rstrip())) - 1
    words = len(re.sub(rb"(?m)^[ \t]*%.*", b"", text.data).split()) - len(rows[0])
    return (
        listed <= int(rows[0][0]) <= max(2 * listed, listed + 10)
        and words >= 2 * int(rows[0][1]) > 0
        and (named or words % int(rows[0][1]) == 0 or len(rows[0]) > 2)
    )


def _is_sif(rows: list[list[bytes]]) -> bool:
    """Rows like "A pp B": a few relations in the middle that are never nodes, and no number on the right."""
    relations, ends = {row[1] for row in rows if row[1:]}, {word for row in rows for word in (row[0], *row[2:])}
    plain = not any(re.search(rb"[,;]", word) or re.fullmatch(rb"[-+.\deE]+", word) for word in relations)
    linked = {row[0] for row in rows} & {word for row in rows for word in row[2:]}
    plain = plain and not all(re.fullmatch(rb"[-+.,\deE]+", word) for row in rows for word in row[2:3])
    return (
        plain
        and bool(linked)
        and all(len(row) != 2 for row in rows)
        and 0 < 2 * len(relations) < len(rows)
        and not relations & ends
    )
