import numpy as np

from gpucd.backends.signatures import constant
from gpucd.backends.twins.common.graph import Tallies, sample
from gpucd.core.arrays import Csr, Weighted

VOTES = constant("common/locality.cu", "VOTES")


def follow_majority(nodes: int, graph: Csr, last: np.ndarray, following: np.ndarray) -> None:
    sampled, own = sample(graph.offsets, VOTES, 0), np.arange(nodes)
    voters = np.concatenate((own, graph.items[sampled.items]))
    tallies = Tallies.of(np.concatenate((own, sampled.owners())), last[voters], np.ones(len(voters)))
    following[:] = tallies.keys[tallies.best(tallies.sums)]


def renumber_rows(
    nodes: int,
    graph: Weighted,
    originals: np.ndarray,
    numbers: np.ndarray,
    offsets: np.ndarray,
    items: np.ndarray,
    weights: np.ndarray,
) -> None:
    rows, places = graph.rows.take(originals)
    order = np.lexsort((numbers[rows.items], rows.owners()))
    items[:] = numbers[rows.items[order]]
    if graph.step:
        weights[:] = graph.weights[places[order]]
