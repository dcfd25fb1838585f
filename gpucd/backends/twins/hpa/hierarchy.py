import numpy as np

from gpucd.core.arrays import Csr, count_ids, pair_keys


def pair_groups(nodes: int, graph: Csr, groups: np.ndarray, keys: np.ndarray) -> None:
    own, others = graph.spread(groups), groups[graph.items]
    keys[:] = np.where(own == others, -1, pair_keys(own, others))


def count_branch_links(nodes: int, graph: Csr, leaves: np.ndarray, parents: np.ndarray, links: np.ndarray) -> None:
    ends = np.array([graph.spread(leaves), leaves[graph.items]])
    while (apart := ends[0] != ends[1]).any():
        ends.sort(axis=0)
        ends[0, apart] = parents[ends[0, apart]]
    links += count_ids(ends[0], len(links)) // 2
