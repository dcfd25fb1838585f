"""Decides which edges are evidence, and how many neighbouring snapshots to pool."""

import math

import numpy as np

from gpucd.timelines.series import Matrix, Series

_WORTH_POOLING, _LEAST_SAVING = 1.15, 0.02
"""A window is doubled if that predicts the snapshots beside it so many times better, and by so many nats an edge."""
_PROBES, _PROBED_EDGES, _SAMPLED_EDGES = 4, 500_000, 20_000


def telling_edges(series: Series) -> list[Matrix]:
    """All edges; or those of at least the mean weight, if they show the communities better, as among correlations."""
    step = int(np.argmax([each.nnz for each in series.weights]))
    if not series.graphs[step].weighted:
        return series.weights

    def heavy(weights: Matrix) -> Matrix:
        return weights.multiply(weights >= min(weights.data.mean(), weights.data.max())).tocsr()

    members, whole = series.found(step, 1), series.weights[step]
    own, better = (edges.nnz * _saving(members, edges) for edges in (whole, heavy(whole)))
    return list(map(heavy, series.weights)) if better > own else series.weights


def width_for(series: Series) -> int:
    """The number of snapshots in a window."""
    edges = max(each.nnz for each in series.edges) // 2
    probes, width = min(_PROBED_EDGES // edges + 1, _PROBES), 1
    own = _forecast(series, width, probes)
    while 2 * width < len(series):
        wider = _forecast(series, 2 * width, probes)
        if wider <= _WORTH_POOLING * own + _LEAST_SAVING and _assigns_most(series, width):
            return width
        width, own = 2 * width, wider
    return width if _assigns_most(series, width) else len(series)


def _assigns_most(series: Series, width: int) -> bool:
    """Whether the fullest window holds enough to give most of its nodes a community."""
    start = int(np.argmax(np.convolve([each.nnz for each in series.edges], np.ones(width), "valid")))
    linked = sum(np.diff(each.indptr) for each in series.edges[start : start + width])
    return bool(2 * np.count_nonzero(np.diff(series.found(start, width).indptr)) > np.count_nonzero(linked))


def _forecast(series: Series, width: int, probes: int) -> float:
    """The nats an edge that the covers of some windows save on the snapshots just before and after them."""
    starts = np.unique(np.linspace(0, len(series) - width, probes + 2)[1:-1].round().astype(int)).tolist()
    beside = [(start, step) for start in starts for step in (start - 1, start + width) if 0 <= step < len(series)]
    saved = [_saving(series.found(start, width), series.edges[step]) for start, step in beside]
    return sum(saved) / max(len(saved), 1)


def _saving(members: Matrix, edges: Matrix) -> float:
    """How much more often edges lie in a community than pairs of their ends do by chance, as a divergence."""
    draw = np.random.default_rng(0)
    places = draw.integers(edges.nnz, size=_SAMPLED_EDGES)
    sources, targets = members[np.searchsorted(edges.indptr, places, "right") - 1], edges.indices[places]
    inside, chance = (
        (np.count_nonzero(np.diff(sources.multiply(members[others]).indptr)) + 1) / (_SAMPLED_EDGES + 2)
        for others in (targets, draw.permutation(targets))
    )
    return (inside > chance) * (
        inside * math.log(inside / chance) + (1 - inside) * math.log((1 - inside) / (1 - chance))
    )
