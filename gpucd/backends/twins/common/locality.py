import numpy as np

from gpucd.backends.twins.common.graph import Tallies
from gpucd.core.arrays import Csr, Weighted, row_sums
from gpucd.core.numbers import draw


def refine_colours(nodes: int, graph: Weighted, first: int, last: np.ndarray, following: np.ndarray) -> None:
    colours = draw(graph.rows.sizes.astype(np.uint64), np.full(nodes, -1)).astype(np.uint32) if first else last
    odd = (2 * graph.weights_at(np.arange(graph.length)) + 1).astype(np.uint32)
    following[:] = draw(row_sums(graph.offsets, colours[graph.items] * odd).astype(np.uint64), colours)


def follow_majority(nodes: int, graph: Csr, last: np.ndarray, following: np.ndarray) -> None:
    voters = np.concatenate((own := np.arange(nodes), graph.items))
    tallies = Tallies.of(np.concatenate((own, graph.owners())), last[voters], np.ones(len(voters)))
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
