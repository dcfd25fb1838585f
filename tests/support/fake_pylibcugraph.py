"""A stand-in for pylibcugraph that keeps its contract: its own vertex order, and the type's maximum for unreachable.

tests/backends/test_gpu_libraries.py checks these signatures against the real package's source.
"""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

from support.fake_cudf import on_device

calls = []


class ResourceHandle:
    def __init__(self, handle=None):
        self.handle = handle


class GraphProperties:
    def __init__(self, is_symmetric=False, is_multigraph=False):
        self.is_symmetric, self.is_multigraph = is_symmetric, is_multigraph


class SGGraph:
    def __init__(
        self,
        resource_handle,
        graph_properties,
        src_or_offset_array,
        dst_or_index_array,
        *,
        renumber,
        input_array_format,
    ):
        assert isinstance(resource_handle, ResourceHandle) and graph_properties.is_symmetric
        assert input_array_format == "CSR" and not renumber, "otherwise isolated nodes are lost"
        offsets, items = src_or_offset_array.get(), dst_or_index_array.get()
        assert offsets.dtype == items.dtype
        self.ids = items.dtype
        self.matrix = scipy.sparse.csr_array((np.ones(len(items)), items, offsets), shape=(len(offsets) - 1,) * 2)


def bfs(handle, graph, sources, direction_optimizing, depth_limit, compute_predecessors, do_expensive_check):
    assert sources.dtype == graph.ids
    calls.append(len(sources))
    hops = dijkstra(graph.matrix, indices=sources.get(), unweighted=True, min_only=True, limit=depth_limit or np.inf)
    order = np.random.default_rng(len(calls)).permutation(len(hops)).astype(graph.ids)
    distances = np.where(np.isinf(hops), np.iinfo(graph.ids).max, hops).astype(graph.ids)
    return tuple(map(on_device, (distances[order], order[:0], order)))
