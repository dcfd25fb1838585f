"""Accuracy against time, for every program on every graph."""

from typing import Any

from bench import peers
from bench.harness import Case


def plot_accuracy(results: dict[Case, dict[str, Any]], path: str) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    figure = Figure(figsize=(4.2 * len(results), 3.8), layout="constrained")
    for axes, (case, found) in zip(figure.subplots(1, len(results), squeeze=False)[0], results.items(), strict=True):
        for program, result in found.items():
            point, tint = (result["seconds"], result["accuracy"]), "#6b7680" if program in peers.PEERS else "#cc3344"
            axes.plot(*point, "o", color=tint)
            name, near = program.split()[-1] if program in peers.PEERS else program, found.values()
            left = any(1 < o["seconds"] / point[0] < 1.8 and abs(o["accuracy"] - point[1]) < 0.04 for o in near)
            axes.annotate(
                name,
                point,
                (-6 if left else 6, -3),
                textcoords="offset points",
                color=tint,
                fontsize=9,
                ha="right" if left else "left",
            )
        axes.set(title=case.name, xscale="log", xlabel="seconds", ylabel=case.score, ylim=(-0.04, 1.04), xmargin=0.25)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
