"""Packs the nodes, edges and communities that the report's scripts explore. contents.js unpacks them."""

import base64
import json
import zlib
from typing import Any, NamedTuple

import numpy as np

from gpucd.core import palette
from gpucd.core.arrays import count_ids, most_common, pair_keys, rows_from_keys
from gpucd.core.labels import display_names, name_column
from gpucd.core.wording import for_people
from gpucd.descriptions.attributes import Numbers, Sets, testable
from gpucd.descriptions.description import figures_text, of_members
from gpucd.layouts import layout
from gpucd.reports.levels import Level, levels_of
from gpucd.reports.texts import short
from gpucd.results.centrality import centralities
from gpucd.results.cover import Cover
from gpucd.results.exports import strongest

MOST_NODES, MOST_EDGES, MOST_MEMBERSHIPS, MOST_VALUES = 400_000, 1_500_000, 4_500_000, 1_500_000
"""What a page holds. The memberships are of all levels together, and the values are those of the nodes' attributes."""
_MARKS = 6


class Contents(NamedTuple):
    data: str
    """In Base64, which nothing in a label can end."""
    levels: int
    tested: list[str]
    left_out: list[str]
    """Sentences for the reader."""
    columns: list[str]
    """The further figures that are shown."""
    stable: bool
    """Whether some level has stabilities of its own."""


class _Arrays:
    """Whole numbers, stored as the steps between them and byte by byte, which compresses best."""

    def __init__(self) -> None:
        self.parts: list[bytes] = []

    def add(self, values: np.ndarray, steps: bool = False) -> dict[str, Any]:
        """Returns what the script needs to read them."""
        values = (np.diff(values, prepend=0) if steps else values).astype(np.int64)
        folded = (values << 1 ^ values >> 63).astype("<u4")
        width = (int(folded.max(initial=1)).bit_length() + 7) // 8
        start = sum(map(len, self.parts))
        self.parts.append(folded.view(np.uint8).reshape(-1, 4)[:, :width].T.tobytes())
        return {"start": start, "length": len(values), "width": width, "steps": steps}


def contents(cover: Cover, columns: dict[str, list[Any]]) -> Contents:
    """`columns` are further figures for each of the cover's own communities. Its own stability displaces theirs."""
    (levels, own), tested = levels_of(cover), list(testable(cover.attributes, None, ()))
    columns = {name: each for name, each in columns.items() if name != "stability" or levels[own].stability is None}
    arrays, left_out, places = _Arrays(), list[str](), layout(cover)
    homes = [strongest(Cover(cover.labels, level.members)) for level in levels]
    degrees = cover.membership_counts if cover.graph is None else cover.graph.degrees
    nodes = np.argsort(-degrees, kind="stable")[:MOST_NODES]
    nodes = nodes[np.lexsort([each[nodes] for each in homes])]
    if len(nodes) < cover.nodes:
        best = "most communities" if cover.graph is None else "most edges"
        left_out.append(f"The map and the search hold the {len(nodes):,} nodes with {best}, of {cover.nodes:,}.")
    numbers = np.full(cover.nodes, -1, np.int32)
    numbers[nodes] = np.arange(len(nodes))

    labels = [short(label) for label in cover.labels[nodes].tolist()]
    names = list(map(short, display_names(cover.labels, cover.attributes, nodes)))
    head: dict[str, Any] = {
        "palette": palette.PALETTE,
        "unassigned": palette.UNASSIGNED,
        "own": own,
        "columns": {
            name: [round(each, 2) if isinstance(each, float) else each for each in values]
            for name, values in columns.items()
        },
        "ids": labels,
        "names": None if names == labels else names,
        "x": arrays.add(np.rint(16 * places[nodes, 0]), steps=True),
        "y": arrays.add(np.rint(-16 * places[nodes, 1]), steps=True),
        "degrees": arrays.add(degrees[nodes]),
        "edges": _edges(cover, numbers, places, arrays, left_out),
        "attributes": _attributes(cover, nodes, arrays, left_out),
        "levels": [],
    }
    most = _most_memberships(levels, nodes, cover.nodes, left_out)
    for at, level in enumerate(levels):
        rows, above = level.members.rows, homes[at + 1] if at + 1 < len(levels) else np.full(cover.nodes, -1)
        parents = arrays.add(most_common(rows.owners(), above[rows.items], rows.rows))
        head["levels"].append(_level(cover, level, tested, numbers, most, arrays) | {"parents": parents})
    text = json.dumps(head, separators=(",", ":"), default=str).encode()
    packed = zlib.compress(b"".join([len(text).to_bytes(4, "little"), text, *arrays.parts]), 4)
    stable = any(level.stability is not None or level.stabilities is not None for level in levels)
    attributes = [each.attribute for each in tested]
    return Contents(base64.b64encode(packed).decode(), len(levels), attributes, left_out, list(columns), stable)


