"""The twin of kernels/evidence/score.h, but for the score's terms, which gpucd/methods/evidence/terms.py has."""

import math
from typing import Any

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.numbers import ln
from gpucd.methods.evidence import terms
from gpucd.methods.evidence.terms import Community, background_term, code_length, edge_term

LN_2 = constant("evidence/score.h", "LN_2")


def fixed(amounts: Any) -> np.ndarray:
    return (np.asarray(amounts, np.float64) * terms.FIXED).astype(np.int64)


def total(totals: Any, place: int) -> float:
    return int(totals.sums[place]) / terms.FIXED


def frequency(totals: Any, held: int) -> float:
    imagined = 1 / (2 ** (held - 1) if held else 2)
    return (total(totals, terms.BY_COUNT + held) + imagined) * math.factorial(held)


def term(totals: Any, one: Community) -> np.ndarray:
    return edge_term(one.inside, one.stray, one.effective_size, totals.ends) - code_length(one.size, 1.0)


def gain(totals: Any, removed: list[Community], added: list[Community]) -> np.ndarray:
    """`Change`: by how much the score rises, but for its terms for nodes."""
    signed = [(-1.0, one) for one in removed] + [(1.0, one) for one in added]
    own = sum(sign * term(totals, one) for sign, one in signed)
    inside = sum(sign * one.inside for sign, one in signed)
    more_squares = sum(sign * (one.stray * one.stray) for sign, one in signed)
    memberships, communities = sum(sign * one.size for sign, one in signed), float(len(added) - len(removed))
    stray, held = total(totals, terms.ALL_STRAY), total(totals, terms.MEMBERSHIPS)
    squares, last = float(totals.sums[terms.STRAY_SQUARES]), total(totals, terms.COMMUNITIES) + max(communities, 0.0)
    names = code_length(held + memberships, 1.0) - code_length(held, 1.0)
    names = names + communities * (ln(max(last, 1.0)) - terms.PARAMETER_COST)
    after = background_term(stray - inside, squares + more_squares, totals.ends)
    return own + names + after - background_term(stray, squares, totals.ends)


def accepts(gains: np.ndarray, required: Any, forbidden: np.ndarray) -> np.ndarray:
    return ~forbidden & (required | (gains > 0))
