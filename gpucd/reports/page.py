"""Fills the report's template. Users' text reaches the page only through Jinja's escaping, or as packed data."""

import io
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
from gpucd.core.labels import display_names
from gpucd.core.wording import for_people
from gpucd.reports.contents import contents
from gpucd.reports.texts import short
from gpucd.results.cover import Cover

_BRIDGES = 12
_COLUMNS = ("kind", "partials", "cohesion", "seeds")
TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
TEMPLATES.filters["for_people"] = for_people


def render(cover: Cover, check: dict[str, Any] | None, title: str) -> str:
    figures = {"sizes": plots.sizes(cover), "memberships": plots.memberships(cover)}
    if (
        cover.hierarchy is not None
        and len(cover.hierarchy.levels) > 1
        and {"phi", "mean_size"} & set(cover.hierarchy.curves)
    ):
        figures["hierarchy"] = plots.hierarchy(cover)
    columns = {name: cover.community_data[name].tolist() for name in _COLUMNS if name in cover.community_data}
    columns |= {name: check[name] for name in ("significance", "stability") if check and check[name] is not None}
    explorer = contents(cover, columns)
    return TEMPLATES.get_template("page.html").render(
        title=title,
        summary=cover.summary(),
        seconds=sum(took for stage, took in cover.seconds.items() if stage not in ("read", "write")),
        check=check,
        has_graph=cover.graph is not None,
        figures={name: _svg(figure, name) for name, figure in figures.items()},
        bridges=_bridges(cover),
        explorer=explorer,
        version=__version__,
    )


def _svg(figure: Figure, name: str) -> Markup:
    drawn = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        figure.savefig(drawn, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = drawn.getvalue()
    return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :]))


def _bridges(cover: Cover) -> list[dict[str, Any]]:
    counts, (rows, strengths) = cover.membership_counts, cover.by_node
    degrees = np.zeros(cover.nodes, np.int64) if cover.graph is None else cover.graph.degrees
    bridges = []
    for node in np.lexsort((-degrees, -counts))[: min(_BRIDGES, int((counts > 1).sum()))]:
        span = slice(rows.offsets[node], rows.offsets[node + 1])
        strongest = rows.items[span][np.argsort(-strengths[span], kind="stable")[:8]].tolist()
        bridges.append({
            "name": short(*display_names(cover.labels, cover.attributes, np.array([node]))),
            "count": int(counts[node]),
            "degree": int(degrees[node]),
            "communities": [(at, cover.ids[at], palette.colour(cover.ids[at])) for at in strongest],
        })  # fmt: skip
    return bridges
