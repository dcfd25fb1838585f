import itertools
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpucd
from gpucd.methods.evidence import parameters

SIZE = 30


def planted(groups, seed=0, inside=0.5):
    return nx.Graph(nx.planted_partition_graph(groups, SIZE, inside, 0.03 / groups, seed=seed).edges)


def block(number):
    return set(range(number * SIZE, (number + 1) * SIZE))


def link(graph, pairs, chance=0.5):
    draw = np.random.default_rng(1)
    graph.add_edges_from(pair for pair in pairs if draw.random() < chance)


def by_id(cover):
    return dict(zip(cover.ids.tolist(), cover, strict=True))


def eventful(graph):
    """Blocks 0, 1 and 2 merge, 3 splits, 4 leaves, and a new group comes. Returns the graph and its groups."""
    graph, halves = graph.copy(), (set(range(90, 108)), set(range(108, 120)))
    for one, other in itertools.combinations(range(3), 2):
        link(graph, itertools.product(sorted(block(one)), sorted(block(other))))
    graph.remove_edges_from(itertools.product(*halves))
    for half in halves:
        link(graph, itertools.combinations(sorted(half), 2), 0.7)
    graph.remove_nodes_from(block(4))
    link(graph, itertools.combinations(born := range(5000, 5080), 2), 0.2)
    graph.add_edges_from([(5000, 200), (5001, 300)])
    return graph, [block(0) | block(1) | block(2), *halves, set(born)]


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize(
    "keywords", [{}, {"overlap": False, "assign_all": True}, {"resolution": 2.0}, {"max_size": 95}]
)
def test_communities_are_born_merge_split_and_die_and_the_others_stay(monkeypatch, large, keywords):
    if large:
        monkeypatch.setattr(parameters, "POLISH_WORK", 0)
    old = gpucd.detect(graph := planted(24), **keywords)
    graph, groups = eventful(graph)
    new = gpucd.update(graph, old)
    assert sorted(map(sorted, new)) == sorted(map(sorted, groups + [block(each) for each in range(5, 24)]))
    before, after = by_id(old), by_id(new)
    assert all(after[name] == members for name, members in before.items() if min(members) >= 5 * SIZE)
    assert new.of(90).keys() == old.of(90).keys() and new.of(0).keys() <= {*old.of(0), *old.of(30), *old.of(60)}
    assert min(*new.of(119), *new.of(5000)) >= len(old)
    assert [new.stats[name] for name in ("unchanged", "changed", "new", "ended")] == [19, 2, 2, 3]


@pytest.mark.parametrize(
    "keywords", [{}, {"level": "broad"}, {"level": 1}, {"communities": 5}, {"min_size": 12}, {"effort": "quick"}]
)
@pytest.mark.parametrize("make", [nx.les_miserables_graph, nx.karate_club_graph, lambda: gpucd.generate.lfr(900)[0]])
def test_an_unchanged_network_keeps_its_cover(make, keywords, tmp_path):
    old = gpucd.detect(graph := make(), **keywords)
    old.save(tmp_path / "old.npz")
    new = gpucd.update(graph, tmp_path / "old.npz", seed=5)
    assert by_id(new) == by_id(old) and new.stats["nodes_touched"] == 0


def test_only_the_ends_of_changed_edges_are_touched_whatever_the_numbering():
    graph = nx.relabel_nodes(planted(8), lambda node: f"n{node}")
    nx.set_edge_attributes(graph, 2, "weight")
    old = gpucd.detect(graph)
    (a, b), *_, (c, d) = graph.edges
    graph.remove_edge(a, b), graph.add_edge("a stranger", "n100", weight=2), graph.add_edge(c, d, weight=3)
    assert gpucd.update(graph, old, order="appearance").stats["nodes_touched"] == 6


def test_the_result_has_levels_and_saves_whole(tmp_path):
    graph, _ = eventful(first := planted(24))
    new = pickle.loads(pickle.dumps(gpucd.update(graph, gpucd.detect(first))))
    assert new.at(0) == new and by_id(new.at(0)) == by_id(new) and 1 < len(new.at(1)) < len(new)
    new.save(tmp_path / "new.npz")
    loaded = gpucd.load(tmp_path / "new.npz")
    assert by_id(loaded) == by_id(new) and loaded.at("broad") == new.at("broad")
    assert set(loaded.to_frame()["community"]) == set(new.ids.tolist())


