from typing import Any

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.twins.evidence.score import background_change, one_more, term
from gpucd.methods.evidence.terms import Group, denseness, fit, naming, weighed

LEAST_COHESION = constant("evidence/deaths.cu", "LEAST_COHESION")


def _worth(group: Group, totals: Any) -> np.ndarray:
    leaving, nodes = np.minimum(group.size, totals.in_one), totals.nodes
    counts = naming(totals.in_none + leaving, nodes) + naming(totals.in_one - leaving, nodes)
    counts = counts - naming(totals.in_none, nodes) - naming(totals.in_one, nodes)
    gain = term(group, totals) - naming(totals.memberships - group.size, totals.memberships) + counts + one_more(totals)
    return gain - background_change(totals, group.inside, -group.stray * group.stray)


def _worth_alone(group: Group, totals: Any) -> np.ndarray:
    gain = fit(group.inside, group.stray, group.breadth, totals.ends) - naming(group.size, totals.nodes)
    gain = gain - naming(totals.nodes - group.size, totals.nodes) + one_more(totals)
    return gain - background_change(totals, group.inside, -group.stray * group.stray)


def _cohesive(group: Group, totals: Any) -> np.ndarray:
    inside, stray, size, volume = group.inside, group.stray, group.size, group.volume
    chance = np.maximum(size / totals.nodes, volume / totals.ends)
    gain = weighed(inside, inside, volume * chance) + weighed(stray, stray, volume * (1 - chance))
    gain = gain + denseness(inside, volume, group.breadth, totals.ends)
    names = naming(size, totals.nodes) + naming(totals.nodes - size, totals.nodes)
    return (size > 1) & (size < totals.nodes) & (inside > volume * chance) & (gain > LEAST_COHESION * names)


def judge_communities(count: int, ledger: Any, totals: Any, strict: int, targets: np.ndarray) -> None:
    group = Group.of(ledger.sums)
    worth = (_worth_alone if strict else _worth)(group, totals)
    stays = _cohesive(group, totals) & ((2 * group.inside > totals.stray) | (worth > 0))
    targets[:] = np.where(stays, np.arange(count), -1)
