"""Tells changes that last from those that come and go, as when school classes mix at lunch."""

import functools
import operator
from collections.abc import Sequence

import numpy as np
import scipy.sparse

from gpucd.timelines.matching import overlaps
from gpucd.timelines.series import Matrix, Series

_RESTLESS = 0.02, 0.5
"""Neighbouring covers that usually differ by less are steady, and those that differ by more are unrelated."""
_LAGS, _LEAST_SNAPSHOTS = 8, 6
_STEP, _CLEAR = 0.2, 3.0
"""A community changes for good if its best F1 steps by the first, and by the second in standard deviations."""


def only_fluctuate(series: Series, width: int) -> bool:
    """Whether the windows' covers keep differing, by more than their changes add up to over the series."""
    near, most = max(width, 2), len(series) - width
    if most <= near or len(series) < _LEAST_SNAPSHOTS:
        return False

    def distances(lag: int) -> list[float]:
        return [_distance(series.found(at, width), series.found(at + lag, width)) for at in range(most - lag + 1)]

    lags = np.unique(np.linspace(near + 1, most, _LAGS).round().astype(int)).tolist()
    close, distant = distances(near), np.array([(lag, each) for lag in lags for each in distances(lag)]).mean(axis=0)
    drift = (distant[1] - np.mean(close)) * len(series) / (distant[0] - near)
    return bool(_RESTLESS[0] < np.median(distances(width)) < _RESTLESS[1] and drift < np.mean(close))


def _distance(before: Matrix, after: Matrix) -> float:
    """One less the mean F1 of a member's community with its best match."""
    best, sizes = map(np.concatenate, zip(*_matches(before, after), strict=True))
    return 1 - float(best @ sizes) / max(float(sizes.sum()), 1)


def _matches(before: Matrix, after: Matrix) -> list[tuple[np.ndarray, np.ndarray]]:
    """For both covers, each community's best F1 in the other and its size, on the nodes that both assign."""
    shared, *sizes = overlaps(before, after)
    scores, matches = 2 * shared.data / (sizes[0][shared.row] + sizes[1][shared.col]), []
    for own, size in zip((shared.row, shared.col), sizes, strict=True):
        matches.append((np.zeros(len(size)), size))
        np.maximum.at(matches[-1][0], own, scores)
    return matches


def steadied(series: Series, lives: Sequence[Matrix], width: int) -> list[Matrix]:
    """The communities of all edges together, but for those that change for good: there the `lives` stay."""
    whole = series.found(0, len(series))
    matches = [_matches(whole, series.around(step, width))[0] for step in range(len(series))]
    changing = _stepping(np.array(matches), max(width, 2))
    moving, total = whole @ changing / np.diff(whole.indptr).clip(1), functools.reduce(operator.add, lives)
    kept = np.flatnonzero(2 * moving @ total > total.sum(axis=0))
    steady = whole[:, np.flatnonzero(~changing)]
    return [scipy.sparse.hstack((steady, cover[:, kept]), "csr") for cover in lives]


def _stepping(matches: np.ndarray, least: int) -> np.ndarray:
    """A mask of the communities whose best F1 has one clear step, with at least so many snapshots on each side."""
    best, seen = matches[:, 0], matches[:, 1] >= 3
    early = np.cumsum([seen, seen * best, seen * best**2], axis=1)
    late = early[:, -1:] - early
    means = [sums / counts.clip(1) for counts, sums, _ in (early, late)]
    spread = (early[2] - early[1] * means[0] + late[2] - late[1] * means[1]).clip(0) / early[0, -1].clip(1)
    clear = abs(means[0] - means[1]) >= np.maximum(_STEP, _CLEAR * np.sqrt(spread))
    return (clear & (early[0] >= least) & (late[0] >= least)).any(axis=0)
