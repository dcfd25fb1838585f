"""The tests of which attributes mark a community, and their false discovery rate."""

from typing import Any, NamedTuple

import numpy as np
import scipy.special
import scipy.stats

from gpucd.core.arrays import Csr
from gpucd.descriptions.attributes import Numbers, Sets
from gpucd.scores.sparse import ones

_HEAVY_TIES = 0.1
"""Where this share of the nodes has one value, a small community's ranks are far from normal."""


class Tested(NamedTuple):
    """The tests of one attribute that may pass, as columns, and the number of all its tests."""

    columns: dict[str, Any]
    tests: int


def _tail(count: np.ndarray, population: int, marked: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    """The hypergeometric chance of at least `count`. It is slow, and most cases recur."""
    cases, places = np.unique(np.column_stack(np.broadcast_arrays(count, marked, drawn)), axis=0, return_inverse=True)
    return scipy.stats.hypergeom.sf(cases[:, 0] - 1, population, cases[:, 1], cases[:, 2])[places.ravel()]


def of_sets(members: Csr, sets: Sets) -> Tested:
    held, population = ones(members, len(sets.known)).astype(np.int64), int(sets.known.sum())
    drawn, shared = (
        held @ sets.known.astype(np.int64),
        (held @ ones(sets.nodes, len(sets.known)).T.astype(np.int64)).tocoo(),
    )
    communities, values, counts = (each[shared.data > 1] for each in (shared.row, shared.col, shared.data))
    marked, drawn = sets.nodes.sizes[values], drawn[communities]
    columns = {
        "community": communities,
        "value": np.fromiter(sets.values, object, len(sets.values))[values],
        "count": counts,
        "known": drawn,
        "total": marked,
        "population": np.full(len(counts), population),
        "share": counts / drawn,
        "fold": counts / drawn / (marked / max(population, 1)),
        "p_value": _tail(counts, population, marked, drawn) if len(counts) else np.zeros(0),
    }
    return Tested(columns, members.rows * len(sets.values))


def of_numbers(members: Csr, numbers: Numbers) -> Tested:
    """Mann and Whitney's test of the members against the other nodes, and Cohen's d."""
    known = ~np.isnan(numbers.values)
    held, values, population = (
        ones(members, len(known)).astype(np.float64)[:, known],
        numbers.values[known],
        int(known.sum()),
    )
    drawn = np.rint(held @ np.ones(population))
    communities = np.flatnonzero((drawn > 1) & (drawn < population - 1))
    held, drawn, others = held[communities], drawn[communities], population - drawn[communities]
    levels, ties = np.unique(values, return_counts=True)
    excess = held @ scipy.stats.rankdata(values) - drawn * (population + 1) / 2
    spread = population + 1 - (ties.astype(np.float64) ** 3 - ties).sum() / max(population * (population - 1), 1)
    p_values = np.minimum(2 * scipy.special.ndtr(-(abs(excess) - 0.5) / np.sqrt(drawn * others * spread / 12)), 1)
    if ties.max() > max(_HEAVY_TIES * population, 1) and len(drawn):
        # Then an exact test must agree: of how many members lie on that side of the commonest value.
        sides = [side * (values - levels[ties.argmax()]) for side in (1, -1)]
        tails = [
            np.minimum(
                *(
                    _tail(np.rint(held @ mask), population, mask.sum(), drawn)
                    for mask in ((side > 0) * 1.0, (side >= 0) * 1.0)
                )
            )
            for side in sides
        ]
        p_values = np.maximum(p_values, np.minimum(4 * np.where(excess > 0, *tails), 1))

    scale = max(float(abs(values).max()), 1e-300)
    centred = values / scale - (mean := (values / scale).mean())
    own = held @ centred / drawn
    gap = own * population / others
    within = np.maximum((centred**2).sum() - gap**2 * drawn * others / population, 1e-30) / (population - 2)
    columns = {
        "community": communities,
        "value": np.where(excess > 0, "high", "low").astype(object),
        "known": drawn.astype(np.int64),
        "population": np.full(len(drawn), population),
        "mean": (own + mean) * scale,
        "effect": gap / np.sqrt(within),
        "p_value": p_values,
    }
    return Tested(columns, len(communities))


def q_values(p_values: np.ndarray, tests: int) -> np.ndarray:
    """Benjamini and Hochberg's, where the tests that are not given have a p-value of 1."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    ranked = p_values[order] * tests / np.arange(1, len(order) + 1)
    adjusted[order] = np.minimum(np.minimum.accumulate(ranked[::-1])[::-1], 1)
    return adjusted
