"""Stabilities stay with their communities and members, wherever a cover goes."""

import dataclasses
import json

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from selenium.webdriver.common.by import By

import gpucd
from gpucd.checks.diagnosis import differences
from gpucd.io.results.imports import at_level, with_context
from support.browsing import search, shown, texts
from support.stable import is_aligned, of_community, of_member, paired_cliques, stable_cover, with_stabilities


@pytest.fixture(scope="module")
def cover():
    cover = stable_cover()
    assert len(cover.hierarchy.levels) > 1 and cover.overlapping and cover.unassigned
    return cover


def backwards(graph):
    """The same network with its nodes numbered the other way round."""
    graph = gpucd.read(graph)
    sources, targets, _ = graph.edge_list()
    return gpucd.graph.build_graph(graph.labels[::-1], graph.nodes - 1 - sources, graph.nodes - 1 - targets)


def test_a_cover_without_stabilities_names_the_cure(cover):
    graph = paired_cliques()
    for plain in (gpucd.detect(graph), gpucd.refine(graph, cover), gpucd.update(graph, cover)):
        assert "stability" not in plain.community_data and not plain.member_data and not plain.at(1).member_data
        assert list(plain.to_frame()) == ["node", "community", "strength"]
        with pytest.raises(gpucd.SettingError, match='effort="thorough"'):
            plain.stabilities(0)


def test_ordering_and_tidying_keep_them_aligned(cover):
    members = cover.members.take(np.array([5, 0, 3, 0, 7, 1]))
    shuffled = with_stabilities(dataclasses.replace(cover, members=members, community_data={}))
    assert is_aligned(shuffled.ordered()) and shuffled.ordered() != shuffled
    assert is_aligned(shuffled.tidied()) and len(shuffled.tidied()) == 5


def test_each_level_has_its_own(cover):
    for level in (*cover.hierarchy.levels, "broad", 0.5, 99):
        assert is_aligned(cover.at(level)) and is_aligned(cover.hierarchy.cut(level))
    bare = dataclasses.replace(cover, hierarchy=dataclasses.replace(cover.hierarchy, stabilities={}))
    other = bare.at(int(not cover.stats["level"]))
    assert is_aligned(bare.at(cover.stats["level"]))
    assert not other.member_data and "stability" not in other.community_data


@pytest.mark.filterwarnings("ignore:.*are in no edge")
def test_they_follow_the_nodes_into_another_order(cover):
    moved = with_context(cover, backwards(paired_cliques()), pd.DataFrame({"id": range(90), "age": range(90)}))
    assert moved.labels[0] == 81 and moved.nodes == 90 and list(moved) == list(cover)
    assert is_aligned(moved) and is_aligned(at_level(moved, 0)) and is_aligned(at_level(moved, 1))


def test_npz_and_json_give_them_back(cover, tmp_path):
    for name in ("cover.json", "cover.npz"):
        cover.save(tmp_path / name)
        loaded = gpucd.load(tmp_path / name)
        assert loaded == cover and is_aligned(loaded) and loaded.member_data["stability"].dtype == np.float32
    assert differences(loaded, cover) == [] and is_aligned(loaded.at(1))
    assert differences(dataclasses.replace(cover, member_data={}), cover) == ["member stability"]
    assert np.load(tmp_path / "cover.npz")["format_version"] == 2


@pytest.mark.parametrize(
    "name", ["member_data/stability", "community_data/stability", "stabilities/1/members", "stabilities/0/communities"]
)
@pytest.mark.parametrize(
    "damage", [lambda a: a[1:], lambda a: a + 2, lambda a: a * np.nan, lambda a: a.astype(str), lambda a: a[:, None]]
)
def test_damaged_ones_are_refused(cover, name, damage, tmp_path):
    cover.save(path := tmp_path / "cover.npz")
    arrays = dict(np.load(path))
    np.savez(path, **arrays | {name: damage(arrays[name])})
    with pytest.raises(gpucd.InputError, match="damaged"):
        gpucd.load(path)


def test_those_of_no_level_and_damaged_json_are_refused(cover, tmp_path):
    cover.save(path := tmp_path / "cover.npz")
    np.savez(path, **dict(np.load(path)) | {"stabilities/9/members": np.zeros(3, np.float32)})
    with pytest.raises(gpucd.InputError, match="damaged"):
        gpucd.load(path)
    cover.save(path := tmp_path / "cover.json")
    saved = json.loads(path.read_text())
    for name in ("stabilities", "community_stability"):
        path.write_text(json.dumps(saved | {name: saved[name][1:]}))
        with pytest.raises(gpucd.InputError, match="damaged"):
            gpucd.load(path)


