"""Every score against its definition, by brute force."""

import itertools
import json
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sklearn import metrics

import gpucd
from gpucd import scores
from support.graphs import small_graphs, weighted

NODES = 24
groups = st.sets(st.integers(0, NODES - 1), min_size=1, max_size=NODES - 1) | st.builds(
    lambda first, size: set(range(first, min(first + size, NODES))), st.integers(1, NODES - 1), st.integers(1, NODES)
)
covers = st.lists(groups, min_size=1, max_size=5)


def h(count):
    return -count / NODES * math.log(count / NODES) if count else 0


def entropy(x):
    return h(len(x)) + h(NODES - len(x))


def conditional(x, others):
    best = entropy(x)
    for y in others:
        a, b, c, d = h(NODES - len(x | y)), h(len(y - x)), h(len(x - y)), h(len(x & y))
        if a + d >= b + c:
            best = min(best, a + b + c + d - entropy(y))
    return best


def mean_best_jaccard(first, second):
    return np.mean([max(len(x & y) / len(x | y) for y in second) for x in first])


def by_definition(found, true):
    sides = (found, true), (true, found)
    pairs = [[sum({u, v} <= x for x in side) for u, v in itertools.combinations(range(NODES), 2)] for side, _ in sides]
    chance = sum(pairs[0].count(j) * pairs[1].count(j) for j in range(6)) / len(pairs[0]) ** 2
    agreement = np.mean(np.equal(*pairs))
    several = [{node for node in range(NODES) if sum(node in x for x in side) > 1} for side, _ in sides]
    precision, recall = (mean_best_jaccard(*side) for side in sides)
    sizes = [Counter(map(len, side)) for side, _ in sides]
    information = sum(entropy(x) - conditional(x, other) for own, other in sides for x in own) / 2
    return {
        "onmi": information / max(sum(map(entropy, own)) for own, _ in sides),
        "onmi_lfk": 1 - sum(np.mean([conditional(x, other) / entropy(x) for x in own]) for own, other in sides) / 2,
        "omega": (agreement - chance) / (1 - chance) if chance < 1 else 1,
        "precision": precision,
        "recall": recall,
        "f1": 2 * precision * recall / (precision + recall) if precision else 0,
        "overlap_f1": 2 * len(several[0] & several[1]) / sum(map(len, several)) if any(several) else 1,
        "size_similarity": sum(min(sizes[0][size] / len(found), sizes[1][size] / len(true)) for size in range(NODES)),
    }


@settings(max_examples=200)
@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
@given(covers, covers)
def test_scores_against_a_truth(found, true):
    together = gpucd.score(found, true, nodes=NODES)
    for name, value in by_definition(found, true).items():
        assert together[name] == getattr(scores, name)(found, true, NODES) == pytest.approx(value, abs=1e-9), name


def test_pieces_add_up(monkeypatch):
    graph, truth = gpucd.generate.lfr(600, overlapping=200)
    found = gpucd.lz(graph)
    whole = gpucd.score(found, truth, graph)
    monkeypatch.setattr("gpucd.scores.sparse._PIECE", 500)
    for name, value in gpucd.score(found, truth, graph).items():
        assert value == pytest.approx(whole[name])


@given(*[st.lists(st.integers(-1, 4), min_size=NODES, max_size=NODES)] * 2)
def test_partitions_against_scikit_learn(first, second):
    found, true = ({node: group for node, group in enumerate(side) if group >= 0} for side in (first, second))
    first, second = ([g if g >= 0 else 100 + node for node, g in enumerate(side)] for side in (first, second))
    results = gpucd.score(found, true, nodes=range(NODES))
    assert results["nmi"] == pytest.approx(metrics.normalized_mutual_info_score(first, second), abs=1e-9)
    assert results["ari"] == results["omega"] == pytest.approx(metrics.adjusted_rand_score(first, second), abs=1e-9)
    information = [metrics.mutual_info_score(*pair) for pair in ((first, first), (second, second), (first, second))]
    assert results["nvi"] == pytest.approx(np.dot(information, [1, 1, -2]) / math.log(NODES), abs=1e-9)


