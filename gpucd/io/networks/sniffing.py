"""Knows a text format by its content or, failing that, by the file's name."""

import re

from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables.names import named_ends
from gpucd.io.text import Text

_MARKS = {
    "mtx": re.compile(rb"\s*%{1,2}MatrixMarket", re.IGNORECASE),
    "graphml": re.compile(rb"\s*<(?:.*?<)?(?:\w+:)?graphml\b", re.DOTALL),
    "gexf": re.compile(rb"\s*<(?:.*?<)?(?:\w+:)?gexf\b", re.DOTALL),
    "gml": re.compile(rb'(?:\s|#[^\n]*|(?!graph\b)[A-Za-z]\w*[ \t]+(?:"[^"]*"|[\d.]+))*+graph\s*\[', re.IGNORECASE),
    "pajek": re.compile(rb"(?:.*\n){0,200}?[ \t]*\*vertices(?:[ \t]+\d|[ \t]*\n)", re.IGNORECASE),
    "gdf": re.compile(rb'(?:.*\n){0,20}?[ \t"]*nodedef>', re.IGNORECASE),
    "dl": re.compile(rb"\s*dl\b[\s,;]*(?:n|nr|nc|nm|format)\b\s*[=\s]\s*\w", re.IGNORECASE),
    "json": re.compile(rb'\s*(?:\{\s*"|\[\s*[\[{])'),
    "dot": re.compile(
        rb"(?:\s|//[^\n]*|#[^\n]*|/\*(?s:.*?)\*/)*+(?:strict\s+)?(?:di)?graph\b[^\n{]*\s*\{", re.IGNORECASE
    ),
}
_FOREIGN = {
    "a web page or another kind of XML; was the download complete?": re.compile(
        rb"\s*<(?:\?xml|!doctype|html)", re.IGNORECASE
    ),
    "a Git LFS pointer; fetch the file itself with `git lfs pull`": re.compile(rb"version \S+git-lfs"),
}


def text_format(text: Text, ending: str, options: ReadOptions) -> str:
    head = text.data[: 1 << 16]
    for format, mark in _MARKS.items():
        if mark.match(head):
            return format
    for kind, mark in _FOREIGN.items():
        if mark.match(head):
            raise text.error(1, f"this is {kind}")
    if ending in (".gml", ".graphml", ".gexf", ".sif", ".metis", ".adjlist", ".lgl", ".tgf"):
        return ending[1:]
    if options.source is not None or options.delimiter or options.header is not None:
        return "edgelist"
    if _is_tgf(text):
        return "tgf"
    if _is_lgl(head):
        return "lgl"
    rows = [line.split() for line in head.splitlines()[:300] if not line.lstrip().startswith((b"%", b"#"))]
    if _is_metis(text, rows, ending == ".graph"):
        return "metis"
    lines = [line for line in head.splitlines()[:300] if line.strip() and not line.lstrip().startswith((b"%", b"#"))]
    if any(all(mark in line for line in lines) for mark in b",;"):
        return "edgelist"
    rows = [line.rstrip().split(b"\t" if b"\t" in line else None) for line in lines]  # with tabs, names may have spaces
    return "sif" if _is_sif(rows[:-1] or rows) else "edgelist"


def _is_tgf(text: Text) -> bool:
    """Distinct ids, a line with only #, and then rows that name no others."""
    if not (mark := re.search(rb"\n#[ \t]*(?:\n|\Z)", text.data[: 1 << 24])) or text.data.startswith((b"#", b"%")):
        return False
    ids = [line.split()[0] for line in text.data[: mark.start()].split(b"\n") if line.strip()]
    edges = [line.split()[:2] for line in text.data[mark.end() :][: 1 << 16].split(b"\n")[:-1] if line.strip()]
    return (
        len(known := set(ids)) == len(ids) > 1
        and bool(edges)
        and all(len(ends) == 2 and known >= set(ends) for ends in edges)
    )


def _is_lgl(head: bytes) -> bool:
    """Lines like "# node" among rows of a neighbour and perhaps a weight."""
    rows = [line.split() for line in head.split(b"\n")[:-1] if line.strip()]
    if not rows or rows[0][0] != b"#" or any(len(row) > 2 or (row[0] == b"#" and len(row) < 2) for row in rows):
        return False
    nodes, others = {row[1] for row in rows if row[0] == b"#"}, [row for row in rows if row[0] != b"#"]
    weighted = all(re.fullmatch(rb"[-+.\deE]+", word) for row in others for word in row[1:])
    alone = all(len(row) == 1 and not re.search(rb"[,;|]", row[0]) for row in others)
    return bool(others) and (alone or (weighted and bool(nodes & {row[0] for row in others})))


def _is_metis(text: Text, rows: list[list[bytes]], named: bool) -> bool:
    """Whole numbers only: a header, then about a row per node. Without the name, the rows must differ in length."""
    if (
        not rows
        or not 2 <= len(rows[0]) <= 4
        or not all(word.isdigit() and len(word) < 30 for row in rows for word in row)
    ):
        return False
    if not named and len(rows[0]) == 2 and any(b"0" in row for row in rows[1:]):  # METIS counts from 1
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
    plain = not any(re.search(rb"[,;]|->", word) or re.fullmatch(rb"[-+.\deE]+", word) for word in relations)
    linked = {row[0] for row in rows} & {word for row in rows for word in row[2:]}
    plain = plain and not all(re.fullmatch(rb"[-+.,\deE]+", word) for row in rows for word in row[2:3])
    # In a table with further columns, those name no nodes.
    table = len({len(row) for row in rows}) == 1 and len(rows[0]) > 3 and not {row[-1] for row in rows} & linked
    return (
        plain
        and not table
        and not (rows and named_ends([word.decode(errors="replace") for word in rows[0][:20]]))
        and bool(linked)
        and all(len(row) != 2 for row in rows)
        and 0 < 2 * len(relations) < len(rows)
        and not relations & ends
    )