@pytest.mark.filterwarnings("ignore:.*the sheet 'memberships' was read")
@pytest.mark.parametrize("overlap", [True, False])
@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "tsv"])
def test_tables_have_two_more_columns_and_load_as_the_same_cover(ending, overlap, tmp_path):
    cover, path = stable_cover(overlap=overlap), tmp_path / f"cover.{ending}"
    if ending == "tsv":
        (frame := cover.to_frame(all_nodes=True)).to_csv(path, sep="\t", index=False)
    else:
        cover.save(path, all_nodes=True)
        frame = {"csv": pd.read_csv, "parquet": pd.read_parquet, "xlsx": pd.read_excel}[ending](path)
    assert list(frame)[:5] == ["node", "community", "strength", "stability", "community_stability"]
    assert frame.iloc[-1, 0] == 81 and frame.iloc[-1, 1:].isna().all()
    for node, community, _, own, whole in frame.iloc[:-1, :5].itertuples(index=False):
        assert (own, whole) == (of_member(cover[int(community)], node), of_community(cover[int(community)]))
    loaded = gpucd.load(path)
    assert not {"stability", "community_stability"} & set(loaded.attributes)
    assert list(loaded) == list(cover)
    assert all(loaded.strengths(place) == pytest.approx(cover.strengths(place), 1e-5) for place in range(len(cover)))


def test_a_users_column_of_that_name_gives_way_only_where_it_must():
    nodes = pd.DataFrame({"id": range(82), "stability": range(82)})
    assert list(stable_cover(nodes=nodes).to_frame())[3:] == ["stability", "community_stability", "stability (node)"]
    assert list(gpucd.detect(paired_cliques(), nodes=nodes).to_frame())[3:] == ["stability"]


@pytest.mark.parametrize("ending", ["graphml", "gexf", None])
def test_a_graphs_nodes_list_them(cover, ending, tmp_path):
    if ending:
        cover.save(path := tmp_path / f"cover.{ending}")
        assert list(gpucd.load(path)) == list(cover)
    network = getattr(nx, f"read_{ending}")(path, node_type=int) if ending else cover.to_networkx()
    for node in range(81):
        ids, own, whole = (
            [float(each) for each in str(network.nodes[node][name]).split()]
            for name in ("communities", "stabilities", "community_stabilities")
        )
        assert own == [of_member(cover[int(each)], node) for each in ids]
        assert whole == [of_community(cover[int(each)]) for each in ids]
    assert "stabilities" not in gpucd.detect(paired_cliques()).to_networkx(network).nodes[0]


@pytest.mark.parametrize("by_tool", [True, False])
def test_cells_get_them(cover, by_tool, monkeypatch, tmp_path):
    matrix = nx.to_scipy_sparse_array(paired_cliques(), range(82), np.float32)
    cells = anndata.AnnData(np.zeros((82, 2)), obsp={"connectivities": matrix})
    with monkeypatch.context() as patch:
        patch.setattr("gpucd.tl.detect", stable_cover)
        gpucd.tl.communities(cells) if by_tool else cover.to_anndata(cells)
    cells.write_h5ad(tmp_path / "cells.h5ad")
    strengths, stabilities = (cells.obsm[f"gpucd_{name}"].toarray() for name in ("strengths", "stabilities"))
    assert strengths.shape == stabilities.shape and not stabilities[strengths == 0].any()
    for column, whole in enumerate(cells.uns["gpucd"]["community_stability"]):
        if (members := np.flatnonzero(strengths[:, column]).tolist()) == [81]:
            assert np.isnan(whole)
        else:
            assert whole == of_community(members)
            assert stabilities[members, column].tolist() == [of_member(members, node) for node in members]
    gpucd.tl.communities(cells) if by_tool else gpucd.detect(cells).to_anndata(cells)
    assert "gpucd_stabilities" not in cells.obsm


@pytest.mark.parametrize("checked", [True, False])
def test_the_report_shows_them_at_every_level(cover, checked, browser, tmp_path):
    check = checked and gpucd.check(cover.graph, cover, samples=1)
    gpucd.report(cover, path := tmp_path / "report.html", graph=backwards(paired_cliques()), check=check)
    shown(browser, path)
    for level in (0, 1):
        browser.find_element(By.CSS_SELECTOR, f"[data-level='{level}']").click()
        cut = cover.at(level)
        listed = list(map(float, texts(browser, "tr.community td:nth-child(4)")))
        assert listed == pytest.approx(list(map(of_community, cut)), abs=0.006)
        browser.find_element(By.CSS_SELECTOR, "tr.community").click()
        note = texts(browser, "#detail p.note")[0]
        assert note.count("stability") == 1 and f"stability {listed[0]:.2f}" in note
        nodes = [int(each.get_attribute("title")) for each in browser.find_elements(By.CSS_SELECTOR, "#detail .member")]
        values = [float(text.split("·")[1]) for text in texts(browser, "#detail .member small")]
        assert dict(zip(nodes, values, strict=True)) == pytest.approx(cut.stabilities(0), abs=0.006)
    search(browser, "80")
    assert "·" in texts(browser, "#detail .links button")[0] and browser.get_log("browser") == []