@given(small_graphs(NODES), covers, st.booleans())
def test_scores_against_the_graph(graph, found, weights):
    graph.add_nodes_from(range(NODES))
    assume(graph.size())
    graph = weighted(graph) if weights else graph
    counts, degree = Counter(node for x in found for node in x), graph.degree(weight="weight")
    total, matrix = 2 * graph.size("weight"), nx.to_numpy_array(graph, range(len(graph)))
    terms = [
        (matrix[i, j] - degree[i] * degree[j] / total) / counts[i] / counts[j] for x in found for i in x for j in x
    ]
    results = gpucd.score(found, graph=graph)
    assert results["overlapping_modularity"] == pytest.approx(sum(terms) / total, abs=1e-9)
    assert results["coverage"] == len(counts) / len(graph)
    assert results["edge_coverage"] == np.mean([any({u, v} <= x for x in found) for u, v in graph.edges])
    assert results["density"] == pytest.approx([nx.density(graph.subgraph(x)) for x in found])
    cut = [nx.cut_size(graph, x) and nx.conductance(graph, x, weight="weight") for x in found]
    assert results["conductance"] == pytest.approx(cut, abs=1e-9)
    for name in ("overlapping_modularity", "coverage", "edge_coverage", "density", "conductance"):
        assert np.array_equal(getattr(scores, name)(found, graph), results[name])


@pytest.mark.parametrize(
    ("found", "true", "nodes", "expected"),
    [
        ([{0, 1, 2, 3}], [{0, 1, 2, 4}], 100, {"onmi": 0.535056}),
        ([{0, 1}, {2, 3}, {4}, {5}], [{0, 1, 2}, {3, 4, 5}], 6, {"onmi": 0.237662, "onmi_lfk": 0.298416}),
        ([{0, 1, 2}, {2, 3, 4}], [{0, 1, 2}, {3, 4}], 5, {"onmi": 0.716269, "omega": 0.615385, "f1": 0.833333}),
        ([set(range(60))], [{99}], 100, {"onmi": 0.013728}),
        ([], [{1, 2}], 5, {"onmi": 0, "onmi_lfk": 0, "f1": 0, "size_similarity": 0}),
    ],
)
@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
def test_known_values(found, true, nodes, expected):
    results = gpucd.score(found, true, nodes=nodes)
    assert {name: results[name] for name in expected} == pytest.approx(expected, abs=1e-6)


@given(st.lists(st.sets(st.integers(0, 5), min_size=1), max_size=4))
def test_a_cover_agrees_with_itself(cover):
    results = gpucd.score(cover, cover)
    assert results.pop("nvi", 0) == 0
    assert set(results.values()) == {1}


def test_20_000_triangles_and_one_giant():
    triangles = np.arange(60_000).reshape(-1, 3)
    assert set(gpucd.score(triangles, triangles).values()) == {0, 1}
    assert scores.omega([range(60_000)], triangles) == 0


def test_modularity_of_two_cliques():
    graph = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5))
    assert scores.overlapping_modularity([range(5), range(5, 10)], graph) == pytest.approx(0.5)
    assert scores.overlapping_modularity([range(10)], graph) == pytest.approx(0)


def test_a_score_that_would_take_too_long_is_left_out_aloud(monkeypatch):
    monkeypatch.setattr("gpucd.scores.pairs._MOST_STEPS", 5)
    with pytest.warns(gpucd.GpucdWarning, match="omega is left out"):
        results = gpucd.score([{1, 2, 3}, {3, 4}], [{1, 2}, {2, 3, 4}])
    assert "omega" not in results and "steps" in results["left_out"]["omega"] and "onmi" in results


@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
def test_misuse_gets_a_clear_error():
    with pytest.raises(gpucd.InputError, match="compare partitions"):
        scores.nmi([{1, 2}, {2, 3}], [{1, 2, 3}])
    with pytest.raises(gpucd.InputError, match="9, which is not in the graph"):
        scores.coverage([{0, 9}], nx.path_graph(3))
    with pytest.raises(gpucd.InputError, match="nodes is 2"):
        scores.onmi([{1, 2}], [{3}], 2)
    with pytest.raises(gpucd.InputError, match="collection of collections"):
        scores.onmi([0, [0, 1]], [[0, 1]])
    with pytest.raises(gpucd.SettingError, match="nothing to score against"):
        gpucd.score([{1}])


def test_command_reads_every_kind_of_file(command, tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n1 3\n3 4\n4 x\n")
    (tmp_path / "found.txt").write_text("# two groups\n1 2 3\r\n3  4 \n")
    (tmp_path / "truth.tsv").write_text("Cluster\tNode\nb\t1\nb\t2\nb\t3\na\t4\n\tx\n")
    flags = ["--truth", tmp_path / "truth.tsv", "--graph", tmp_path / "edges.txt"]
    results = json.loads(command("score", tmp_path / "found.txt", *flags, "--json")[1])
    graph = nx.Graph([(1, 2), (2, 3), (1, 3), (3, 4), (4, 5)])
    assert results == gpucd.score([{1, 2, 3}, {3, 4}], [{1, 2, 3}, {4}], graph)
    assert "overlapping modularity" in command("score", tmp_path / "found.txt", *flags)[1]
