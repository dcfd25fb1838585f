"""Picks the network among the sheets of a workbook, or the files of an archive or a folder."""

import functools
import re
from collections.abc import Callable, Mapping

from gpucd.errors import InputError, collected_warnings, warn
from gpucd.io.binary import binary_format
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.parts import joined_parts
from gpucd.io.networks.sniffing import text_format
from gpucd.io.networks.tables import plans
from gpucd.io.networks.tables.delimited import table_of
from gpucd.io.networks.tables.dialects import head_of
from gpucd.io.text import Text, decode
from gpucd.io.unpack import Source
from gpucd.io.workbooks import sheets_of

_OF_EDGES = re.compile(r"edge|link|ties|interaction|relation|network|connection|adjacen|matrix|^out\.", re.IGNORECASE)
_OF_NODES = re.compile(r"node|vert", re.IGNORECASE)
_NAMED, _SURE, _CLOSE = 12.0, 20.0, 3.0
"""In the points of `plans`: for a fitting name, for a format that holds only networks, and of a close call."""
_MOST_FILES = 50


def pick_sheet(source: Source, options: ReadOptions) -> Text:
    sheets = {name: functools.cache(text) for name, text in sheets_of(source, options.sheet).items()}
    best, *rivals = _leaders({name: functools.partial(_sheet_points, text, options) for name, text in sheets.items()})
    if rivals:
        warn(f"{source.name}: the sheet {best!r} was read; --sheet picks another of {list(sheets)}")
    return sheets[best]()


def pick_file(source: Source, options: ReadOptions) -> tuple[str, Source, Source | None]:
    """The name of the network's file, that file, and the table of nodes if there is one."""
    files, kind = joined_parts(source), "folder" if source.compression == "folder" else "zip archive"
    named = [name for name in files if str(options.sheet) in (name, name.rpartition("/")[2])]
    if options.sheet is None and 0 < len(files) <= _MOST_FILES:
        named = _leaders({name: functools.partial(_file_points, file, options) for name, file in files.items()})
    if len(named) != 1:
        raise InputError(
            f"{source.name}: the {kind} holds {len(files)} files; name the network with --sheet, among "
            f"{list(files)[:20]}, or give a folder of networks to batch"
        )
    tables = [file for name, file in files.items() if name != named[0] and _OF_NODES.search(name.rpartition("/")[2])]
    return named[0], files[named[0]](), tables[0]() if len(tables) == 1 else None


def _leaders(points_of: Mapping[str, Callable[[], float]]) -> list[str]:
    """The best, and those that are close to it."""
    if len(points_of) == 1:
        return list(points_of)
    points = {}
    for name, own in points_of.items():
        try:
            with collected_warnings():
                points[name] = own() + _NAMED * bool(_OF_EDGES.search(name.rstrip("/").rpartition("/")[2]))
        except InputError:
            points[name] = -1000.0
    return [name for name in points if points[name] > max(points.values()) - _CLOSE]


def _sheet_points(text: Callable[[], Text], options: ReadOptions) -> float:
    own = Text(text().name, text().data, {})
    head = head_of(own, options)
    top, *body = (fields for _, fields in head.rows)
    if head.wide or (len(body) > 2 and {fields[0] for fields in body} <= set(top)):  # an adjacency matrix
        return _NAMED
    return plans.best_points(table_of(own, head, options))


def _file_points(file: Callable[[], Source], options: ReadOptions) -> float:
    if binary_format(source := file()):
        return _NAMED / 2
    text = decode(source, options.encoding)
    return _sheet_points(lambda: text, options) if text_format(text, source.ending, options) == "edgelist" else _SURE
