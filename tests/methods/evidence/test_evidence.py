"""The default method, `refine`, and the self-check."""

import json
import random

import igraph
import networkx as nx
import numpy as np
import pytest

import gpucd
from gpucd import generate, scores
from gpucd.checks.diagnosis import differences
from support.graphs import as_sets, data, football, paired_cliques, table

quiet = pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")


def heavy_tailed(nodes, mean, seed=0):
    degrees = generate.lfr(nodes, degree=mean, max_degree=20 * mean, mixing=1, seed=seed).graph.degrees
    return generate.with_degrees(degrees, seed=seed)


@pytest.mark.parametrize("seed", range(8))
def test_small_cases(seed):
    shared = gpucd.detect(nx.compose(nx.complete_graph(5), nx.complete_graph(range(4, 9))), seed=seed)
    assert as_sets(shared) == as_sets([range(5), range(4, 9)]) and list(shared.of(4).values()) == [0.5, 0.5]
    assert as_sets(gpucd.detect(nx.ring_of_cliques(8, 5), seed=seed)) == as_sets(np.arange(40).reshape(8, 5).tolist())
    for triangles in ([["z", "y", "x"], [30, 10, 20]], [[1, 2, 3], [7, 500, 10**12]]):
        assert as_sets(gpucd.detect(nx.compose_all(map(nx.complete_graph, triangles)), seed=seed)) == as_sets(triangles)
    paired = gpucd.detect(paired_cliques(), seed=seed)
    assert as_sets(paired) == as_sets(np.arange(24).reshape(4, 6).tolist())
    assert as_sets(paired.at(1)) == as_sets([range(12), range(12, 24)]) and paired.stats["max_level"] == 1


def test_no_resolution_limit():
    assert gpucd.detect(nx.ring_of_cliques(2000, 5)).sizes.tolist() == [5] * 2000


