"""Files in which communities have their titles: workbooks and gene sets to write, and tables of titles to read."""

import itertools
import re
from typing import Any, BinaryIO

from gpucd.descriptions.description import COLUMNS, TITLE_COLUMNS, describe, table_rows
from gpucd.errors import InputError, OutputError
from gpucd.io.node_tables import file_columns, named
from gpucd.io.results.write_text import FORMULA
from gpucd.io.unpack import open_source
from gpucd.io.workbooks import MOST_ROWS, write_workbook
from gpucd.results import exports
from gpucd.results.cover import Cover

_BREAKS = re.compile(r"[\t\r\n]")


def write_xlsx(cover: Cover, file: BinaryIO, all_nodes: bool = False) -> None:
    """A sheet each for the memberships, the communities and, if there are any, what marks them."""
    table, found = exports.to_arrow(cover, all_nodes), describe(cover)
    if len(table) >= MOST_ROWS:
        raise OutputError(f"a sheet holds {MOST_ROWS:,} rows, and there are {len(table):,}; save as .csv or .parquet")
    titles, columns = dict(zip(found.ids, found.titles, strict=True)), table.to_pydict()
    for name in ("strength", *exports.stability_columns(cover)):
        columns[name] = [each and float(f"{each:.6g}") for each in columns[name]]
    columns["community title"] = list(map(titles.get, columns["community"]))
    sheets: dict[str, Any] = {
        "memberships": itertools.chain([list(columns)], zip(*columns.values(), strict=True)),
        "communities": table_rows(TITLE_COLUMNS, found.communities()),
    }
    write_workbook(sheets | ({"marks": table_rows(COLUMNS, found)} if found else {}), file)


def write_gmt(cover: Cover, file: BinaryIO) -> None:
    """A line for each community: a name with its id, its title, and its members, with tabs between them."""
    texts, (offsets, items) = exports.label_texts(cover.labels).to_pylist(), cover.members.rows
    if (bad := next((text for text in texts if not text or _BREAKS.search(text)), None)) is not None:
        raise OutputError(f"a .gmt file cannot hold the label {bad[:40]!r}; save as .csv or .npz")
    found = describe(cover)
    for name, title, first, end in zip(found.ids, found.titles, offsets, offsets[1:], strict=False):
        cells = [f"community_{name}", _BREAKS.sub(" ", title), *(texts[node] for node in items[first:end].tolist())]
        file.write("\t".join(cells).encode(errors="backslashreplace") + b"\n")


def read_titles(path: str) -> dict[int, str]:
    """From a table with the columns `community` and `title`, such as the one that `describe --titles` writes."""
    columns = file_columns(open_source(path))
    if not (ids := named(columns, ("community",))) or not (titles := named(columns, ("title",))):
        raise InputError(f"{path}: a table of titles needs the columns community and title, and has {list(columns)}")
    try:
        names = [int(str(each)) for each in columns[ids[0]]]
    except ValueError:
        raise InputError(f"{path}: the column {ids[0]} must hold the ids of communities, which are numbers") from None
    texts = ("" if each is None else re.sub(f"^'({FORMULA})", r"\1", str(each)) for each in columns[titles[0]])
    return dict(zip(names, texts, strict=True))
