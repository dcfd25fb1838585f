import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.twins.common.graph import Tallies, sample
from gpucd.core.arrays import Csr

VOTES = constant("common/locality.cu", "VOTES")


def follow_majority(nodes: int, graph: Csr, last: np.ndarray, following: np.ndarray) -> None:
    sampled, own = sample(graph.offsets, VOTES, 0), np.arange(nodes)
    voters = np.concatenate((own, graph.items[sampled.items]))
    tallies = Tallies.of(np.concatenate((own, sampled.owners())), last[voters], np.ones(len(voters)))
    following[:] = tallies.keys[tallies.best(tallies.sums)]


def renumber_rows(
    nodes: int,
    graph: Csr,
    originals: np.ndarray,
    numbers: np.ndarray,
    offsets: np.ndarray,
    sorted: int,
    items: np.ndarray,
    places: np.ndarray,
) -> None:
    rows = graph.take(originals)[0]
    owners = rows.owners()
    order = np.lexsort((np.where(rows.sizes[owners] <= sorted, numbers[rows.items], 0), owners))
    items[:], places[:] = numbers[rows.items[order]], order - offsets[owners]
