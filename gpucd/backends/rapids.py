"""The calls to cuGraph."""

import importlib.util
import sys
from typing import Any

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, Csr
from gpucd.errors import BackendError

UNREACHABLE = constant("lz/sequential.cpp", "UNREACHABLE")
FEW_SOURCES = 32
"""cuGraph searches from one source a call, where our kernel takes 512, so it is the default only up to here."""


def installed(module: str) -> bool:
    return sys.modules.get(module) is not None or (module not in sys.modules and bool(importlib.util.find_spec(module)))


def distances(xp: Any, graph: Csr, nodes: Array) -> Array:
    """Hop counts among `nodes` as uint16, with UNREACHABLE for no path."""
    if not installed("pylibcugraph"):
        raise BackendError("distances=cugraph needs cuGraph; install gpucd's [rapids] extra, or use distances=kernel")
    import pylibcugraph

    table = xp.empty((len(nodes), len(nodes)), np.uint16)
    if not len(nodes):
        return table
    # cuGraph wants offsets and ids of one type.
    ids = np.int32 if len(graph.items) < 2**31 else np.int64
    handle = pylibcugraph.ResourceHandle()
    copy = pylibcugraph.SGGraph(
        handle,
        pylibcugraph.GraphProperties(is_symmetric=True, is_multigraph=False),
        graph.offsets.astype(ids),
        graph.items.astype(ids, copy=False),
        renumber=False,
        input_array_format="CSR",
    )
    hops = xp.empty(graph.rows, ids)
    for row in range(len(nodes)):
        found, _, vertices = pylibcugraph.bfs(handle, copy, nodes[row : row + 1].astype(ids), False, 0, False, False)
        hops[vertices] = found  # in cuGraph's own order, with the type's maximum for unreachable
        table[row] = xp.minimum(hops[nodes], UNREACHABLE).astype(np.uint16)
    return table
