"""The broad level, the requests together, and the promise that communities are connected."""

import json
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpucd
from gpucd import generate, scores
from support.graphs import as_sets, mixed, small_graphs, weighted

pytestmark = pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
_SIZES, _SEEDS = st.integers(2, 60), st.integers(0, 99)
_SIMPLE = st.one_of(
    st.builds(nx.path_graph, _SIZES),
    st.builds(nx.star_graph, _SIZES),
    st.builds(nx.grid_2d_graph, st.integers(2, 14), st.integers(2, 14)).map(nx.convert_node_labels_to_integers),
    st.builds(lambda size, seed: nx.random_labeled_tree(size, seed=seed), _SIZES, _SEEDS),
    st.builds(lambda size, seed: nx.gnm_random_graph(3 * size, 5 * size, seed), _SIZES, _SEEDS),
    st.builds(lambda size, seed: nx.powerlaw_cluster_graph(4 * size, 3, 0.6, seed), _SIZES, _SEEDS),
    st.builds(nx.ring_of_cliques, st.integers(2, 16), st.integers(3, 7)),
    small_graphs(60),
)
GRAPHS = _SIMPLE | _SIMPLE.map(weighted) | st.lists(_SIMPLE, min_size=2, max_size=4).map(nx.disjoint_union_all)
SCALES = st.one_of(
    st.just({}),
    st.just({"level": "broad"}),
    st.fixed_dictionaries({"communities": st.integers(1, 12)}),
    st.fixed_dictionaries({"resolution": st.sampled_from([0, 0.5, 1, 5])}),
)


def all_connected(graph, cover):
    return all(nx.is_connected(graph.subgraph(members)) for members in cover)


@settings(max_examples=300)
@given(
    graph=GRAPHS,
    scale=SCALES,
    min_size=st.integers(1, 6),
    max_size=st.none() | st.integers(6, 40),
    overlap=st.booleans(),
    assign_all=st.booleans(),
    effort=st.sampled_from(["normal", "quick"]),
)
def test_requests_are_met_or_named(graph, scale, **requests):
    linked, least = {node for node in graph if graph.degree(node)}, requests["min_size"]
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cover = gpucd.detect(graph, **scale, **requests)
    except gpucd.SettingError:
        assert scale.get("communities", 1) * least > len(linked)
        return
    said = " ".join(str(each.message) for each in caught)
    assert scale.get("communities") in (None, len(cover))
    assert ("min_size=" in said) == (cover.sizes < least).any()
    assert ("assign_all is not met" in said) == bool(requests["assign_all"] and cover.unassigned & linked)
    if not requests["max_size"] and linked and nx.is_connected(graph.subgraph(linked)):
        assert "assign_all is not met" not in said
    for cut in (cover, *map(cover.at, cover.hierarchy.levels)):
        assert all_connected(graph, cut) and (cut.sizes <= (requests["max_size"] or len(graph))).all()
        assert (cut is cover and "communities" in scale) or (cut.sizes >= least).all()
        assert requests["overlap"] or not cut.overlapping


@pytest.mark.parametrize(("nodes", "count"), [(60, 2), (60, 7), (1000, 3), (9, 9)])
def test_a_path_falls_into_nearly_equal_runs(nodes, count):
    cover = gpucd.detect(graph := nx.path_graph(nodes), communities=count)
    assert len(cover) == count and cover.sizes.sum() == nodes and all_connected(graph, cover)
    assert cover.sizes.max() <= 1.1 * cover.sizes.min() + 1


def test_requests_that_can_be_met_are():
    club, novel = nx.karate_club_graph(), nx.les_miserables_graph()
    thirds = gpucd.detect(club, communities=3, min_size=10)
    assert len(thirds) == 3 and thirds.sizes.min() >= 10 and all_connected(club, thirds)
    assert gpucd.detect(club, overlap=False).of(11).keys() == gpucd.detect(club, overlap=False).of(0).keys()
    assert gpucd.detect(novel, communities=6).unassigned <= gpucd.detect(novel).unassigned
    assert gpucd.detect(nx.path_graph(200), min_size=4, max_size=5).sizes.sum() == 200
    parts = gpucd.detect(generate.random_graph(600, 3000), level="broad", min_size=10, max_size=30)
    assert parts.sizes.sum() > 550 and parts.sizes.min() >= 10 and parts.sizes.max() <= 30
    merged = gpucd.detect(nx.ring_of_cliques(12, 5), min_size=6)
    assert not merged.unassigned and len(merged) >= 4 and not (merged.sizes % 5).any()


def test_max_size_splits_along_the_structure():
    graph = nx.Graph(nx.planted_partition_graph(2, 40, 0.9, 0.8, seed=1).edges)
    graph = nx.disjoint_union(graph, nx.ring_of_cliques(30, 12))
    whole, capped = gpucd.detect(graph), gpucd.detect(graph, max_size=45)
    assert whole.sizes[0] == 80 and capped.sizes.tolist()[2:] == [12] * 30 and capped.sizes[:2].sum() == 80


