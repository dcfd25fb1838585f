"""Connected components and induced subgraphs, where the graph is."""

import numpy as np

from gpucd.arrays import Array, Csr, namespace, roots_of
from gpucd.backends.base import Backend


def components(backend: Backend, graph: Csr) -> Array:
    """For each node, the smallest node that it can reach."""
    names = backend.xp.arange(graph.rows, dtype=np.int32)
    while True:
        hooked, moved = names.copy(), backend.xp.zeros(1, np.uint8)
        backend.run("hook_roots", graph.rows, graph, names, hooked, moved, work=len(graph.items))
        if not moved[0]:
            return names
        names = roots_of(hooked)


def within(graph: Csr, groups: Array) -> Csr:
    """The graph without its edges between groups."""
    return graph.where(groups[graph.items] == graph.spread(groups))


def induced(graph: Csr, keep: Array) -> tuple[Csr, Array]:
    """The graph on the nodes that a mask keeps, and each such node's number in it."""
    xp = namespace(keep)
    numbers, rows = xp.cumsum(keep, dtype=np.int32) - 1, graph.take(xp.flatnonzero(keep))[0]
    rows = rows.where(keep[rows.items])
    return Csr(rows.offsets, numbers[rows.items]), numbers
