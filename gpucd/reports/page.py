"""Fills the report's template. Users' text reaches the page only through Jinja's escaping, or as JSON data."""

import io
import json
import re
import warnings
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from gpucd import plots
from gpucd._version import __version__
from gpucd.core import palette
from gpucd.core.wording import for_people
from gpucd.results.cover import Cover

_DATA_BYTES = 3_400_000
_MOST_MEMBERS = 1000
_LONGEST_LABEL = 120
_BRIDGES = 12
_COLUMNS = ("kind", "partials", "cohesion", "seeds")
_TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
_TEMPLATES.filters["for_people"] = for_people


def render(cover: Cover, check: dict[str, Any] | None, title: str) -> str:
    figures = {"sizes": plots.sizes(cover), "memberships": plots.memberships(cover)}
    if cover.graph is not None and 0 < cover.nodes <= plots.MOST_NODES:
        figures["network"] = plots.network(cover)
    if len(cover) > 1:
        figures["map"] = plots.community_map(cover)
    if cover.hierarchy is not None and len(cover.hierarchy.levels) > 1:
        figures["hierarchy"] = plots.hierarchy(cover)
    columns = {name: cover.community_data[name].tolist() for name in _COLUMNS if name in cover.community_data}
    columns |= {name: check[name] for name in ("significance", "stability") if check and check[name] is not None}
    listed = _listed(cover, columns)
    return _TEMPLATES.get_template("page.html").render(
        title=title,
        summary=cover.summary(),
        seconds=sum(cover.seconds.values()),
        check=check,
        has_graph=cover.graph is not None,
        figures={name: _svg(figure, name) for name, figure in figures.items()},
        mapped=min(len(cover), plots.MOST_COMMUNITIES),
        most_drawn=plots.MOST_NODES,
        bridges=_bridges(cover),
        columns=list(columns),
        listed=len(listed),
        shortened=int((cover.sizes[: len(listed)] > _MOST_MEMBERS).sum()),
        most_members=_MOST_MEMBERS,
        data=Markup(f'{{"palette":{json.dumps(palette.PALETTE)},"communities":[{",".join(listed)}]}}'),
        version=__version__,
    )


def _svg(figure: Figure, name: str) -> Markup:
    drawn = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        figure.savefig(drawn, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = drawn.getvalue()
    return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :]))


def _name(label: Any) -> str | int:
    text = str(label)
    if type(label) is int and abs(label) < 2**53:
        return label
    return text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…"


def _listed(cover: Cover, columns: dict[str, list[Any]]) -> list[str]:
    """As JSON, for as many communities as fit: size, shared members, columns, and the strongest members."""
    (offsets, items), listed, room = cover.members.rows, [], _DATA_BYTES
    for community, size in enumerate(cover.sizes.tolist()):
        span = slice(offsets[community], offsets[community + 1])
        order = np.argsort(-cover.members.strengths[span], kind="stable")[:_MOST_MEMBERS]
        row = [
            size,
            int((cover.membership_counts[items[span]] > 1).sum()),
            [round(v, 2) if isinstance(v := values[community], float) else v for values in columns.values()],
            [_name(label) for label in cover.labels[items[span][order]].tolist()],
            np.ceil(cover.members.strengths[span][order] * 100 - 0.01).astype(int).tolist(),
        ]
        text = json.dumps(row, separators=(",", ":")).replace("<", "\\u003c")  # nothing in it can end the script
        if (room := room - len(text) - 1) < 0:
            break
        listed.append(text)
    return listed


def _bridges(cover: Cover) -> list[dict[str, Any]]:
    counts, (rows, strengths) = cover.membership_counts, cover.by_node
    degrees = np.zeros(cover.nodes, np.int64) if cover.graph is None else cover.graph.degrees
    bridges = []
    for node in np.lexsort((-degrees, -counts))[: min(_BRIDGES, int((counts > 1).sum()))]:
        span = slice(rows.offsets[node], rows.offsets[node + 1])
        strongest = rows.items[span][np.argsort(-strengths[span], kind="stable")[:8]].tolist()
        bridges.append({
            "name": _name(cover.labels.item(node)),
            "count": int(counts[node]),
            "degree": int(degrees[node]),
            "communities": [(community, palette.colour(community)) for community in strongest],
        })  # fmt: skip
    return bridges
