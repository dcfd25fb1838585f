"""The default method, `refine` and `check` on graphs whose groups anyone would see."""

import networkx as nx
import numpy as np
import pytest

import gpucd
from gpucd import scores
from support import obvious, obvious_shapes
from support.graphs import as_sets

pytestmark = pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
every_family = pytest.mark.parametrize("family", obvious.FAMILIES, ids=lambda family: family.__name__)
SEEDS = range(1000, 1012)


@every_family
def test_the_groups_are_found(family):
    cases = (obvious.draw(family, seed) for seed in SEEDS)
    found = sorted(scores.f1(gpucd.detect(graph), groups) for graph, groups in cases)
    assert found[1] >= 0.9, found  # a draw can make a group less than obvious


# Of 12 graphs. Small trees become communities of their own, and cliques that share a third are often left in pairs.
_FEWER_RIGHT = {"pendant_trees": 0, "ring_of_overlaps": 4, "similar_texts": 9}


@pytest.mark.parametrize("family", obvious_shapes.FAMILIES, ids=lambda family: family.__name__)
def test_groups_of_other_shapes_are_found(family):
    cases = [(gpucd.detect(graph), groups) for graph, groups in (obvious.draw(family, seed) for seed in SEEDS)]
    assert sum(scores.f1(*case) >= 0.9 for case in cases) >= _FEWER_RIGHT.get(family.__name__, 11)
    assert np.mean([scores.f1(cover.at(communities=len(groups)), groups) for cover, groups in cases]) >= 0.75


@every_family
def test_refine_keeps_them_and_check_sees_them(family):
    graph, groups = obvious.draw(family, SEEDS[0])
    assert scores.f1(gpucd.refine(graph := gpucd.read(graph), groups), groups) >= 0.9
    assert gpucd.check(graph, samples=1, reruns=0).verdict != "none"


@pytest.mark.parametrize("size", [3, 4, 5, 10, 26, 30, 100])
def test_two_bridged_cliques(size):
    graph = nx.barbell_graph(size, 0)
    assert as_sets(gpucd.detect(graph)) == as_sets([range(size), range(size, 2 * size)])
    assert gpucd.check(graph).verdict != "none"


@pytest.mark.parametrize(("size", "shared"), [(3, 1), (4, 1), (6, 1), (10, 3), (12, 4), (40, 10)])
def test_two_cliques_that_share_members(size, shared):
    cliques = [range(size), range(size - shared, 2 * size - shared)]
    assert as_sets(gpucd.detect(nx.compose_all(map(nx.complete_graph, cliques)))) == as_sets(cliques)


@pytest.mark.parametrize("size", [3, 4, 5, 8])
@pytest.mark.parametrize("count", [3, 8, 9, 12, 30])
def test_every_clique_around_a_hub_is_found(count, size):
    graph = nx.windmill_graph(count, size)
    blades = nx.connected_components(graph.subgraph(set(graph) - {0}))
    assert as_sets(members - {0} for members in gpucd.detect(graph)) == as_sets(blades)


def test_check_sees_one_small_group_in_a_large_random_graph():
    graph = nx.compose(nx.gnm_random_graph(3000, 15_000, seed=0), nx.complete_graph(15))
    assert list(gpucd.detect(graph)) == [set(range(15))] and gpucd.check(graph).verdict == "weak"


def test_dense_planted_groups():
    graph = nx.planted_partition_graph(4, 100, 0.9, 0.05, seed=0)
    assert as_sets(gpucd.detect(nx.Graph(graph.edges))) == as_sets(graph.graph["partition"])


def test_the_weighted_karate_club_keeps_its_members():
    assert not gpucd.detect(nx.karate_club_graph()).unassigned


@pytest.mark.parametrize("method", sorted(set(gpucd.METHODS) - {"lz"}))
@pytest.mark.parametrize("seed", range(4))
def test_no_community_comes_twice_or_as_one_node_of_another(method, seed):
    for graph in (nx.complete_graph(20), nx.complete_bipartite_graph(5, 5), nx.star_graph(5), nx.barbell_graph(12, 1)):
        cover = gpucd.detect(graph, method, seed=seed)
        assert len(set(map(frozenset, cover))) == len(cover)
        assert not any(len(members) == 1 and members <= cover.overlapping for members in cover)
