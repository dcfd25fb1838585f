"""The report's pictures, as Matplotlib figures. Each function takes a `Cover`, and uses no global state."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from gpucd.core import palette
from gpucd.core.arrays import count_ids
from gpucd.core.labels import display_names
from gpucd.errors import SettingError
from gpucd.reports.placement import spread_discs, stress_layout
from gpucd.results import exports
from gpucd.results.cover import Cover
from gpucd.scores.sparse import ones

MOST_NODES = 400
MOST_COMMUNITIES = 100
_INK, _FAINT, _BLUE, _RED = "#22292f", "#8a949e", palette.PALETTE[0], palette.PALETTE[1]
_CURVES = {"communities": "Communities", "mean_size": "Mean community size", "phi": "Consistent merges (Φ)"}


def _chart(across: str, up: str, width: float = 4.6) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, 2.9), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=across, ylabel=up, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(_FAINT)
    axes.tick_params(which="both", color=_FAINT, labelsize=9)
    axes.grid(axis="y", color="#e8ebee")
    return figure, axes


def _count_axis(axes: Any, side: str, values: np.ndarray) -> None:
    """Logarithmic where the values span far, and with plain numbers either way."""
    axis, values = getattr(axes, f"{side}axis"), values[values > 0]
    if len(values) and values.max() > 40 * values.min():
        getattr(axes, f"set_{side}scale")("log")
        axis.set_minor_formatter(NullFormatter())
    else:
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))


def _histogram(values: np.ndarray, across: str, up: str) -> Figure:
    figure, axes = _chart(across, up)
    low, high = (int(values.min()), int(values.max())) if len(values) else (0, 0)
    if high - low <= 40:
        counts = count_ids(values - low, high - low + 1)
        axes.bar(np.arange(low, high + 1), counts, 0.8, color=_BLUE)
        axes.set_xlim(min(low - 1, high - 3), max(high + 1, low + 3))
        axes.xaxis.set_major_locator(MaxNLocator(9, integer=True))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 0 else ""))
    else:
        wide = high > 40 * max(low, 1)
        edges = np.unique((np.geomspace if wide else np.linspace)(max(low, 1), high + 1, 28).round())
        counts = axes.hist(values, edges, color=_BLUE, edgecolor="white", linewidth=0.6)[0]
        _count_axis(axes, "x", np.array([max(low, 1), high]))
    _count_axis(axes, "y", counts)
    return figure


def sizes(cover: Cover) -> Figure:
    """The distribution of community sizes."""
    return _histogram(cover.sizes, "Members", "Communities")


def memberships(cover: Cover) -> Figure:
    """The distribution of the number of communities that a node is in."""
    return _histogram(cover.membership_counts, "Communities that a node is in", "Nodes")


def hierarchy(cover: Cover) -> Figure:
    """The method's own curves over the levels of its hierarchy. A dashed line marks the cover's level."""
    if (tree := cover.hierarchy) is None:
        raise SettingError("this result has no hierarchy to draw")
    grows = "mean_size" in tree.curves
    name = "mean_size" if grows else "communities"
    figure, axes = _chart("Inverse resolution (1/α)" if grows else "Level", _CURVES[name], 9.2)
    style = {"drawstyle": "steps-post"} if grows else {"marker": "o", "markersize": 4}
    axes.plot(tree.levels, tree.curves[name], color=_BLUE, **style)
    axes.axvline(
        cover.settings.get("level") or cover.stats.get("level") or 1 / cover.settings.get("resolution", np.inf),
        color=_FAINT,
        linestyle="--",
        linewidth=1,
    )
    _count_axis(axes, "y", tree.curves[name])
    if not grows:
        axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    if "phi" in tree.curves:
        axes.yaxis.label.set_color(_BLUE)
        second, known = axes.twinx(), ~np.isnan(tree.curves["phi"])
        second.plot(tree.levels[known], tree.curves["phi"][known], color=_RED, marker="s", markersize=4)
        second.set_ylim(-0.04, 1.04)
        second.set_ylabel(_CURVES["phi"], color=_RED)
        second.spines[:].set_visible(False)
    return figure


def _canvas(positions: np.ndarray, radii: np.ndarray) -> tuple[Figure, Any, float]:
    """A figure that fits the discs, and how many points one unit of their positions is."""
    low, high = ((positions + sign * 1.8 * radii[:, None]) for sign in (-1, 1))
    low, high = (low.min(axis=0), high.max(axis=0)) if len(radii) else (np.zeros(2), np.ones(2))
    inches = min(9.2 / (high - low)[0], 6.2 / (high - low)[1], 0.55 / radii.max(initial=1e-9))
    figure = Figure(figsize=tuple((high - low) * inches))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.axis("off")
    return figure, axes, 72 * inches


def _write(axes: Any, position: np.ndarray, text: str, size: float, community: int | None = None) -> None:
    """Text as typed, on the disc of a community or on the page."""
    dark = community is not None and palette.colours(np.array([community]))[0] @ [0.3, 0.59, 0.11] < 140
    text = "".join(c if c.isprintable() else " " for c in text)
    axes.text(
        *position,
        text,
        fontsize=size,
        color="white" if dark else _INK,
        ha="center",
        va="center_baseline",
        parse_math=False,
        zorder=5,
    )


def network(cover: Cover) -> Figure:
    """The whole graph, of up to MOST_NODES nodes. A node in several communities is a pie of its strengths."""
    graph = exports.source_graph(cover, "a picture of the network")
    if graph.nodes > MOST_NODES:
        raise SettingError(f"only networks of up to {MOST_NODES} nodes are drawn whole; use community_map")
    (sources, targets, _), best = graph.edge_list(), exports.strongest_ids(cover)
    members = ones(cover.members.rows, cover.nodes).toarray()
    inside, lengths = (members[:, sources] & members[:, targets]).any(axis=0), np.zeros((graph.nodes,) * 2)
    lengths[sources, targets] = np.where(inside, 1, 3.5)
    radii = 1 + 0.7 * np.sqrt(graph.degrees / graph.degrees.max(initial=1)) + 0.25 * (cover.membership_counts > 1)
    positions = spread_discs(stress_layout(lengths), radii, 0.1)
    figure, axes, points = _canvas(positions, radii)

    plain = ~inside | (best[sources] != best[targets])
    tints = [
        _FAINT if grey else palette.colour(community) for grey, community in zip(plain, best[sources], strict=True)
    ]
    lines = list(np.stack((positions[sources], positions[targets]), axis=1))
    axes.add_collection(
        LineCollection(
            lines, colors=tints, linewidths=np.where(inside, 0.9, 0.5), alpha=0.45, rasterized=graph.edges > 8000
        )
    )
    names = display_names(cover.labels, cover.attributes, np.arange(cover.nodes))
    shapes, labelled_inside = [], max(map(len, names), default=0) <= 3 and points > 4
    for node, label in enumerate(cover.labels.tolist()):
        shares, angle = cover.of(label) or {-1: 1.0}, 90.0
        for community, strength in shares.items():
            sweep = 360 * strength / sum(shares.values())
            shape = (
                Wedge(positions[node], radii[node], angle, angle + sweep)
                if len(shares) > 1
                else Circle(positions[node], radii[node])
            )
            shape.set(facecolor=palette.colour(community), edgecolor="white", linewidth=0.8)
            shapes.append(shape)
            angle += sweep
        if labelled_inside:
            _write(axes, positions[node], names[node], min(10, 1.15 * points), best[node])
        elif graph.nodes <= 50:
            _write(axes, positions[node] - (0, radii[node] + 6 / points), names[node][:18], 7.5)
    axes.add_collection(PatchCollection(shapes, match_original=True, zorder=3))
    return figure


def community_map(cover: Cover) -> Figure:
    """The largest communities as discs, by size. Dark lines are common members, and faint ones edges between."""
    count = min(len(cover), MOST_COMMUNITIES)
    members = ones(cover.members.take(np.arange(count)).rows, cover.nodes).astype(np.float64)
    shared, size = (members @ members.T).toarray() * (1 - np.eye(count)), cover.sizes[:count]
    edges = np.zeros_like(shared)
    if cover.graph is not None and np.array_equal(cover.graph.labels, cover.labels):
        edges = (members @ ones(cover.graph.adjacency, cover.nodes) @ members.T).toarray() * (1 - np.eye(count))
    ties = _strongest_ties((edges + 8 * shared) / np.sqrt(np.outer(size, size)), 3)
    radii = np.sqrt(size / size.max(initial=1)).clip(0.25)
    lengths = np.where(ties > 0, 1 + 0.5 * np.log(ties.max(initial=1e-9) / ties.clip(1e-9)).clip(0, 2.5), 0)
    positions = spread_discs(stress_layout(lengths), radii, 0.16)
    figure, axes, points = _canvas(positions, radii)

    overlaps = _strongest_ties(shared / np.minimum.outer(size, size), 2) > 0
    for weights, tint, widest in ((edges * (ties > 0) * ~overlaps, "#ccd2d8", 3), (shared * overlaps, "#56616b", 4.5)):
        first, second = np.nonzero(np.triu(weights))
        widths = 0.4 + widest * (weights[first, second] / weights.max(initial=1)) ** 0.7
        axes.add_collection(
            LineCollection(
                list(np.stack((positions[first], positions[second]), axis=1)), colors=tint, linewidths=widths, alpha=0.7
            )
        )
    discs = [
        Circle(positions[c], radii[c], facecolor=palette.colour(cover.ids[c]), edgecolor="white") for c in range(count)
    ]
    axes.add_collection(PatchCollection(discs, match_original=True, zorder=3))
    for community in np.flatnonzero(radii * points > 4.5).tolist():
        name = int(cover.ids[community])
        _write(axes, positions[community], str(name), min(12, 0.95 * radii[community] * points), name)
    return figure


def _strongest_ties(ties: np.ndarray, each: int) -> np.ndarray:
    """Only the ties that are among the strongest few of either end."""
    kept = np.argsort(np.argsort(-ties, axis=1, kind="stable"), axis=1) < each
    return ties * (kept | kept.T)
