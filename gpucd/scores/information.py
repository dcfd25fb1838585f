"""The scores that come from entropies."""

import math
from typing import Any

import numpy as np
from scipy.special import entr

from gpucd.core.arrays import group
from gpucd.scores.comparison import Comparison


def _entropy(sizes: Any, nodes: int) -> np.ndarray:
    return entr(sizes / nodes) + entr((nodes - sizes) / nodes)


def _shared_information(own: Any, other: Any, both: Any, nodes: int) -> np.ndarray:
    """Of two communities; zero where they are nearer to complements than to copies, which must not count."""
    agree = entr(both / nodes) + entr((nodes - own - other + both) / nodes)
    differ = entr((own - both) / nodes) + entr((other - both) / nodes)
    return np.where(agree >= differ, _entropy(own, nodes) + _entropy(other, nodes) - agree - differ, 0)


def _explained(pair: Comparison) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each cover: its communities' entropies, and how much of each the best match in the other explains."""
    nodes, (found, true, both) = max(pair.nodes, 1), pair.meetings
    best = [np.zeros(len(sizes)) for sizes in pair.sizes]
    shared = _shared_information(pair.sizes[0][found], pair.sizes[1][true], both, nodes)
    for side, (own, other) in enumerate(((found, true), (true, found))):
        np.maximum.at(best[side], own, shared)
        # Communities that do not meet count only if they hold half the nodes together, so one holds a quarter.
        if len(large := np.flatnonzero(4 * pair.sizes[side] >= nodes)):
            offsets, places = group(own, len(best[side]))
        for community in large:
            apart = np.ones(len(best[1 - side]), bool)
            apart[other[places[offsets[community] : offsets[community + 1]]]] = False
            gain = _shared_information(pair.sizes[side][community], pair.sizes[1 - side][apart], 0, nodes)
            best[side][community] = max(best[side][community], gain.max(initial=0))
            best[1 - side][apart] = np.maximum(best[1 - side][apart], gain)
    return [(_entropy(sizes, nodes), known) for sizes, known in zip(pair.sizes, best, strict=True)]


def _share(value: Any) -> float:
    return min(1.0, max(0.0, round(float(value), 14)))


def onmi(pair: Comparison) -> float:
    (found, of_found), (true, of_true) = _explained(pair)
    if not (larger := max(found.sum(), true.sum())):  # each cover is empty, or the whole graph
        return pair.f1()
    return _share((of_found.sum() + of_true.sum()) / 2 / larger)


def onmi_lfk(pair: Comparison) -> float:
    if not all(map(len, pair.sizes)):
        return pair.f1()
    shares = []
    for side, (entropy, known) in enumerate(_explained(pair)):
        # The whole graph has no entropy. It is explained if the other cover has it too.
        whole = np.full(len(entropy), float(pair.nodes in pair.sizes[1 - side]))
        shares.append(np.divide(known, entropy, out=whole, where=entropy > 0).mean())
    return _share(sum(shares) / 2)


def _partition_entropies(pair: Comparison) -> list[float]:
    nodes = max(pair.nodes, 1)
    return [entr(sizes / nodes).sum() + (nodes - sizes.sum()) * entr(1 / nodes) for sizes in pair.contingency()]


def nmi(pair: Comparison) -> float:
    found, true, joint = _partition_entropies(pair)
    return _share(2 - 2 * joint / (found + true)) if found + true else 1.0


def nvi(pair: Comparison) -> float:
    found, true, joint = _partition_entropies(pair)
    return _share((2 * joint - found - true) / math.log(max(pair.nodes, 2)))
