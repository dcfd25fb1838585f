"""Reads communities that other programs and people wrote: as lines, as `node label` rows, or in a table of nodes."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpucd.core.labels import label_array
from gpucd.errors import InputError, warn
from gpucd.io.networks.assembly.numbering import number_column, typed_labels
from gpucd.io.networks.tables.names import find_column, plain_name
from gpucd.io.node_tables import ID_NAMES, Columns, named, row_columns, table_rows
from gpucd.io.results.write_text import FORMULA
from gpucd.io.rows import Rows, split_rows
from gpucd.io.text import Text, shown
from gpucd.io.values import MISSING, matches, parse_weights, plain_ids
from gpucd.results.cover import Cover
from gpucd.results.exports import STABILITY_NAMES
from gpucd.results.memberships import Memberships

LAYOUTS = ("lines", "named", "labels")
BY_PLACE = "by_place"
"""The setting of a cover whose labels are only places in a list of nodes."""
_CLASS = re.compile(
    r"\w*(?:communit(?:y|ies)|cluster|class|group|module|partition|category|truth|leiden|louvain|club|circle|complex|"
    r"block|department|celltype|membership)s?(?:id|label|name)?"
)
_TICK = r"(?i)^(?:[01](?:\.0)?|true|false)$"
_STRENGTH_NAMES = ("strength", "weight", "membership")


def by_place(labels: list[Any]) -> Cover:
    """From each node's label, in the order of the nodes."""
    cover = from_labels(list(range(len(labels))), labels)
    cover.settings[BY_PLACE] = True
    return cover


def from_matrix(matrix: Any) -> Cover:
    """From a dense or sparse matrix of strengths, with a row for each node in their order."""
    (nodes, communities), (count, columns) = matrix.nonzero(), matrix.shape
    strengths = np.asarray(matrix[nodes, communities], np.float32).ravel()
    members = Memberships.from_pairs(communities, nodes, strengths, columns)
    return Cover(np.arange(count), members, settings={BY_PLACE: True}).ordered()


def is_membership_matrix(values: Any) -> bool:
    """Rows of labels would not repeat 0 and 1 so."""
    if getattr(values, "ndim", 0) != 2 or values.dtype.kind not in "biuf" or min(values.shape) < 2:
        return False
    return bool(values.shape[0] > 2 and values.min() >= 0 and values.max() <= 1)


def from_json(where: str, content: Any) -> Cover:
    """Another program's: lists of members, perhaps by name, or each node's label, perhaps by its id."""
    values = list(content.values()) if isinstance(content, dict) else content
    if isinstance(values, list) and len(values) > 1:
        if all(isinstance(each, str | int) for each in values):
            return by_place(values) if values is content else from_labels(typed_labels(list(content)), values)
        if all(isinstance(each, list) and all(isinstance(part, str | int) for part in each) for each in values):
            names, parts = list(range(len(values)) if values is content else content), [p for e in values for p in e]
            if values is not content and len(set(parts)) < len(names):
                return from_labels(typed_labels(list(content)), values)
            return from_labels(parts, [name for name, each in zip(names, values, strict=True) for _ in each])
    raise InputError(f"{where}: this is not a result that gpucd saved, nor lists of members, nor labels of nodes")


def from_labels(nodes: list[Any], labels: list[Any]) -> Cover:
    """From each node's community, or several in a list. None stands for none."""
    numbers, ids = dict[Any, int](), dict[Any, int]()
    items = [numbers.setdefault(node, len(numbers)) for node in nodes]
    several = (each if isinstance(each, list | set | frozenset | dict) else [each] for each in labels)
    pairs = [
        (ids.setdefault(c, len(ids)), item)
        for item, own in zip(items, several, strict=True)
        for c in own
        if c is not None and c == c
    ]
    rows, members = np.array(pairs, np.int64).reshape(-1, 2).T
    names = {"name": np.array(list(map(str, ids)), str)}
    return Cover(label_array(numbers), Memberships.from_pairs(rows, members, None, len(ids)), community_data=names)