def test_planted_levels():
    blocks = np.arange(16)
    chances = np.where(blocks[:, None] == blocks, 0.5, np.where(blocks[:, None] // 4 == blocks // 4, 0.04, 0.003))
    cover = gpucd.detect(nx.Graph(nx.stochastic_block_model([30] * 16, chances.tolist(), seed=1)))
    assert scores.onmi(cover, np.arange(480).reshape(16, 30)) > 0.95
    assert scores.onmi(cover.at(1), np.arange(480).reshape(4, 120)) > 0.95
    flat = gpucd.detect(generate.lfr(3000, overlapping=500).graph).hierarchy
    assert (
        cover.hierarchy.curves["support"][1] > 0 and (flat.curves["support"][1:] <= 0).all() and flat.suggested[0] == 0
    )


def test_small_components_are_shown_whole_and_keep_their_parts():
    cover = gpucd.detect(nx.disjoint_union_all([nx.barbell_graph(5, 0)] * 100))
    assert cover.stats["level"] == 1 and cover.sizes.tolist() == [10] * 100
    assert cover.at(0).sizes.tolist() == [5] * 200


def test_many_components_of_mixed_sizes_are_all_kept():
    parts = [nx.barbell_graph(5, 0)] * 150 + [nx.ring_of_cliques(12, 6)] * 2 + [nx.path_graph(2)] * 20
    cover = gpucd.detect(nx.disjoint_union_all(parts))
    assert not any(cover.at(level).unassigned for level in cover.hierarchy.levels)


def test_weights_decide_where_the_edges_do_not():
    graph = nx.complete_graph(36)
    nx.set_edge_attributes(graph, {(u, v): 5.5 if u % 3 == v % 3 else 0.1 for u, v in graph.edges}, "weight")
    assert as_sets(gpucd.detect(graph)) == as_sets(range(start, 36, 3) for start in range(3))


def test_strengths_are_shares_of_a_nodes_edges():
    graph, _ = generate.lfr(500, overlapping=100)
    cover = gpucd.detect(graph)
    for node in range(500):
        around = graph.neighbours(node)
        assert cover.of(node) == pytest.approx({c: len(around & cover[c]) / len(around) for c in cover.of(node)})
    assert cover.stats["noise"] == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("name", sorted({row["graph"] for row in table("peers.tsv")} - {"amazon-sub"}))
def test_as_accurate_as_the_best_peer(name):
    best = max(float(row["onmi"]) for row in table("peers.tsv") if row["graph"] == name)
    assert scores.onmi(gpucd.detect(data(f"planted/{name}.edges.gz")), data(f"planted/{name}.cmty.gz")) >= best - 0.01


def test_real_networks():
    products = gpucd.detect(data("real/amazon-sub.edges.gz"))  # its known groups are, by and large, its components
    assert scores.onmi(products.at(products.stats["max_level"]), data("real/amazon-sub.cmty.gz")) >= 0.7
    dblp, groups = (
        gpucd.detect(data("real/com-dblp.ungraph.txt.gz")),
        gpucd.load(data("real/com-dblp.top5000.cmty.txt.gz")),
    )
    assert len(dblp) <= 62_000 and scores.recall(dblp, set(map(frozenset, groups))) >= 0.5
    graph, conferences = football()
    igraph.set_random_number_generator(random.Random(0))
    peer = igraph.Graph(list(zip(*graph.edge_list()[:2], strict=True)))
    infomap = max(scores.onmi([graph.labels[c] for c in peer.community_infomap()], conferences) for _ in range(10))
    assert scores.onmi(gpucd.detect(graph), conferences) >= infomap - 0.01


@pytest.mark.parametrize("mean", [10, 40])
@quiet
def test_random_graphs_are_left_unassigned(mean):
    for graph in (
        generate.random_graph(200, 100 * mean),
        generate.random_graph(4000, 2000 * mean),
        heavy_tailed(4000, mean),
    ):
        assert len(gpucd.detect(graph).unassigned) >= 0.95 * graph.nodes


def test_refine_mends_the_covers_of_other_methods_and_libraries():
    graph, truth = generate.lfr(2000, overlapping=400, memberships=3, seed=2)
    louvain = nx.community.louvain_communities(nx.from_scipy_sparse_array(graph.to_scipy()), seed=0)
    for rough in (louvain, gpucd.pcma(graph), gpucd.lz(graph)):
        assert scores.onmi(rough, truth) < 0.8 and scores.onmi(gpucd.refine(graph, rough), truth) > 0.9
    refined = gpucd.detect(graph, "pcma", refine=True)
    assert differences(refined, gpucd.refine(graph, gpucd.pcma(graph))) == []
    assert (refined.method, refined.settings["refine"]) == ("pcma", True)


def test_small_classics_get_their_known_groups():
    club = nx.karate_club_graph()
    for graph in (club, nx.Graph(club.edges)):
        cover = gpucd.detect(graph)
        assert len(cover.unassigned) <= 6 and scores.overlapping_modularity(cover, graph) > 0.3
        assert not set(cover.of(0)) & set(cover.of(33))
    assert gpucd.check(nx.Graph(club.edges)).verdict != "none"


@pytest.mark.parametrize("mean", [3, 4, 6, 10, 30])
@quiet
def test_check_finds_nothing_in_random_graphs(mean):
    for graph in (
        generate.random_graph(120, 60 * mean),
        generate.random_graph(2000, 1000 * mean),
        heavy_tailed(2000, max(mean, 5)),
    ):
        assert gpucd.check(graph, reruns=0).verdict == "none"


@quiet
@pytest.mark.parametrize("method", gpucd.METHODS)
def test_check_serves_every_method(method):
    noise, (graph, _) = generate.random_graph(1100, 4400), generate.lfr(1100, mixing=0.05, overlapping=50)
    assert gpucd.check(noise, gpucd.detect(noise, method), reruns=1)["verdict"] == "none"
    result = gpucd.check(graph, cover := gpucd.detect(graph, method), reruns=1)
    assert result.verdict == "structure" and result.method == method and "%" in result.sentence
    assert len(result.significance) == len(result.stability) == len(cover) and result.mean_stability > 0.7


def test_check_tells_real_communities_from_a_made_up_one():
    graph, conferences = football()
    assert gpucd.check(graph).verdict == "structure"
    result = gpucd.check(graph, [max(conferences, key=len), graph.labels[::10]])
    assert result.verdict == "weak" and result.stability is None
    assert result.significance[0] > 10 and result.significance[1] == 0


@pytest.mark.parametrize("method", ["evidence", "pcma"])
def test_an_empty_result_warns_and_check_does_not_deny_structure(method):
    with pytest.warns(gpucd.GpucdWarning, match="found no communit.*(assign_all|min_partials)"):
        cover = gpucd.detect(noise := generate.random_graph(300, 1500), method)
    result = gpucd.check(noise, cover)
    assert result.verdict == "none" and "found no community, which does not prove" in result.sentence


def test_check_says_when_only_the_method_has_found_nothing():
    with pytest.warns(gpucd.GpucdWarning):
        cover = gpucd.pcma(graph := nx.ring_of_cliques(8, 5))
    result = gpucd.check(graph, cover)
    assert not cover and result.verdict == "weak" and "the default method finds 8" in result.sentence


def test_check_command(command, tmp_path):
    nx.write_edgelist(nx.ring_of_cliques(8, 6), tmp_path / "ring.txt")
    assert (
        json.loads(command("check", tmp_path / "ring.txt", "--json", "-m", "mdpa", "--refine")[1])["verdict"]
        == "structure"
    )
    assert command("check", tmp_path / "ring.txt")[1].startswith("structure: The communities are real")
