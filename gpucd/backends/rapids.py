"""The calls to cuGraph and cuDF, and what their allocator, RMM, needs."""

import contextlib
import importlib
import importlib.util
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpucd.backends.signatures import constant
from gpucd.core.arrays import Array, Csr
from gpucd.errors import BackendError, brief, warn

UNREACHABLE = constant("lz/sequential.cpp", "UNREACHABLE")
OUT_OF_MEMORY = 2
"""The status of that error, in the driver and in the runtime."""
FEW_SOURCES = 32
"""cuGraph searches from one source a call, where our kernel takes 512, so it is the default only up to here."""


def installed(module: str) -> bool:
    return sys.modules.get(module) is not None or (module not in sys.modules and bool(importlib.util.find_spec(module)))


def imported(module: str) -> Any:
    """A package of RAPIDS. Importing cuDF would replace CuPy's memory pool for the whole process, so that is undone."""
    if sys.modules.get(module) is not None:
        return sys.modules[module]
    cupy = importlib.import_module("cupy")
    allocator = cupy.cuda.get_allocator()
    try:
        return importlib.import_module(module)
    finally:
        if cupy.cuda.get_allocator() != allocator:
            cupy.cuda.set_allocator(allocator)


@contextlib.contextmanager
def pooled(cupy: Any) -> Iterator[None]:
    """Where the user has imported cuDF, RMM serves CuPy, by default with a cudaMalloc for every array.

    In this block a pool of CuPy's stands before it, which gives everything back at the end.
    """
    allocator = cupy.cuda.get_allocator()
    if not str(getattr(allocator, "__module__", "")).startswith("rmm"):
        yield
        return

    def allocate(size: int) -> Any:
        try:
            return allocator(size)
        except MemoryError:  # the pool frees its cache and tries again only after an error of CuPy's own
            raise cupy.cuda.runtime.CUDARuntimeError(OUT_OF_MEMORY) from None

    pool = cupy.cuda.MemoryPool(allocate)
    try:
        with cupy.cuda.using_allocator(pool.malloc):
            yield
    finally:
        pool.free_all_blocks()


def distances(xp: Any, graph: Csr, nodes: Array, required: bool) -> Array | None:
    """Hop counts among `nodes` as uint16, with UNREACHABLE for no path; None where our kernel should serve."""
    if not installed("pylibcugraph") and required:
        raise BackendError("distances=cugraph needs cuGraph; install gpucd's [rapids] extra, or use distances=kernel")
    if not required and (len(nodes) > FEW_SOURCES or not installed("pylibcugraph")):
        return None
    try:
        return _searched(xp, imported("pylibcugraph"), graph, nodes)
    except MemoryError:
        raise
    except Exception as error:  # a broken install raises anything
        if required:
            raise BackendError(f"cuGraph failed ({brief(error)}); use distances=kernel") from None
        warn(f"not using cuGraph, because it failed ({brief(error)})")
        return None


def _searched(xp: Any, pylibcugraph: Any, graph: Csr, nodes: Array) -> Array:
    table = xp.empty((len(nodes), len(nodes)), np.uint16)
    if not len(nodes):
        return table
    # cuGraph wants offsets and ids of one type.
    ids = np.int32 if len(graph.items) < 2**31 else np.int64
    offsets, items, sources = graph.offsets.astype(ids), graph.items.astype(ids, copy=False), nodes.astype(ids)
    handle, wait = pylibcugraph.ResourceHandle(), xp.cuda.get_current_stream().synchronize
    wait()  # cuGraph works on a stream of its own
    copy = pylibcugraph.SGGraph(
        handle,
        pylibcugraph.GraphProperties(is_symmetric=True, is_multigraph=False),
        offsets,
        items,
        renumber=False,
        input_array_format="CSR",
    )
    hops = xp.empty(graph.rows, ids)
    for row in range(len(nodes)):
        found, _, vertices = pylibcugraph.bfs(handle, copy, sources[row : row + 1], False, 0, False, False)
        hops[vertices] = found  # in cuGraph's own order, with the type's maximum for unreachable
        table[row] = xp.minimum(hops[nodes], UNREACHABLE).astype(np.uint16)
        wait()  # before its arrays are freed
    return table
