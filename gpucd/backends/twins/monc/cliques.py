import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.common.graph import sample
from gpucd.backends.twins.common.rows import unpack
from gpucd.backends.twins.monc.fitness import level
from gpucd.core.arrays import Csr, Weighted

OWN, MOST_CLIQUES, MOST_STEPS = constants("monc/cliques.cu", "OWN MOST_CLIQUES MOST_STEPS")


def _search(linked: list[set[int]], clique: list[int], open_: set[int], closed: set[int]) -> Iterator[list[int] | None]:
    """Bron and Kerbosch's search. Yields once per step: the clique if it is maximal."""
    yield None if open_ or closed else clique
    for member in sorted(min((open_ - linked[pivot] for pivot in sorted(open_ | closed)), key=len, default=())):
        yield from _search(linked, [*clique, member], open_ & linked[member], closed & linked[member])
        open_, closed = open_ - {member}, closed | {member}


def _reduce(fitness: Any, weights: np.ndarray, strengths: np.ndarray, stage: np.ndarray) -> tuple[float, np.ndarray]:
    """The level at which the last member leaves the firmest stage of a clique, and that stage."""
    firmest, own, kept, last = np.inf, np.inf, stage, len(weights) - 1
    while len(stage) > 1:
        links, each = weights[np.ix_(stage, stage)].sum(axis=1), strengths[stage]
        levels = level(fitness, links.sum() - 2 * links, each.sum() - each, links, each)
        if levels.max() < firmest:
            firmest, kept, own = levels.max(), stage, levels[-1] if stage[-1] == last else np.inf
        stage = np.delete(stage, levels.argmax())
    return own, kept


def choose_seeds(nodes: int, graph: Weighted, fitness: Any, random_key: int, seeds: np.ndarray) -> None:
    sampled, strengths = sample(graph.offsets, OWN, random_key), np.diff(fitness.running)
    for node, places in enumerate(np.split(sampled.items, sampled.offsets[1:-1])):
        others = graph.items[places]
        rows, where = graph.rows.take(others)
        inside, weights = np.isin(rows.items, others), np.zeros((len(others) + 1,) * 2, np.int64)
        weights[rows.owners()[inside], np.searchsorted(others, rows.items[inside])] = graph.weights_at(where[inside])
        linked = [set(np.flatnonzero(row).tolist()) for row in weights]
        weights[-1, :-1] = weights[:-1, -1] = graph.weights_at(places)
        steps = itertools.islice(_search(linked, [len(others)], set(range(len(others))), set()), MOST_STEPS)
        cliques = itertools.islice(filter(None, steps), MOST_CLIQUES)
        reduced = [_reduce(fitness, weights, strengths[[*others, node]], np.sort(clique)) for clique in cliques]
        own, members = min(reduced, key=lambda each: each[0], default=(np.inf, places[:0]))
        seeds[node] = 1 << OWN | sum(1 << member for member in members[:-1].tolist() if own < np.inf)


def list_seeds(
    nodes: int, graph: Csr, random_key: int, seeds: np.ndarray, filling: int, offsets: np.ndarray, members: np.ndarray
) -> None:
    chosen = unpack(seeds.reshape(-1, 1)) & (graph.sizes > 0)[:, None]
    if filling:
        sampled, (owners, bits) = sample(graph.offsets, OWN, random_key), np.nonzero(chosen)
        members[:] = owners
        members[bits < OWN] = graph.items[sampled.items[(sampled.offsets[owners] + bits)[bits < OWN]]]
    else:
        offsets[:] = chosen.sum(axis=1)
