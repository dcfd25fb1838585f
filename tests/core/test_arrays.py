"""The array helpers and small shared steps, each against a plain definition."""

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import gpucd
from gpucd.backends.cpu import CpuBackend
from gpucd.core.arrays import Csr, offsets_of, pair_order
from gpucd.methods.common.network import Network
from gpucd.methods.monc.modules import _near
from gpucd.results.dendrogram import _ranked
from support.graphs import small_graphs

ids = st.integers(0, 5) | st.integers(0, 2**31 - 1)


@given(pairs=st.lists(st.tuples(ids, ids)) | st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5))))
def test_pair_order_is_a_stable_sort(pairs):
    high, low = np.array(pairs, np.int32).reshape(-1, 2).T
    assert pair_order(high, low).tolist() == sorted(range(len(pairs)), key=pairs.__getitem__)


@given(levels=st.lists(st.floats(0, 1e200) | st.integers(0, 9).map(lambda step: 1 + step * 2.0**-52)))
def test_levels_are_ranked_exactly_even_where_only_their_last_bits_differ(levels):
    np.testing.assert_equal(_ranked(np.array(levels, float)), np.unique(levels, return_inverse=True))


@given(rows=st.lists(st.lists(st.integers(0, 9))))
def test_where_filters_each_row(rows):
    whole = Csr(offsets_of(np.array([len(row) for row in rows], int)), np.array([x for row in rows for x in row]))
    kept = whole.where(whole.items > 4)
    assert [kept.items[a:b].tolist() for a, b in zip(kept.offsets, kept.offsets[1:], strict=False)] == [
        [item for item in row if item > 4] for row in rows
    ]


@given(graph=small_graphs(300))
def test_components_are_named_after_their_smallest_node(graph):
    backend = CpuBackend(3)
    backend.work_per_thread = 1
    smallest = {node: min(part) for part in nx.connected_components(graph) for node in part}
    assert Network.of(backend, gpucd.read(graph).adjacency).components().tolist() == [
        smallest[n] for n in sorted(graph)
    ]


def test_near_modules_are_all_found_where_the_first_guess_of_room_is_too_small():
    modules = Csr(np.arange(0, 21, 2), np.tile(np.arange(2, dtype=np.int32), 10))  # ten times {0, 1}
    holders = Csr(np.array([0, 10, 20]), np.tile(np.arange(10, dtype=np.int32), 2))
    near = _near(CpuBackend(1), modules, holders, 0.25)
    assert [set(row) for row in near.items.reshape(10, 9).tolist()] == [set(range(10)) - {each} for each in range(10)]
