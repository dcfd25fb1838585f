"""The communities of each level, as the data that the report's script explores."""

import base64
import itertools
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpucd.core import palette
from gpucd.core.labels import display_names
from gpucd.descriptions.attributes import Numbers, Sets, testable
from gpucd.descriptions.description import described, figures_text
from gpucd.results.centrality import central_first
from gpucd.results.cover import Cover
from gpucd.results.imports import members_among
from gpucd.results.memberships import Memberships
from gpucd.scores.sparse import ones

MOST_MEMBERS = 1000
_DATA_BYTES = 3_300_000
_MOST_LEVELS, _FEW_LEVELS, _MANY_MEMBERSHIPS = 12, 3, 3_000_000
_MOST_COMMUNITIES, _MOST_RANKED = 20_000, 2_000_000
"""More communities would not fit, and ranking more members would take long."""
_AT_ONCE = 100
_DRAWN, _MARKS, _OVERLAPS, _LONGEST_TEXT = 60, 6, 8, 120


class Level(NamedTuple):
    level: float | None
    """None for a cover that is no level of its hierarchy."""
    members: Memberships
    unsupported: bool = False
    broad: bool = False


class Explored(NamedTuple):
    data: str
    """JSON in which nothing can end a script."""
    levels: int
    listed: int
    """Of the cover's own communities."""
    tested: list[str]


def short(text: Any) -> str:
    return text if len(text := str(text)) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"


def _levels(cover: Cover) -> tuple[list[Level], int]:
    """From fine to coarse, and the place of the cover itself."""
    found, own = list[Level](), Level(None, cover.members)
    if (tree := cover.hierarchy) is not None and len(tree.levels) > 1:
        most = _MOST_LEVELS if tree.leaves.rows.length < _MANY_MEMBERSHIPS else _FEW_LEVELS
        spread = tree.levels[np.unique(np.linspace(0, len(tree.levels) - 1, most).round().astype(np.int64))].tolist()
        support = dict(zip(tree.levels.tolist(), tree.curves.get("support", ()), strict=False))
        broad = [tree.named("broad")] if "broad" in tree.curves else []
        for level in sorted(tree.suggested[:most] if "mean_size" in tree.curves else {*spread, *broad}):
            members, marks = members_among(tree.cut(level), cover.labels), (support.get(level, 1) <= 0, level in broad)
            if all(map(np.array_equal, members.rows, cover.members.rows)):
                own = own if own.level is not None else Level(level, cover.members, *marks)
            elif members.rows.rows and (marks[1] or not found or found[-1].members.rows.rows != members.rows.rows):
                found.append(Level(level, members, *marks))
    place = sum(
        each.members.rows.rows > len(cover) if own.level is None else (each.level or 0) < own.level for each in found
    )
    return [*found[:place], own, *found[place:]], place


def explored(cover: Cover, columns: dict[str, list[Any]]) -> Explored:
    """`columns` are further figures for each of the cover's own communities."""
    (levels, own), tested = _levels(cover), list(testable(cover.attributes, None, ()))
    nodes, room, texts = _Nodes(cover), _DATA_BYTES, dict[int, list[str]]()
    for done, place in enumerate([own, *(at for at in reversed(range(len(levels))) if at != own)]):
        share = room if len(levels) == done + 1 else room // (len(levels) - done if done else 2)
        above = levels[place + 1].members if place + 1 < len(levels) else None
        rows = _rows(cover, levels[place].members, above, tested, columns if place == own else {}, nodes)
        texts[place], start = [], nodes.size
        for row in rows:
            if nodes.size + len(row) - start > share:
                nodes.undo()
                break
            texts[place].append(row)
            nodes.size += len(row) + 1
        room = _DATA_BYTES - nodes.size
    parts = []
    for place, (level, members, unsupported, broad) in enumerate(levels):
        head = {"level": level, "count": members.rows.rows, "members": members.rows.length}
        head |= {"unsupported": bool(unsupported), "broad": broad}
        parts.append(f'{script_json(head)[:-1]},"communities":[{",".join(texts[place])}]}}')
    shared = {"palette": palette.PALETTE, "own": own, "columns": list(columns), "nodes": nodes.names}
    shared |= {"ids": cover.ids[: len(texts[own])].tolist()} if "id" in cover.community_data else {}
    return Explored(
        f'{script_json(shared)[:-1]},"levels":[{",".join(parts)}]}}',
        len(levels),
        len(texts[own]),
        [each.attribute for each in tested],
    )


