"""Laws that the default method keeps on any graph."""

import random
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from test_requests import GRAPHS, SCALES, all_connected

import gpucd
from support.graphs import weighted
from support.obvious_shapes import nearest_neighbours

pytestmark = pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
_SEEDS = st.integers(0, 99)


def largest_component(graph):
    return nx.convert_node_labels_to_integers(graph.subgraph(max(nx.connected_components(graph), key=len)))


def cloud(seed):
    return largest_component(nearest_neighbours(np.random.default_rng(seed).normal(size=(400, 2)), 12))


LINKED = GRAPHS.filter(nx.number_of_edges)
_COMPONENTS = LINKED.map(largest_component)
LARGE = _COMPONENTS.filter(lambda graph: graph.number_of_edges() > 100)
SMALL = _COMPONENTS.filter(lambda graph: graph.number_of_edges() <= 100)
LIMITS = st.fixed_dictionaries(
    {},
    optional={
        "min_size": st.integers(2, 6),
        "max_size": st.integers(6, 40),
        "overlap": st.just(False),
        "assign_all": st.just(True),
    },
)
REQUESTS = st.builds(dict.__or__, SCALES | st.fixed_dictionaries({"level": st.integers(0, 3)}), LIMITS)


def detect(graph, **keywords):
    return gpucd.detect(graph, threads=1, **keywords)


def cuts(cover):
    return [cover, *map(cover.at, cover.hierarchy.levels)]


def listed(cover):
    return sorted(map(sorted, cover))


def answer(graph, **keywords):
    """The communities shown and those of each level; nothing if the request is refused."""
    try:
        return list(map(listed, cuts(detect(graph, **keywords))))
    except gpucd.SettingError:
        return []


def in_order(graph):
    """The same graph, with its nodes listed by their numbers."""
    ordered = nx.empty_graph(sorted(graph))
    ordered.add_edges_from(graph.edges(data=True))
    return ordered


def beside(graphs):
    """The graphs as one, and a function that takes the communities of one of them from a cover."""
    starts = np.cumsum([0, *map(len, graphs)]).tolist()

    def own(cover, at):
        return [
            [node - starts[at] for node in each] for each in listed(cover) if starts[at] <= each[0] < starts[at + 1]
        ]

    return nx.disjoint_union_all(graphs), own


@settings(max_examples=80)
@given(graph=LINKED, requests=st.just({}) | REQUESTS, extra=st.sampled_from([1, 10, 1000]), seed=_SEEDS)
def test_nodes_without_edges_change_no_level(graph, requests, extra, seed):
    names = np.sort(np.random.default_rng(seed).permutation(len(graph) + extra)[: len(graph)]).tolist()
    graph = in_order(nx.relabel_nodes(graph, dict(zip(sorted(graph), names, strict=True))))
    strewn = in_order(nx.compose(graph, nx.empty_graph(len(graph) + extra)))
    assert answer(strewn, **requests) == answer(graph, **requests)


@settings(max_examples=80)
@given(large=st.lists(LARGE, min_size=1, max_size=3), small=st.lists(SMALL, max_size=3), seed=_SEEDS)
@example(large=[nx.powerlaw_cluster_graph(40, 3, 0.6, 2), nx.complete_graph(15)], small=[], seed=0)
def test_a_large_component_gets_what_it_gets_alone(large, small, seed):
    """But one in which nothing is found is a community beside other large ones."""
    random.Random(seed).shuffle(graphs := large + small)
    alone = {at: detect(graph) for at, graph in enumerate(graphs) if graph.number_of_edges() > 100}
    assume(len(large) == 1 or not all(each.stats["one_cloud"] for each in alone.values()))
    graph, own = beside(graphs)
    cover = detect(graph)
    for at, known in alone.items():
        for found, expected in ((cover.at(0), known.at(0)), (cover, known)):
            whole = [sorted(graphs[at])] if len(large) > 1 else []
            assert own(found, at) == (listed(expected) or whole)


@pytest.mark.parametrize("seed", range(3))
def test_a_component_without_groups_is_one_community_beside_large_ones_only(seed):
    plain, ring = nx.gnm_random_graph(300, 3000, seed), nx.ring_of_cliques(12, 8)
    assert not detect(plain)
    graph, own = beside([plain, ring])
    cover = detect(graph)
    assert own(cover, 0) == own(cover.at(0), 0) == [list(range(300))] and own(cover, 1) == listed(detect(ring))
    graph, own = beside([plain, nx.complete_graph(5)])
    assert not own(detect(graph), 0)


@pytest.mark.parametrize("seed", range(3))
def test_clouds_are_shown_whole_if_all_large_components_are_clouds(seed):
    clouds = [cloud(3 * seed + at) for at in range(3)]
    alone = list(map(detect, clouds))
    assert all(each.stats["one_cloud"] and len(each) > 1 for each in alone)
    graph, own = beside([*clouds, nx.complete_graph(4)])
    cover, with_ring = detect(graph), detect(nx.disjoint_union(graph, nx.ring_of_cliques(12, 8)))
    for at, known in enumerate(alone):
        assert own(cover, at) == [sorted(clouds[at])] and own(cover.at(0), at) == listed(known.at(0))
        assert own(with_ring, at) == listed(known)