def _edges(cover: Cover, numbers: np.ndarray, places: np.ndarray, arrays: _Arrays, left_out: list[str]) -> Any:
    """Each once, in the row of its lower end."""
    if cover.graph is None:
        left_out.append("The map has no edges, as the network was not given: pass --graph FILE.")
        return None
    ends = np.array(cover.graph.edge_list()[:2])
    ends = ends[:, (numbers[ends] >= 0).all(axis=0)]
    if ends.shape[1] > MOST_EDGES:
        ends = ends[:, np.argsort(np.hypot(*(places[ends[0]] - places[ends[1]]).T), kind="stable")[:MOST_EDGES]]
    if ends.shape[1] < cover.graph.edges:
        left_out.append(
            f"The map and the lists of neighbours hold {ends.shape[1]:,} of {cover.graph.edges:,} edges: "
            "the shortest between its nodes."
        )
    ends = numbers[ends]
    rows = rows_from_keys(np.sort(pair_keys(ends.min(axis=0), ends.max(axis=0))), int(numbers.max(initial=-1)) + 1)
    return {"sizes": arrays.add(rows.sizes), "items": arrays.add(rows.items, steps=True)}


def _attributes(cover: Cover, nodes: np.ndarray, arrays: _Arrays, left_out: list[str]) -> list[Any]:
    """Each column's name, its distinct texts, and each node's place among those."""
    names, found = [name for name in cover.attributes if name != name_column(cover.attributes)], []
    for name in names[: MOST_VALUES // max(len(nodes), 1)]:
        texts = {"": 0}
        values = (
            "" if each is None else short(for_people(each) if isinstance(each, float | list) else each)
            for each in cover.attributes[name][nodes].tolist()
        )
        codes = np.array([texts.setdefault(text, len(texts)) for text in values], np.int64)
        found.append([short(name), list(texts), arrays.add(codes)])
    if len(found) < len(names):
        left_out.append(f"A node's view has the first {len(found):,} of its {len(names):,} attributes.")
    return found


def _most_memberships(levels: list[Level], nodes: np.ndarray, count: int, left_out: list[str]) -> int:
    """How many a node keeps at each level."""
    held = np.concatenate([count_ids(level.members.rows.items, count)[nodes] for level in levels])
    totals = np.cumsum(len(held) - np.cumsum(np.bincount(held)))
    most = max(int(np.searchsorted(totals, MOST_MEMBERSHIPS, "right")), 1)
    if most < held.max(initial=0):
        left_out.append(f"At each level, a node is listed in only its {most:,} strongest communities.")
    return most


def _level(
    cover: Cover, level: Level, tested: list[Sets | Numbers], numbers: np.ndarray, most: int, arrays: _Arrays
) -> dict[str, Any]:
    """The members of each community, with their strengths, ties inside it and stabilities, all from 0 to 100."""
    (rows, strengths), ties = level.members, centralities(cover, level.members)
    found, marks = of_members(cover, level.members, tested, ties), dict[int, list[Any]]()
    for row in found:
        if len(own := marks.setdefault(row["community"], [])) < _MARKS:
            own.append([short(row["attribute"]), short(row["value"]), figures_text(row)])
    kept, owners, ranks = np.flatnonzero(numbers[rows.items] >= 0), rows.owners(), strengths if ties is None else ties
    if count_ids(rows.items, cover.nodes).max(initial=0) > most:
        kept = kept[np.argsort(pair_keys(rows.items[kept], 0x7FFFFFFF - strengths[kept].view(np.int32)), kind="stable")]
        sizes = count_ids(rows.items[kept], cover.nodes)
        kept = kept[np.arange(len(kept)) - np.repeat(np.cumsum(sizes) - sizes, sizes) < most]
    kept, tops = (
        kept[np.argsort(pair_keys(owners[kept], numbers[rows.items[kept]]))],
        np.full(rows.rows, 1e-30, np.float32),
    )
    np.maximum.at(tops, owners, ranks)
    packed = {
        "level": level.level,
        "unsupported": bool(level.unsupported),
        "broad": level.broad,
        "ranked": ties is not None,
        "titles": list(map(short, found.titles)),
        "marks": marks,
        "numbers": arrays.add(np.array(found.ids), steps=True),
        "sizes": arrays.add(rows.sizes),
        "listed": arrays.add(count_ids(owners[kept], rows.rows)),
        "members": arrays.add(numbers[rows.items[kept]], steps=True),
        "strengths": arrays.add(np.ceil(strengths[kept] * 100 - 0.01)),
        "ties": arrays.add(np.rint(100 * np.sqrt(ranks[kept] / tops[owners[kept]]))),
    }
    if level.stability is not None:
        packed["stability"] = arrays.add(np.rint(100 * level.stability))
    if level.stabilities is not None:
        packed["stabilities"] = arrays.add(np.rint(100 * level.stabilities[kept]))
    return packed