def script_json(value: Any) -> str:
    """JSON in which nothing can end a script."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


class _Nodes:
    """Each node's name stands once in the page, with its id if that differs. `size` counts the page's bytes."""

    def __init__(self, cover: Cover) -> None:
        self.cover, self.places, self.size = cover, dict[int, int](), 0
        self.names: list[Any] = []
        self.texts = display_names(cover.labels, cover.attributes, np.arange(cover.nodes))
        self._before = 0, 0

    def numbered(self, nodes: list[int]) -> list[int]:
        self._before = len(self.names), self.size
        for node in nodes:
            if node not in self.places:
                name, label = short(self.texts[node]), short(self.cover.labels.item(node))
                self.places[node] = len(self.names)
                self.names.append(name if name == label else [name, label])
                self.size += len(script_json(self.names[-1])) + 1
        return [self.places[node] for node in nodes]

    def undo(self) -> None:
        """Forget those that the last call added."""
        while len(self.names) > self._before[0]:
            self.names.pop()
            self.places.popitem()
        self.size = self._before[1]


def _rows(
    cover: Cover,
    members: Memberships,
    above: Memberships | None,
    tested: list[Sets | Numbers],
    columns: dict[str, list[Any]],
    nodes: _Nodes,
) -> Iterator[str]:
    """For each community, largest first, the fields that page.js names."""
    count = min(
        members.rows.rows, _MOST_COMMUNITIES, max(int(np.searchsorted(members.rows.offsets, _MOST_RANKED)), 200)
    )
    first, held = members.take(np.arange(count)), ones(members.rows, cover.nodes).astype(np.int32)
    order, bounds = central_first(first, cover.graph), first.rows.offsets.tolist()
    items, strengths = first.rows.items[order], np.ceil(first.strengths[order] * 100 - 0.01).astype(int)
    central = [
        [nodes.texts[node] for node in items[start : min(start + 2, end)].tolist()]
        for start, end in itertools.pairwise(bounds)
    ]
    description, marks = described(members.rows, tested, central), dict[int, list[Any]]()
    for row in description:
        marks.setdefault(row["community"], []).append([short(row["attribute"]), short(row["value"]), figures_text(row)])
    shared = (held[:count] @ (np.bincount(members.rows.items, minlength=cover.nodes) > 1).astype(np.int32)).tolist()
    by_node = held.T.tocsr()
    parents = None if above is None else ones(above.rows, cover.nodes).astype(np.int32).T.tocsr()
    for start in range(0, count, _AT_ONCE):
        piece = held[start : min(start + _AT_ONCE, count)]
        overlaps, homes = piece @ by_node, None if parents is None else piece @ parents
        for at in range(piece.shape[0]):
            community = start + at
            span = slice(bounds[community], min(bounds[community + 1], bounds[community] + MOST_MEMBERS))
            yield script_json([
                bounds[community + 1] - bounds[community],
                shared[community],
                description.titles[community],
                marks.get(community, [])[:_MARKS],
                [each for each in _largest(overlaps, at, _OVERLAPS + 1) if each[0] != community][:_OVERLAPS],
                -1 if homes is None else [*_largest(homes, at, 1), [-1]][0][0],
                [round(v, 2) if isinstance(v := values[community], float) else v for values in columns.values()],
                nodes.numbered(items[span].tolist()),
                strengths[span].tolist(),
                _edges(cover, items[span][:_DRAWN]),
            ])  # fmt: skip


def _largest(matrix: Any, row: int, most: int) -> list[list[int]]:
    """The columns of a row's largest entries, with those."""
    span = slice(*matrix.indptr[row : row + 2])
    columns, values = matrix.indices[span], matrix.data[span]
    return [[int(columns[at]), int(values[at])] for at in np.lexsort((columns, -values))[:most]]


def _edges(cover: Cover, nodes: np.ndarray) -> list[Any] | None:
    """How many members are drawn, and in Base64 a bit for each pair of them, by the later one."""
    if cover.graph is None:
        return None
    rows, order, linked = cover.graph.adjacency.take(nodes)[0], np.argsort(nodes), np.zeros((len(nodes),) * 2, np.bool_)
    others = order[np.minimum(np.searchsorted(nodes[order], rows.items), len(nodes) - 1)]
    inside = nodes[others] == rows.items
    linked[rows.owners()[inside], others[inside]] = True
    return [
        len(nodes),
        base64.b64encode(np.packbits(linked[np.tri(len(nodes), k=-1, dtype=np.bool_)]).tobytes()).decode(),
    ]