def from_columns(where: str, columns: Columns, column: str | int | None, from_text: bool = False) -> Cover:
    """From a table of nodes. Its other columns stay as the cover's attributes, as they may hold the nodes' names."""
    names = list(columns)
    classes = [name for name in names if _CLASS.fullmatch(plain_name(name))]
    if column is not None:
        classes = [names[find_column(where, names, column, "--column")]]
    elif "community" in classes:
        classes = ["community"]
    ids = [name for name in (*named(columns, ID_NAMES), "", *names) if name in columns and name not in classes]
    if not classes and ids and len(others := [name for name in names if name not in ("", ids[0])]) == 1:
        classes = others
    if len(classes) != 1 or not ids:
        raise InputError(f"{where}: name the column of the communities with --column, among {names[:20]}")
    nodes, labels = (columns[name].tolist() for name in (ids[0], classes[0]))
    if None in nodes:
        raise InputError(f"{where}: a row has no {shown(ids[0])}")
    if from_text:
        nodes = [re.sub(f"^'({FORMULA})", r"\1", node) for node in nodes]
        nodes = typed_labels(plain_ids(pa.array(nodes, pa.string()))[0].to_pylist())
    labels = [_classes(each) if isinstance(each, str) else each for each in labels]
    cover = from_labels(nodes, labels)
    if strengths := named(columns, _STRENGTH_NAMES)[: column is None and plain_name(classes[0]) == "community"]:
        cover = _with_strengths(where, cover, nodes, labels, columns[strengths[0]])
    if cover.nodes == len(nodes):
        used = {ids[0], classes[0], *(STABILITY_NAMES if "community_stability" in names else ())}
        cover.attributes = {name: columns[name] for name in names if name not in used}
    return cover.ordered()


def _with_strengths(where: str, cover: Cover, nodes: list[Any], labels: list[Any], values: np.ndarray) -> Cover:
    """A table like ours, with a row for each membership."""
    ids = {name: place for place, name in enumerate(cover.community_data["name"].tolist())}
    own = (each if isinstance(each, list) else [each] for each in labels)
    pairs = [(ids[str(name)], row) for row, each in enumerate(own) for name in each if name is not None]
    communities, rows = np.array(pairs, np.int64).reshape(-1, 2).T
    strengths = parse_weights(
        pa.array([str(each or "") for each in values[rows]], pa.string()), lambda row: f"{where}: ", delimiter=";"
    )
    if not ((strengths > 0) & (strengths <= 1)).all():
        raise InputError(f"{where}: a strength must be above 0 and at most 1")
    cover.members = Memberships.from_pairs(communities, cover.label_index.require(nodes)[rows], strengths, len(ids))
    return cover


def _classes(text: str) -> list[str]:
    parts = re.split(r"[;|]" if re.search(r"[^\d\s,]", text) else r"[\s,]", text)
    return [part.strip() for part in parts if not re.fullmatch(MISSING, part.strip())]


def read_truth(text: Text, ending: str, layout: str | None, column: str | int | None) -> Cover:
    text.data = re.sub(rb"(?i)\A\s*\*vertices[ \t]+\d+[ \t]*\n", b"", text.data)  # Pajek's .clu
    if not re.search(rb"(?m)^[ \t]*[^#%\s]", text.data):
        return from_labels([], [])
    colons = not re.search(
        rb"(?m)^(?![ \t]*(?:[#%]|$)|[^:\t\n]+:\s)", text.data[: 1 << 16].rpartition(b"\n")[0] or text.data
    )
    if colons:
        text.data = re.sub(rb"(?m)^([^:\n]+):[ \t]+", rb'"\1",' if b"," in text.data else rb'"\1" ', text.data)
    if not re.search(rb"(?m)^(?![ \t]*$|#|[\[{(].*[\]})],?[ \t]*$)", text.data):  # as Python prints them
        text.data = re.sub(rb"(?m)^[\[{(]|[\]})],?[ \t]*$", b"", text.data).replace(b"'", b'"')
    rows = table_rows(text)
    if column is None and layout is None and (table := _ticked(rows)) is not None:
        return table
    if column is not None or (layout is None and _is_header(rows)):
        return from_columns(text.name, row_columns(rows), column, from_text=True)
    if ending == ".gmt" and b"\t" in text.data and b'"' not in text.data:
        rows = split_rows(text, "\t", "#", int(rows.lines[0]))
    words, owners, places = rows.filled()
    first, later = words.filter(places == 0), places > 0
    if layout is None and len(rows) > 3 and not later.any() and len(first.unique()) < len(first):
        return by_place(first.to_pylist())
    if layout is None and len(rows) == 1 and 2 * len(words.unique()) <= len(words):
        return by_place(words.to_pylist())
    described = ending == ".gmt" or (
        len(second := words.filter(places == 1)) and matches(second, "^https?://|^na$").all()
    )
    if described and layout != "lines":
        layout, later = "named", places > 1
    layout = layout or _layout(text, first, words.filter(later), rows.lines.size, ending == ".circles" or colons)
    if layout == "labels" or layout == "reversed":
        pairs = words.take(np.searchsorted(owners, owners[later])), words.filter(later)
        nodes, labels = pairs[:: 1 if layout == "labels" else -1]
        return from_labels(typed_labels(plain_ids(nodes)[0].to_pylist()), labels.to_pylist()).ordered()
    kept = later | (layout == "lines")
    labels, nodes = number_column(plain_ids(words.filter(kept))[0])
    names = {"name": np.array(rows.column(0).to_pylist(), str)} if layout == "named" else {}
    return Cover(labels, Memberships.from_pairs(owners[kept], nodes, None, len(rows)), community_data=names).ordered()


