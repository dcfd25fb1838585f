import numpy as np

from gpucd.arrays import Csr
from gpucd.backends.twins.graph import Tallies, sample


def follow_majority(nodes: int, graph: Csr, last: np.ndarray, following: np.ndarray) -> None:
    heard, own = sample(graph.offsets, 24, 0), np.arange(nodes)
    voters = np.concatenate((own, graph.items[heard.items]))
    tallies = Tallies.of(np.concatenate((own, heard.owners())), last[voters], np.ones(len(voters)))
    following[:] = tallies.keys[tallies.best(tallies.sums)]


def renumber_rows(
    nodes: int,
    graph: Csr,
    originals: np.ndarray,
    numbers: np.ndarray,
    offsets: np.ndarray,
    longest: int,
    items: np.ndarray,
    places: np.ndarray,
) -> None:
    rows = graph.take(originals)[0]
    owners = rows.owners()
    order = np.lexsort((np.where(rows.sizes[owners] <= longest, numbers[rows.items], 0), owners))
    items[:], places[:] = numbers[rows.items[order]], order - offsets[owners]
