"""The generators deliver what was asked for."""

import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpucd
from gpucd import generate, scores
from support.graphs import small_graphs


@pytest.mark.parametrize(
    ("nodes", "degree", "mixing", "sizes", "overlapping", "memberships"),
    [
        (5000, 20, 0.3, (20, 100), 500, 2),
        (3000, 10, 0.4, (20, 100), 90, 6),
        (5000, 20, 0.2, (20, 100), 1000, 4),
        (5000, 20, 0.6, (20, 100), 150, 2),
        (4000, 40, 0.3, (20, 100), 2000, 2),
        (500, 16, 0.1, (10, 50), 400, 2),
        (1000, 6, 0.0, (30, 30), 20, 2),
    ],
)
def test_lfr(nodes, degree, mixing, sizes, overlapping, memberships):
    graph, truth = generate.lfr(
        nodes,
        degree=degree,
        mixing=mixing,
        min_size=sizes[0],
        max_size=sizes[1],
        overlapping=overlapping,
        memberships=memberships,
    )
    assert graph.degrees.mean() == pytest.approx(degree, rel=0.03) and graph.degrees.max() <= 2.5 * degree
    assert 1 - scores.edge_coverage(truth, graph) == pytest.approx(mixing, abs=0.015)
    assert np.bincount(truth.membership_counts)[[0, 1, memberships]].tolist() == [0, nodes - overlapping, overlapping]
    assert sizes[0] <= truth.sizes.min() <= truth.sizes.max() <= sizes[1]


def test_lfr_follows_its_power_laws():
    graph, truth = generate.lfr(60_000, degree=12, max_degree=50, min_size=25, max_size=200)
    degrees = np.bincount(graph.degrees)
    assert np.polyfit(np.log(np.arange(8, 40)), np.log(degrees[8:40]), 1)[0] == pytest.approx(-2, abs=0.1)
    assert np.histogram(truth.sizes, [25, 50, 100, 200])[0] / len(truth) == pytest.approx([1 / 3] * 3, abs=0.06)


def test_planted():
    graph, truth = generate.planted(6000, background=10, size=30, density=0.4, memberships=2)
    assert truth.membership_counts.mean() == pytest.approx(2, rel=0.03)
    assert len(truth.unassigned) / 6000 == pytest.approx(np.exp(-2), abs=0.02)
    assert (truth.sizes.mean(), truth.sizes.var()) == pytest.approx((30, 30), rel=0.15)
    assert scores.density(truth, graph).mean() == pytest.approx(0.4, abs=0.01)
    assert (1 - scores.edge_coverage(truth, graph)) * graph.degrees.mean() == pytest.approx(10, rel=0.03)


@given(st.integers(0, 40), st.floats(0, 1), st.integers(0, 99))
def test_random_graph_has_the_size_asked_for(nodes, fill, seed):
    graph = generate.random_graph(nodes, edges := int(fill * (nodes * (nodes - 1) // 2)), seed=seed)
    assert (graph.nodes, graph.edges) == (nodes, edges)


def test_random_graph_favours_no_pair():
    counts = sum(generate.random_graph(8, 5, seed=seed).to_scipy().toarray() for seed in range(2000))
    assert counts[np.triu_indices(8, 1)] / 2000 == pytest.approx(5 / 28, abs=0.03)


@given(small_graphs())
def test_given_degrees_are_met(graph):
    degrees = [degree for _, degree in graph.degree]
    assert generate.with_degrees(degrees).degrees.tolist() == degrees


def test_given_degrees_lose_the_communities():
    graph, truth = generate.lfr(3000, mixing=0.1)
    assert scores.edge_coverage(truth, generate.with_degrees(graph.degrees)) < 0.04


@given(st.lists(st.integers(0, 6), max_size=7))
def test_impossible_degrees_are_refused(degrees):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gpucd.GpucdWarning)
        try:
            made = generate.with_degrees(degrees).nodes == len(degrees)
        except gpucd.SettingError:
            made = False
    assert made == nx.is_graphical(degrees)


@pytest.mark.parametrize("model", [generate.lfr, generate.planted])
def test_the_seed_decides(model):
    first, again, other = (model(500, seed=seed) for seed in (1, 1, 2))
    assert first.truth == again.truth != other.truth
    assert np.array_equal(first.graph.adjacency.items, again.graph.adjacency.items)


@pytest.mark.parametrize(
    "keywords", [{"mixing": 2}, {"min_size": 300, "max_size": 400}, {"overlapping": 400, "memberships": 1.5}]
)
def test_impossible_lfr_settings_are_refused(keywords):
    with pytest.raises(gpucd.SettingError):
        generate.lfr(500, **keywords)


def test_command(command, tmp_path):
    edges, truth, copy = tmp_path / "g.txt.gz", tmp_path / "g.cmty", tmp_path / "copy.csv"
    assert (
        command("generate", "lfr", "--nodes", 400, "--overlapping", 40, "--seed", 3, "-o", edges, "--truth", truth)[0]
        == 0
    )
    graph, planted = generate.lfr(400, overlapping=40, seed=3)
    assert np.array_equal(gpucd.read(edges).adjacency.items, graph.adjacency.items) and gpucd.load(truth) == planted
    assert command("generate", "degrees", "--like", edges, "-o", copy)[0] == 0
    assert np.array_equal(gpucd.read(copy).degrees, graph.degrees)
    assert command("generate", "random", "--nodes", 3, "--edges", 4, "-o", copy)[0] == 2
