from typing import Any

import numpy as np

from gpucd.backends.twins.evidence.constraints import cohesive
from gpucd.backends.twins.evidence.score import accepts, gain, total
from gpucd.methods.evidence.terms import ALL_STRAY, BY_COUNT, MEMBERSHIPS, Community, code_length


def _leaving_gain(size: np.ndarray, totals: Any) -> np.ndarray:
    none, single = total(totals, BY_COUNT), total(totals, BY_COUNT + 1)
    leaving, before = np.minimum(size, single), code_length(none, 1.0) + code_length(single, 1.0)
    return before - code_length(none + leaving, 1.0) - code_length(single - leaving, 1.0)


def _leaving_gain_alone(size: np.ndarray, totals: Any) -> np.ndarray:
    held, nodes = total(totals, MEMBERSHIPS), totals.nodes
    among_members = code_length(held, 1.0) - code_length(held - size, 1.0) - code_length(size, 1.0)
    return among_members + code_length(size, nodes) + code_length(nodes - size, nodes)


def judge_dissolutions(count: int, sums: Any, totals: Any, alone: int, gains: np.ndarray, targets: np.ndarray) -> None:
    one = Community.of(sums.rows)
    names = (_leaving_gain_alone if alone else _leaving_gain)(one.size, totals)
    gains[:] = np.where(one.size > 0, gain(totals, [one], []) + names, 0)
    dominant, loose = 2 * one.inside > total(totals, ALL_STRAY), ~cohesive(one, totals)
    targets[:] = np.where(accepts(gains, loose, dominant & ~loose), -1, np.arange(count))
