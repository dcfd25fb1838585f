"""The twin of kernels/evidence/constraints.h."""

from typing import Any, NamedTuple

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.evidence.score import LN_2
from gpucd.methods.evidence.terms import (
    TINY,
    Community,
    background_term,
    code_length,
    density_term,
    edge_term,
    times_ln,
)

MOST_MIXING, LEAST_COHESION, SMALLEST_GROUP = constants(
    "evidence/parameters.h", "MOST_MIXING LEAST_COHESION SMALLEST_GROUP"
)


class Border(NamedTuple):
    cut: Any
    shared: Any
    overlap: Any


def assortative(a: Community, b: Community, border: Border, mixing: float = 1.0) -> np.ndarray:
    between = (border.cut + border.overlap / 4) / mixing
    return between * between < a.inside * b.inside


def distinct(a: Community, b: Community, border: Border) -> np.ndarray:
    cut, shared = border.cut, border.shared
    ends, size = np.maximum(a.inside + b.inside + 2 * cut, TINY), a.size + b.size - shared
    names = code_length(a.size - shared, size) + code_length(b.size - shared, size) + code_length(shared, size)
    gain = edge_term(a.inside, cut, a.effective_size, ends) + edge_term(b.inside, cut, b.effective_size, ends)
    gain = gain + background_term(2 * cut, 2 * cut * cut, ends) - border.overlap * LN_2
    return assortative(a, b, border, MOST_MIXING) & (gain > names)


def cohesive(one: Community, totals: Any) -> np.ndarray:
    inside, stray, size, volume = one.inside, one.stray, one.size, one.volume
    chance = np.maximum(size / totals.nodes, volume / totals.ends)
    gain = times_ln(inside, inside, volume * chance) + times_ln(stray, stray, volume * (1 - chance))
    gain = gain + density_term(inside, volume, one.effective_size, totals.ends)
    names = code_length(size, totals.nodes) + code_length(totals.nodes - size, totals.nodes)
    clique = (size > SMALLEST_GROUP) & (inside >= size * (size - 1))
    return (size > 1) & (size < totals.nodes) & (clique | (inside > volume * chance) & (gain > LEAST_COHESION * names))