def _ticked(rows: Rows) -> Cover | None:
    """From a column of 0 and 1 for each community, perhaps below a header and beside the nodes."""
    if len(rows) < 4 or np.ptp(rows.widths) or (width := int(rows.widths[0])) < 3:
        return None
    if not matches(rows.select(slice(1, None)).column(width - 1), _TICK).all():
        return None
    ticks = np.column_stack([matches(rows.column(place), _TICK) for place in range(width)])
    if not ticks[1:, 1:].all():
        return None
    body, first = rows.select(slice(int(not ticks[0, 1:].all()), None)), int(not ticks[1:, 0].all())
    cover = from_matrix(np.column_stack([matches(body.column(place), "^[1Tt]") for place in range(first, width)]))
    if first:
        cover.labels, cover.settings = label_array(typed_labels(body.column(0).to_pylist())), {}
    return cover


def _is_header(rows: Rows) -> bool:
    fields = rows.row(0)
    if len(rows) > 3 and set(rows.widths) == {2} and np.flatnonzero(~matches(rows.column(0), r"^\d+$")).tolist() == [0]:
        return not fields[1].strip().isdigit() or not fields[0].strip()
    plain = [plain_name(field) for field in fields[:200]]
    has_class = any(_CLASS.fullmatch(name) for name in plain[1:])
    has_id = any(name in ID_NAMES for name in plain[:2]) or (len(plain) > 1 and not fields[0].strip())
    worded = not any(name.isdigit() for name in plain[1:]) or plain == ["", "0"]
    return worded and len(plain) > 1 and (has_id or (has_class and len(plain) == 2 and not re.search(r"\d", plain[0])))


def has_labels(first: Any, others: Any, rows: int) -> bool:
    """Whether rows look like a node and its classes: there are far fewer of those than of the nodes."""
    return 0 < 2 * len(others.unique()) <= len(first.unique()) and len(others) < 4 * rows


def _layout(text: Text, first: Any, others: Any, rows: int, marked: bool) -> str:
    """Where the file does not say, by how often the first fields and the others repeat."""
    starts, rest, pairs = len(first.unique()), len(others.unique()), len(others) == rows
    if has_labels(first, others, rows):
        return "labels"
    if pairs and has_labels(others, first, rows):
        return "reversed"
    stems = pc.replace_substring_regex(first, r"[\d\s_-]+$", "").unique()
    numbered = len(stems) == 1 and bool(stem := stems[0].as_py()) and not pc.any(pc.starts_with(others, stem)).as_py()
    among_numbers = not matches(first, r"^\d+$").any() and matches(others, r"^\d+$").all()
    if starts == rows and len(others) > rows and (marked or numbered or among_numbers):
        return "named"
    counted = first.to_pylist() in ([str(place + start) for place in range(rows)] for start in (0, 1))
    if pairs and (rest < rows or starts < rows or among_numbers or counted):
        warn(f"{text.name} was read as rows of a node and its label; --layout lines reads each row as a community")
        return "labels"
    if len(others) > rows > 1 and starts == rows and (counted or rest < rows):
        other = (
            "labels reads each as a node and its labels" if rest < rows else "named takes the first field for its name"
        )
        warn(f"{text.name}: each row was read as a community; --layout {other}")
    return "lines"