@pytest.mark.parametrize("large", [[], [nx.ring_of_cliques(12, 8)]], ids=["alone", "beside_a_large_one"])
def test_each_of_many_small_components_is_a_community(large):
    shapes = [nx.path_graph(2), nx.path_graph(3), nx.complete_graph(3), nx.star_graph(4), nx.complete_graph(7)]
    graph = nx.disjoint_union_all(shapes * 400)
    expected = listed(nx.connected_components(graph))
    expected += [[node + len(graph) for node in members] for each in large for members in listed(detect(each))]
    assert listed(detect(nx.disjoint_union_all([graph, *large]))) == expected


def test_many_copies_of_a_large_component_all_get_its_communities():
    ring = nx.ring_of_cliques(4, 8)
    ring.add_edges_from([(2, 18), (3, 19), (10, 26), (11, 27)])
    assert ring.number_of_edges() == 120
    cover = detect(nx.disjoint_union_all([ring] * 500))
    assert listed(cover) == listed(cover.at(0)) == np.arange(500 * 32).reshape(-1, 8).tolist()


def reweighted(graph, change):
    graph = graph.copy()
    for *_, values in graph.edges(data=True):
        values["weight"] = change(values.get("weight", 1))
    return graph


@pytest.mark.parametrize("factor", [2, 0.1, 3.7, 1e-9, 1e12])
@settings(max_examples=25)
@given(graph=LINKED.map(weighted), requests=st.just({}) | REQUESTS)
def test_the_unit_of_the_weights_changes_nothing(factor, graph, requests):
    assert answer(reweighted(graph, lambda weight: weight * factor), **requests) == answer(graph, **requests)


@given(graph=LINKED, requests=st.just({}) | REQUESTS, weight=st.sampled_from([1, 2, 0.1, 3.7, 1e-9, 1e12]))
def test_equal_weights_are_no_weights(graph, requests, weight):
    plain = nx.create_empty_copy(graph)
    plain.add_edges_from(graph.edges)
    assert answer(reweighted(plain, lambda _: weight), **requests) == answer(plain, **requests)


@settings(max_examples=80)
@given(graph=LINKED, overlap=st.booleans(), effort=st.sampled_from(["normal", "quick", "thorough"]))
def test_no_community_has_one_node(graph, **keywords):
    assert all((cut.sizes > 1).all() for cut in cuts(detect(graph, **keywords)))


@settings(max_examples=80)
@given(graph=LINKED, effort=st.sampled_from(["normal", "quick", "thorough"]))
def test_a_hub_has_a_community_if_most_of_its_neighbours_do(graph, effort):
    for cut in cuts(detect(graph, effort=effort)):
        unassigned = set(cut.unassigned)
        for component in nx.connected_components(graph):
            hubs = sorted(component, key=graph.degree, reverse=True)[: int(0.15 * len(component))]
            assert not [
                hub for hub in unassigned & set(hubs) if 2 * len(graph[hub].keys() - unassigned) > len(graph[hub])
            ]


@pytest.mark.parametrize("way", [{"refine": True}, {"effort": "thorough"}], ids=["refine", "thorough"])
@settings(max_examples=60)
@given(graph=LINKED, requests=REQUESTS, share=st.sampled_from([1, 1, 0.7]), seed=_SEEDS)
def test_requests_are_met_or_named(way, graph, requests, share, seed):
    chosen = np.random.default_rng(seed).permutation(list(graph))[: int(share * len(graph))].tolist()
    part, within = graph.subgraph(chosen), {"within": chosen} if share < 1 else {}
    linked, least = {node for node in part if part.degree(node)}, requests.get("min_size", 1)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", gpucd.GpucdWarning)
            cover = detect(graph, **way, **requests, **within)
    except gpucd.SettingError:
        assert requests.get("communities", 1) * least > len(linked)
        return
    said = " ".join(str(each.message) for each in caught)
    assert requests.get("communities") in (None, len(cover))
    assert (cover.sizes >= least).all() or "min_size=" in said
    assert not (requests.get("assign_all") and cover.unassigned & linked) or "assign_all is not met" in said
    if isinstance(level := requests.get("level"), int):
        assert (cover.stats["level"] == level and listed(cover) == listed(cover.at(level))) or "level=" in said
    if "resolution" in requests:
        assert not cover.overlapping and cover.settings["resolution"] == requests["resolution"]
    for cut in cuts(cover):
        assert set().union(*cut) <= linked and all_connected(part, cut)
        assert (cut.sizes <= requests.get("max_size", len(graph))).all()
        assert cut is cover or (cut.sizes >= least).all()
        assert requests.get("overlap", True) or not cut.overlapping
        if "effort" in way:
            for values, length in ((cut.community_data, len(cut)), (cut.member_data, cut.sizes.sum())):
                assert len(found := values["stability"]) == length and ((found >= 0) & (found <= 1)).all()
