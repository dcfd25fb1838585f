"""Series of networks with planted communities."""

import itertools

import numpy as np


def snapshot(draw, groups, inside=0.5, stray=0.001):
    """An array of edges."""
    nodes = sorted(set().union(*groups))
    pairs = [pair for group in groups for pair in itertools.combinations(sorted(group), 2) if draw.random() < inside]
    strays = draw.choice(nodes, (int(stray * len(nodes) ** 2 / 2), 2)).tolist()
    return np.array(sorted({*pairs, *((min(pair), max(pair)) for pair in strays if pair[0] != pair[1])}))


def blocks(*bounds):
    return [set(range(*each)) for each in itertools.pairwise(bounds)]


def eventful(seed=0):
    """A merge at step 2, a split at 4, a birth at 6 and a death at 8; and the groups of each step."""
    stages = [
        blocks(0, 40, 65, 130, 160, 190),
        blocks(0, 65, 130, 160, 190),
        blocks(0, 65, 105, 130, 160, 190),
        blocks(0, 65, 105, 130, 160, 190, 220),
        [*blocks(0, 65, 105, 130), *blocks(160, 190, 220)],
    ]
    draw, truth = np.random.default_rng(seed), [groups for groups in stages for _ in range(2)]
    return [snapshot(draw, groups) for groups in truth], truth
