"""The default method's starts, its efforts, and the graphs that hold little evidence."""

import json
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpucd
from gpucd import generate, scores
from support.graphs import as_sets, mixed, small_graphs, weighted

pytestmark = pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")


@pytest.mark.parametrize("effort", ["normal", "quick"])
@pytest.mark.parametrize("seed", range(3))
def test_large_groups_without_small_parts_are_found_from_the_top(seed, effort):
    graph = nx.disjoint_union(nx.barabasi_albert_graph(1000, 2, seed), nx.barabasi_albert_graph(1000, 2, seed + 9))
    graph.add_edge(500, 1500)
    assert scores.f1(gpucd.detect(graph, effort=effort), np.arange(2000).reshape(2, -1)) > 0.95
    halves = nx.planted_partition_graph(2, 1500, 0.014, 0.006, seed=seed)
    assert scores.f1(gpucd.detect(nx.Graph(halves.edges), effort=effort), halves.graph["partition"]) > 0.85


def test_clear_communities_are_shown_although_their_graph_falls_into_two():
    graph, truth = generate.lfr(6000, max_degree=30, mixing=0.25)
    one = nx.from_scipy_sparse_array(graph.to_scipy())
    both = nx.disjoint_union(one, one)
    both.add_edge(0, 6000)
    assert len(gpucd.detect(both)) == 2 * len(truth)


@pytest.mark.parametrize("make", [mixed, lambda: weighted(mixed(1)), lambda: nx.powerlaw_cluster_graph(500, 4, 0.5, 1)])
def test_the_numbering_of_the_nodes_does_not_matter(make):
    graph = make()
    names = dict(zip(graph, np.random.default_rng(0).permutation(len(graph)).tolist(), strict=True))
    renamed = [{names[node] for node in members} for members in gpucd.detect(graph)]
    assert scores.f1(gpucd.detect(nx.relabel_nodes(graph, names)), renamed) > 0.99


def test_refine_keeps_the_answer_that_it_is_given_among_equal_ones():
    """On a ring lattice the patches can lie anywhere."""
    ring = nx.circulant_graph(600, range(1, 6))
    fresh = gpucd.detect(ring, level=0)
    for shift in (4, 8):
        turned = [{(node + shift) % 600 for node in members} for members in fresh]
        assert scores.f1(fresh, turned) < 0.8 and scores.f1(gpucd.refine(ring, turned).at(0), turned) > 0.9


@pytest.mark.parametrize("rough", ["all in one", "random", "one group", "singletons"])
def test_refine_recovers_from_a_useless_cover(rough):
    graph, truth = generate.lfr(1000, overlapping=100)
    cover = {
        "all in one": [range(1000)],
        "random": np.random.default_rng(0).permutation(1000).reshape(20, -1),
        "one group": [truth[0]],
        "singletons": np.arange(1000)[:, None],
    }[rough]
    assert scores.onmi(gpucd.refine(graph, cover), truth) > 0.95


def test_quick_finds_clear_groups_in_fewer_sweeps(command, tmp_path):
    graph, truth = generate.lfr(3000, overlapping=500)
    quick, normal = gpucd.detect(graph, effort="quick"), gpucd.detect(graph)
    assert scores.onmi(quick, truth) > 0.98 and quick.stats["rounds"] < normal.stats["rounds"]
    assert quick.settings["effort"] == "quick" and "effort" not in normal.settings and quick.stats["max_level"] <= 2
    nx.write_edgelist(nx.ring_of_cliques(16, 6), path := tmp_path / "ring.txt", data=False)
    found = json.loads(command("detect", path, "--effort", "quick", "--json")[1])
    assert (found["communities"], found["settings"]["effort"]) == (16, "quick")
    with pytest.raises(gpucd.SettingError, match="unknown effort 'fast'; choose from quick, normal, thorough"):
        gpucd.detect(graph, effort="fast")


@pytest.mark.parametrize(
    "graph",
    [
        nx.florentine_families_graph(),
        nx.krackhardt_kite_graph(),
        nx.balanced_tree(3, 5),
        nx.random_labeled_tree(400, seed=0),
        nx.cycle_graph(12),
        nx.gnm_random_graph(30, 80, seed=1),
    ],
)
def test_a_graph_with_little_evidence_gets_its_best_groups_and_a_warning(graph):
    with pytest.warns(gpucd.GpucdWarning, match="best groups"):
        cover = gpucd.detect(graph)
    louvain = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0))
    assert not cover.unassigned and scores.overlapping_modularity(cover, graph) > 0.85 * louvain


@pytest.mark.parametrize("link", [nx.path_graph, nx.complete_graph])
@pytest.mark.parametrize("leaves", [(10, 10), (5, 8, 20), (15,) * 8, (300, 100)])
def test_stars_that_are_joined_by_their_hubs(leaves, link):
    graph = nx.disjoint_union_all(map(nx.star_graph, leaves))
    stars = list(nx.connected_components(graph))
    graph.add_edges_from(link(list(map(min, stars))).edges)
    assert as_sets(gpucd.detect(graph)) == as_sets(stars)


@given(size=st.integers(2, 30), seed=st.integers(0, 99))
def test_a_clique_stays_one_without_a_warning(size, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert list(gpucd.detect(nx.complete_graph(size), seed=seed)) == [set(range(size))]


@given(graph=small_graphs())
def test_no_linked_node_of_a_small_graph_is_left_out(graph):
    graph = nx.Graph(list(graph.edges)[:100])
    assert all(graph.degree(node) > 16 for node in gpucd.detect(graph).unassigned)  # but for the hub of a windmill
