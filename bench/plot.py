"""Accuracy against time, for every program on every graph."""

from typing import Any

from bench import peers
from bench.harness import Case

_SIDES = (
    ((6, 0), "left", "center"),
    ((-6, 0), "right", "center"),
    ((0, 6), "center", "bottom"),
    ((0, -6), "center", "top"),
)


def plot_accuracy(results: dict[Case, dict[str, Any]], path: str) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    figure = Figure(figsize=(4.2 * len(results), 3.8), dpi=110, layout="constrained")
    for axes, (case, found) in zip(figure.subplots(1, len(results), squeeze=False)[0], results.items(), strict=True):
        for program, result in found.items():
            name, tint = (program.split()[-1], "#6b7680") if program in peers.PEERS else (program, "#cc3344")
            axes.plot(result["seconds"], result["accuracy"], "o", color=tint, label=name)
        axes.set(title=case.name, xscale="log", xlabel="seconds", ylabel=case.score, ylim=(-0.04, 1.1), xmargin=0.25)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.spines[["top", "right"]].set_visible(False)
    figure.draw_without_rendering()
    for axes in figure.axes:
        _name_points(axes)
    figure.savefig(path)


def _name_points(axes: Any) -> None:
    """Each name goes on the side of its point where it covers least."""
    taken = [point.get_window_extent() for point in axes.lines]
    for point in axes.lines:
        style = {"textcoords": "offset points", "color": point.get_color(), "fontsize": 9, "in_layout": False}
        names = [
            axes.annotate(point.get_label(), point.get_xydata()[0], shift, ha=across, va=up, **style)
            for shift, across, up in _SIDES
        ]
        names.sort(key=lambda name: name.get_window_extent().count_overlaps(taken))
        taken.append(names[0].get_window_extent())
        for name in names[1:]:
            name.remove()
