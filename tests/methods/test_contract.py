"""What every method promises on every backend, over the degenerate cases."""

import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import gpucd
from gpucd.checks.diagnosis import differences
from support.graphs import mixed

pytestmark = pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")

CASES = {
    "no nodes": nx.Graph(),
    "no edges": nx.empty_graph(3),
    "a self-loop": nx.Graph([(0, 0)]),
    "one edge": nx.path_graph(2),
    "star": nx.star_graph(6),
    "complete": nx.complete_graph(12),
    "cliques that share a node": nx.compose(nx.complete_graph(5), nx.complete_graph(range(4, 9))),
    "ring of cliques": nx.ring_of_cliques(8, 5),
    "mixed labels": nx.Graph([("z", "y"), ("y", "x"), ("x", "z"), (30, 10), (10, 20), (20, 30)]),
    "huge labels": nx.Graph([(1, 2), (2, 3), (3, 1), (7, 500), (500, 10**12), (10**12, 7)]),
    "extreme weights": nx.Graph([(0, 1, {"weight": 1e300}), (1, 2, {"weight": 1e-300}), (2, 0, {"weight": 0})]),
    "tiny weights": nx.Graph([(u, v, {"weight": 1e-300}) for u, v in nx.complete_graph(4).edges]),
}


@pytest.mark.parametrize("method", gpucd.METHODS)
@pytest.mark.parametrize("case", CASES)
def test_cuda_agrees_on_the_odd_graphs(method, case, cupy):
    assert differences(*(gpucd.detect(CASES[case], method, backend=name) for name in ("cuda", "cpu"))) == []


@pytest.mark.parametrize("method", gpucd.METHODS)
@pytest.mark.parametrize("case", CASES)
def test_contract(method, case, tmp_path):
    graph = CASES[case]
    cover = gpucd.detect(graph, method, backend="numpy")
    assert set().union(*cover) | cover.unassigned == set(graph)
    assert not set().union(*cover) & cover.unassigned
    assert set(nx.isolates(graph)) <= cover.unassigned
    assert [len(members) for members in cover] == sorted(cover.sizes, reverse=True) and all(cover)
    for node in graph:
        assert set(cover.of(node)) == {community for community, members in enumerate(cover) if node in members}
        assert all(0 < strength <= 1 for strength in cover.of(node).values())
    assert cover.overlapping == {node for node in graph if len(cover.of(node)) > 1}
    assert differences(gpucd.detect(graph, method, backend="cpu"), cover) == []
    cover.save(tmp_path / "saved.npz")
    loaded = gpucd.load(tmp_path / "saved.npz")
    assert differences(loaded, cover) == [] and loaded.summary() == cover.summary()
    for level in cover.hierarchy.levels if cover.hierarchy else []:
        assert loaded.at(level) == cover.at(level)


@pytest.mark.parametrize("method", gpucd.METHODS)
def test_row_order_and_hash_seed_do_not_matter(method, tmp_path):
    rows = [(f"n{u}", f"n{v}") for u, v in mixed().edges]
    reverse = [row[::-1] for row in rows[::-1]]
    script = f"import gpucd, networkx; gpucd.{method}(networkx.Graph({reverse})).save({str(tmp_path / 'r.npz')!r})"
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": "77"}, check=True)
    assert differences(gpucd.load(tmp_path / "r.npz"), gpucd.detect(nx.Graph(rows), method)) == []


@pytest.mark.parametrize("method", gpucd.METHODS)
def test_global_random_state_is_untouched(method):
    graph, before = mixed(), np.random.get_state()
    gpucd.detect(graph, method)
    np.testing.assert_equal(np.random.get_state(), before)


@pytest.mark.parametrize("method", sorted(set(gpucd.METHODS) - {"lz", "pcma", "hpa"}))
@pytest.mark.parametrize("seed", range(6))
def test_heavy_pairs_are_never_split_while_light_pairs_are_kept(method, seed):
    ring = [(node + seed) % 4 for node in range(5)]
    edges = [(ring[at], ring[at + 1], weight) for at, weight in enumerate([10, 1, 10, 1])]
    graph = nx.Graph((u, v, {"weight": weight}) for u, v, weight in edges)
    cover = gpucd.detect(graph, method, seed=seed)
    kept = [any({u, v} <= members for members in cover) for u, v, _ in edges]
    assert (kept[0] and kept[2]) or not (kept[1] or kept[3])