def test_a_given_count_uses_the_weights_in_full():
    """All pairs are linked, and the weights inside the groups are only a little higher."""
    rng, homes = np.random.default_rng(0), np.arange(200) // 100
    matrix = np.triu(rng.exponential(np.where(homes[:, None] == homes, 1.6, 1.0)), 1)
    cover = gpucd.detect(nx.from_numpy_array(matrix + matrix.T), communities=2)
    assert scores.f1(cover, np.arange(200).reshape(2, -1)) > 0.9


@pytest.mark.parametrize("resolution", [0.3, 1, 4])
def test_resolution_means_what_it_does_in_louvains_method(resolution):
    graph = weighted(nx.powerlaw_cluster_graph(600, 3, 0.7, seed=2))
    ours, theirs = (
        gpucd.detect(graph, resolution=resolution),
        nx.community.louvain_communities(graph, "weight", resolution, seed=0),
    )
    found, known = (nx.community.modularity(graph, list(each), resolution=resolution) for each in (ours, theirs))
    assert found > known - 0.02


def test_the_broad_level_has_the_large_groups_and_is_saved(tmp_path):
    blocks = np.arange(60)
    chances = np.where(blocks[:, None] == blocks, 0.6, np.where(blocks[:, None] // 20 == blocks // 20, 0.02, 0.003))
    cover = gpucd.detect(graph := nx.Graph(nx.stochastic_block_model([20] * 60, chances.tolist(), seed=1).edges))
    assert len(cover) == 60 and as_sets(cover.at("broad")) == as_sets(np.arange(1200).reshape(3, -1).tolist())
    cover.save(tmp_path / "saved.npz")
    assert gpucd.load(tmp_path / "saved.npz").at("broad") == gpucd.detect(graph, level="broad") == cover.at("broad")
    with pytest.raises(gpucd.SettingError, match="names no broad level"):
        gpucd.detect(mixed(), "hpa").at("broad")


def test_a_random_graph_has_an_unsupported_broad_level():
    cover = gpucd.detect(generate.random_graph(500, 3000))
    broad = cover.at("broad")
    assert not cover and len(broad) > 1 and not broad.unassigned
    assert cover.hierarchy.curves["support"][broad.settings["level"]] <= 0


def test_within_finds_the_communities_of_a_part(command, tmp_path):
    ring = nx.relabel_nodes(nx.ring_of_cliques(16, 6), "n{}".format)
    part = [f"n{node}" for node in range(18)]
    cover = gpucd.detect(ring, within=part)
    assert as_sets(cover) == as_sets([part[:6], part[6:12], part[12:]]) and cover.nodes == 96
    nx.write_edgelist(ring, path := tmp_path / "ring.txt", data=False)
    (listed := tmp_path / "part.txt").write_text("\n".join(part))
    assert json.loads(command("detect", path, "--within", listed, "--json")[1])["communities"] == 3
    with pytest.raises(gpucd.InputError, match="not in the graph"):
        gpucd.detect(ring, within=["nobody"])


def test_the_flags_on_networks_and_on_saved_results(command, tmp_path):
    nx.write_edgelist(nx.ring_of_cliques(60, 5), path := tmp_path / "ring.txt", data=False)
    summary = command("detect", path, "-o", saved := tmp_path / "saved.npz")[1]
    count = len(gpucd.load(saved).at("broad"))
    assert count < 30 and f"--level broad for a few large groups: {count} of them" in summary
    for file in (path, saved):
        assert json.loads(command("detect", file, "--level", "broad", "--json")[1])["communities"] == count
    assert f"of {count} communities" in command("describe", saved, "--level", "broad", "--nodes", _table(tmp_path))[1]
    page = tmp_path / "page.html"
    assert command("report", saved, "--level", "broad", "--no-check", "-o", page)[0] == 0
    assert f"<b>{count}</b> communities" in page.read_text()
    status, _, error = command("report", saved, "--min-size", 7, "-o", page)
    assert status == 0 and "--min-size needs a new run" in error
    assert command("batch", path, "-o", tmp_path / "out", "--jobs", 1, "--resolution", 0.2, "--max-size", 20)[0] == 0
    assert 5 < gpucd.load(next((tmp_path / "out").glob("*.npz"))).sizes.max() <= 20


def _table(folder):
    (path := folder / "nodes.csv").write_text("node,kind\n" + "".join(f"{node},k{node // 50}\n" for node in range(300)))
    return path


@pytest.mark.parametrize("seed", range(15))
def test_a_resolution_never_joins_groups_that_barely_touch(seed):
    graph = nx.Graph(nx.planted_partition_graph(24, 30, 0.5, 0.00125, seed=seed).edges)
    assert gpucd.detect(graph, resolution=1.0).sizes.tolist() == [30] * 24


def test_within_takes_a_mask_and_holds_in_an_update():
    ring, mask = nx.ring_of_cliques(16, 6), np.arange(96) >= 48
    cover = gpucd.detect(ring, within=mask)
    assert cover.unassigned == set(range(48)) == gpucd.update(ring, cover).unassigned
    with pytest.raises(gpucd.SettingError, match="give the labels that it selects"):
        gpucd.detect(nx.relabel_nodes(ring, "n{}".format), within=mask)


def test_a_level_that_the_hierarchy_lacks_is_named():
    with pytest.warns(gpucd.GpucdWarning, match="level=2 is not met: max_size ends the hierarchy"):
        gpucd.detect(nx.ring_of_cliques(32, 5), level=2, max_size=7)
