"""The figures by which `gpucd.check` ranks communities and members."""

import dataclasses
import json
import pickle

import networkx as nx
import numpy as np
import pytest

import gpucd
from gpucd import generate
from gpucd.checks import chance
from gpucd.checks.confidence import thinned
from support.graphs import edges_of, karate


@pytest.fixture
def runs(monkeypatch):
    """The graph, the keywords and the result of each run that a check makes."""
    made = []

    def detect(graph, *method, **keywords):
        made.append((graph, keywords, cover := gpucd.detect(graph, *method, **keywords)))
        return cover

    monkeypatch.setattr(chance, "detect", detect)
    return made


def best_jaccard(members, cover):
    return max((len(members & other) / len(members | other) for other in cover), default=0)


def auc(values, true):
    values, true = np.array(values), np.array(true)
    assert true.sum() >= 5 and (~true).sum() >= 5
    return (np.sign(values[true][:, None] - values[~true]).mean() + 1) / 2


def test_a_thinned_graph_has_every_node_and_four_fifths_of_the_edges_with_their_weights():
    graph = gpucd.read(nx.les_miserables_graph())
    thin = thinned(graph, 1)
    assert thin.labels is graph.labels and thin.edges == round(0.8 * graph.edges)
    assert edges_of(thin).items() <= edges_of(graph).items()
    assert edges_of(thin) == edges_of(thinned(graph, 1)) != edges_of(thinned(graph, 2))


def test_stability_is_the_mean_best_jaccard_index_on_thinned_graphs(runs):
    cover = gpucd.detect(graph := gpucd.read(nx.les_miserables_graph()))
    result = gpucd.check(graph, cover, reruns=3)
    again = [found for thin, _, found in runs if thin.labels is graph.labels]
    assert [found.edges for found in again] == [round(0.8 * graph.edges)] * 3
    assert result.stability == pytest.approx([np.mean([best_jaccard(each, run) for run in again]) for each in cover])
    figures = list(zip(result.stability, result.significance, strict=True))
    assert result.ranking == sorted(range(len(cover)), key=figures.__getitem__, reverse=True)


@pytest.mark.parametrize("method", ["evidence", "mdpa"])
def test_confidence_is_strength_times_the_share_of_members_linked_to(method):
    cover = gpucd.detect(network := nx.les_miserables_graph(), method)
    cover = dataclasses.replace(cover, community_data={"id": 100 - np.arange(len(cover))})
    result = gpucd.check(network, cover, samples=1, reruns=1)
    assert sorted(result.ranking) == sorted(result.confidence) == sorted(cover.ids)
    for place, members in enumerate(cover):
        wanted = {
            node: strength * len(members & set(network[node])) / max(len(members) - 1, 1)
            for node, strength in cover.strengths(place).items()
        }
        assert result.confidence[100 - place] == pytest.approx(wanted)
    assert (
        json.loads(json.dumps(result)) == result and pickle.loads(pickle.dumps(result)).confidence == result.confidence
    )
    with pytest.raises(KeyError, match="id 0"):
        result.confidence[0]


def test_communities_from_elsewhere_are_ranked_by_significance():
    result = gpucd.check(nx.ring_of_cliques(6, 8), [range(0, 48, 5), range(8), [20]], samples=1)
    assert result.stability is None and result.ranking[0] == 1
    assert result.confidence[1] == dict.fromkeys(range(8), 1) and result.confidence[2] == {20: 0}


@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
def test_an_empty_cover_has_an_empty_ranking():
    result = gpucd.check(nx.empty_graph(5), samples=1)
    assert result.ranking == [] and not result.confidence


def test_true_communities_and_members_rank_above_false_ones():
    graph, truth = generate.lfr(1000, degree=12, mixing=0.55, min_size=10, max_size=40, seed=1)
    cover = gpucd.detect(graph, communities=len(truth) + 10, assign_all=True)
    result, groups = gpucd.check(graph, cover, samples=1, reruns=3), list(truth)
    assert auc(-np.argsort(result.ranking), [best_jaccard(each, groups) >= 0.5 for each in cover]) > 0.8
    matches = [max(groups, key=lambda group: best_jaccard(each, [group])) for each in cover]
    pairs = [(value, node in matches[at]) for at, own in result.confidence.items() for node, value in own.items()]
    assert auc(*zip(*pairs, strict=True)) > 0.65


def test_a_thorough_cover_is_checked_with_normal_effort(runs):
    cover = gpucd.detect(graph := nx.ring_of_cliques(6, 8))
    gpucd.check(graph, dataclasses.replace(cover, settings=cover.settings | {"effort": "thorough"}))
    assert [keywords["effort"] for _, keywords, _ in runs] == ["normal"] * 5


@pytest.mark.parametrize("requests", [{"communities": 10, "min_size": 2}, {"assign_all": True, "min_size": 20}])
@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
def test_a_request_that_a_thinned_graph_cannot_meet_is_dropped(requests):
    graph = nx.Graph((node, node + 1) for node in range(0, 20, 2)) if "communities" in requests else nx.star_graph(19)
    cover = gpucd.detect(graph, **requests)
    assert len(gpucd.check(graph, cover, samples=1).stability) == len(cover)


def test_the_command_prints_both_ends_of_the_ranking(command, tmp_path):
    nx.write_edgelist(
        nx.disjoint_union(nx.ring_of_cliques(12, 8), karate()), path := tmp_path / "edges.txt", data=False
    )
    ranking = json.loads(command("check", path, "--json")[1])["ranking"]
    most, least = command("check", path)[1].splitlines()[-2:]
    assert most.split()[:3] == ["most", "trusted", f"#{ranking[0]}"] and most.count("#") == 5
    assert least.split()[:3] == ["least", "trusted", f"#{ranking[-1]}"] and least.endswith("by stability")
