from typing import Any

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.twins.common.rows import row_of
from gpucd.backends.twins.lz.roles import HUB, ISOLATED
from gpucd.core.arrays import Csr

UNREACHABLE = constant("lz/sequential.cpp", "UNREACHABLE")


def settle_flat_nodes(rows: int, flat: np.ndarray, neighbours: Csr, centrality: np.ndarray, roles: np.ndarray) -> None:
    for row, node in enumerate(flat):
        others = row_of(neighbours, row)
        if (centrality[others] % 2).any():
            roles[node] = ISOLATED
        else:
            roles[node] = HUB
            centrality[node] += not (roles[others[others < node]] == HUB).any()


def merge_next_pair(
    most: int, linkage: Any, children: np.ndarray, levels: np.ndarray, near: np.ndarray, near_words: int
) -> None:
    distances, slots, alive, merge = linkage.distances, linkage.slots, np.arange(linkage.leaves), 0
    np.fill_diagonal(distances, UNREACHABLE)
    while (level := distances[np.ix_(slots[alive], slots[alive])].min()) < UNREACHABLE:
        place = 0
        while place < len(alive):
            partners = np.flatnonzero(distances[slots[alive[place]], slots[alive[place:]]] == level)
            if not len(partners):
                place += 1
                continue
            pair, branch = [place, place + partners[0]], linkage.leaves + merge
            children[merge], levels[merge] = alive[pair], level
            kept, gone = slots[alive[pair]]
            distances[kept] = distances[:, kept] = np.maximum(distances[kept], distances[gone])
            alive = np.delete(alive, pair)
            close = alive[distances[kept, slots[alive]] <= level]
            np.bitwise_or.at(near[merge], close // 32, (1 << close % 32).astype(np.uint32))
            slots[branch], alive, merge = kept, np.append(alive, branch), merge + 1
