from typing import Any

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.monc.fitness import level
from gpucd.core.arrays import Weighted
from gpucd.core.numbers import draw

FULL_ROW, LEVEL_REACHED, NO_NEIGHBOURS = constants("monc/growth.cu", "FULL_ROW LEVEL_REACHED NO_NEIGHBOURS")


def grow_communities(
    count: int, rows: np.ndarray, graph: Weighted, fitness: Any, paths: Any, limit: float, most: int, stops: np.ndarray
) -> None:
    strengths = np.diff(fitness.running)
    for row in rows:
        members, levels = paths.members[row], paths.levels[row]
        links, outside, size = np.zeros(len(strengths), np.int64), np.ones(len(strengths), bool), 0
        while True:
            places = np.arange(*graph.offsets[members[size] :][:2])
            links[graph.items[places]] += graph.weights_at(places)
            outside[members[size]], size = False, size + 1
            if size < paths.sizes[row]:
                continue
            near, inside = np.flatnonzero(outside & (links > 0)), members[:size]
            if not len(near) or size == paths.width:
                stops[row] = FULL_ROW if len(near) else NO_NEIGHBOURS
                break
            entries = level(fitness, links[inside].sum(), strengths[inside].sum(), links[near], strengths[near])
            if entries.min() > limit:
                stops[row] = LEVEL_REACHED
                break
            members[size], levels[size] = near[entries.argmin()], max(levels[size - 1], entries.min())
        paths.sizes[row], paths.hashes[row, :size] = size, draw(0, members[:size]).cumsum().view(np.int64)
