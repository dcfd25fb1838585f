"""What the default method's answer owes to the seed, on the real networks with known groups."""

from functools import partial
from itertools import combinations
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

import numpy as np

import gpucd
from bench.harness import DATA, THREADS, print_table, timed
from gpucd.scores.comparison import Comparison

_SEEDS = range(4)


def _agreement(one: gpucd.Cover, other: gpucd.Cover) -> float:
    """Each community's best Jaccard index in the other cover, as a mean over the memberships of both."""
    both = Comparison(one.members, other.members, one.nodes)
    return float(np.average(np.append(both.best_jaccard(0), both.best_jaccard(1)), weights=np.concatenate(both.sizes)))


def _figures(graph: gpucd.Graph, effort: str) -> tuple[float, float, float]:
    runs = [timed(partial(gpucd.evidence, graph, effort=effort, seed=seed, threads=THREADS)) for seed in _SEEDS]
    seconds, covers = zip(*runs, strict=True)
    shapes = np.array([(len(cover), cover.sizes.max()) for cover in covers])
    spread = float((shapes.max(axis=0) / shapes.min(axis=0)).max())
    return fmean(_agreement(*pair) for pair in combinations(covers, 2)), spread, fmean(seconds)


def steadiness() -> None:
    graphs = [gpucd.read(path) for path in sorted(Path(f"{DATA}/labelled").glob("*.edges.gz"))]
    found = {effort: np.array([_figures(graph, effort) for graph in graphs]).T for effort in ("normal", "thorough")}
    rows: list[list[Any]] = [
        [effort, agree.mean(), agree.min(), spread.mean(), spread.max(), geometric_mean(seconds / found["normal"][2])]
        for effort, (agree, spread, seconds) in found.items()
    ]
    print_table("Steadiness", ("effort", "agreement", "worst", "spread", "worst", "time"), rows)