def test_an_id_is_never_used_again():
    cover = gpucd.detect(graph := planted(10))
    graph.remove_nodes_from(cover[-1])
    cover = gpucd.update(graph, cover)
    graph.add_edges_from(itertools.combinations(range(900, 908), 2))
    assert list(gpucd.update(graph, cover).of(900)) == [10]


@pytest.mark.parametrize("keywords", [{}, {"resolution": 1.0}])
def test_a_slow_merge_is_noticed(keywords):
    cover = gpucd.detect(graph := planted(10), **keywords)
    pairs = np.random.default_rng(0).permutation(list(itertools.product(range(30), range(30, 60))))[:450]
    for some in np.array_split(pairs, 45):
        graph.add_edges_from(some.tolist())
        cover = gpucd.update(graph, cover)
    assert cover[0] == block(0) | block(1) and len(cover) == 9


def test_covers_from_elsewhere_keep_their_places_as_ids():
    graph = planted(6)
    for old in ([block(each) | {-1 - each} for each in range(6)], gpucd.detect(graph, "mdpa")):
        new = gpucd.update(graph, old)
        assert len(new) == 6 and all(len(members & set(old[name])) > 20 for name, members in by_id(new).items())


@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.sampled_from([{}, {"overlap": False}, {"level": "broad"}, {"communities": 2}, {"max_size": 9}]),
)
def test_any_change_gives_connected_communities_with_distinct_ids(seed, keywords):
    draw = np.random.default_rng(seed)
    graph = nx.relaxed_caveman_graph(int(draw.integers(2, 12)), int(draw.integers(3, 12)), draw.random() / 2, seed=seed)
    old = gpucd.detect(graph, **keywords)
    graph.remove_nodes_from(draw.integers(len(graph), size=draw.integers(len(graph) // 2)).tolist())
    graph.remove_edges_from([edge for edge in graph.edges if draw.random() < seed % 4 / 10])
    graph.add_edges_from([*draw.integers(140, size=(draw.integers(30), 2)).tolist(), (200, 201), (201, 202)])
    new = gpucd.update(graph, old)
    assert all(nx.is_connected(graph.subgraph(members)) for members in new) and len(set(new.ids)) == len(new)
    assert len(new) == keywords.get("communities", len(new)) and new.sizes.max(initial=0) <= keywords.get(
        "max_size", 999
    )
    assert keywords.get("overlap", True) or not new.overlapping
    twin = gpucd.update(graph, old, backend="numpy")
    assert twin == new and twin.at("broad") == new.at("broad")


def test_mistakes_are_named():
    cover = gpucd.detect(graph := planted(4))
    with pytest.raises(gpucd.SettingError, match="network first"):
        gpucd.update(cover, graph)
    with pytest.raises(gpucd.SettingError, match="no setting 'min_size'"):
        gpucd.update(graph, cover, min_size=3)
    with pytest.warns(gpucd.GpucdWarning, match="same labels"):
        assert gpucd.update(nx.relabel_nodes(graph, lambda node: f"n{node}"), cover).ids.min() == 4


def test_the_command_updates_a_saved_result(tmp_path):
    gpucd.detect(graph := planted(24)).save(tmp_path / "old.npz")
    nx.write_edgelist(eventful(graph)[0], tmp_path / "new.txt", data=False)
    command = [sys.executable, "-m", "gpucd", "detect", "new.txt", "--from", "old.npz"]
    done = subprocess.run([*command, "-o", "new.npz", "-o", "new.html"], cwd=tmp_path, capture_output=True, text=True)
    assert "19 communities are unchanged, 2 changed, 2 new and 3 ended" in done.stdout, done.stderr
    assert gpucd.load(tmp_path / "new.npz").ids.max() == 25
    done = subprocess.run([*command, "--min-size", "4"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "takes no --min-size" in done.stderr
