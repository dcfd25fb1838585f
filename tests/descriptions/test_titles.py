"""Names, titles and levels in files and in other libraries."""

import csv
import json
import pickle

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import gpucd

ODD = ["=1+1", "<r>x</r>", "007", "http://a.b", "{=A1}"]


@pytest.fixture
def cover():
    return gpucd.detect(nx.relabel_nodes(nx.ring_of_cliques(3, 6), dict(enumerate([*ODD, *"abcdefghijklm"]))))


def test_a_workbook_keeps_text_as_text(cover, tmp_path):
    cover.retitled({0: "=SUM(A1)"}).save(path := tmp_path / "out.xlsx", levels=True)
    book = openpyxl.load_workbook(path)
    assert {cell.value for cell in book["memberships"]["A"][1:]} == set(cover.labels)
    assert [row[:3] for row in book["communities"].values][:2] == [("community", "size", "title"), (0, 6, "=SUM(A1)")]
    assert all(cell.data_type != "f" and not cell.hyperlink for sheet in book for row in sheet for cell in row)
    assert sorted(map(sorted, gpucd.load(path))) == sorted(map(sorted, cover))
    gpucd.detect([(2**60 + a, 2**60 + b) for a, b in nx.complete_graph(4).edges]).save(path)
    assert {int(cell.value) for cell in openpyxl.load_workbook(path).active["A"][1:]} == set(range(2**60, 2**60 + 4))


def test_gene_sets_hold_titles_and_members(cover, tmp_path):
    cover.retitled(["one\ttwo", "", ""]).save(path := tmp_path / "out.gmt")
    rows = [line.split("\t") for line in path.read_text().splitlines()]
    assert rows[0][:2] == ["community_0", "one two"] and [set(row[2:]) for row in rows] == list(cover)
    with pytest.raises(gpucd.OutputError, match="cannot hold"):
        gpucd.detect([("a\tb", "c")]).save(path)


def test_a_column_for_each_level():
    cover = gpucd.detect(nx.grid_2d_graph(20, 20))
    frame = cover.to_frame(levels=True).drop_duplicates("node").set_index("node")
    assert len(cover.hierarchy.levels) > 2
    for level in cover.hierarchy.levels:
        assert frame[f"level_{level}"].dropna().to_dict() == cover.at(level).partition()


def test_titles_go_out_are_edited_and_come_back(command, tmp_path):
    nx.write_edgelist(nx.les_miserables_graph(), edges := tmp_path / "edges.txt", data=["weight"])
    saved, table, marks = (tmp_path / name for name in ("saved.npz", "titles.csv", "marks.csv"))
    command("detect", edges, "-o", saved)
    assert command("describe", saved, "--titles", table, "-o", marks)[::2] == (0, "")
    titles = pd.read_csv(table)
    assert (
        titles["title"].tolist() == gpucd.describe(gpucd.detect(edges)).titles == pd.read_csv(marks)["title"].tolist()
    )
    assert "Valjean" in titles["title"][gpucd.detect(edges).partition()["Valjean"]]
    titles.loc[1, "title"] = "'=The friends"
    titles.to_csv(table, index=False)
    assert command("detect", saved, "--retitle", table, "-o", again := tmp_path / "again.npz")[0] == 0
    assert gpucd.describe(gpucd.update(edges, again).at(0)).titles[1] == "=The friends"
    with table.open("w", newline="") as file:
        csv.writer(file).writerows([("community", "title"), (99, "x")])
    assert "no community 99" in command("describe", saved, "--retitle", table)[2]


def test_members_are_not_called_central_where_their_ties_are_unknown():
    found = gpucd.describe([{"a", "b", "c"}])
    assert found.central == [[]] and found.titles[0].startswith("includes ")


def test_graph_files_carry_places_names_and_titles(tmp_path):
    names = pd.DataFrame({"id": range(18), "name": [f'<"{node}">' for node in range(18)]})
    cover = gpucd.detect(nx.ring_of_cliques(3, 6), nodes=names).retitled(["A", "B", "C"])
    for ending, read in (("gexf", nx.read_gexf), ("graphml", nx.read_graphml)):
        cover.save(path := tmp_path / f"out.{ending}")
        node = read(path).nodes["7"]
        place = node["viz"]["position"] if ending == "gexf" else node
        assert [place["x"], place["y"]] == pytest.approx(10 * gpucd.layout(cover)[7], abs=0.01)
        assert node["label"] == '<"7">' and node["community title"] == "ABC"[min(cover.of(7))]


def test_networkx_writes_what_it_is_given(tmp_path):
    cover = gpucd.detect(nx.compose(nx.complete_graph(6), nx.complete_graph(range(5, 11))))
    graph = pickle.loads(pickle.dumps(cover.to_networkx()))
    assert isinstance(graph.nodes[5]["communities"], list) and graph.nodes[5]["communities"] == [0, 1]
    assert json.loads(json.dumps(graph.nodes[5]))["strengths"] == [0.5, 0.5]
    for write in (nx.write_graphml_xml, nx.write_graphml):
        write(graph, tmp_path / "out.graphml")
        assert nx.read_graphml(tmp_path / "out.graphml").nodes["5"]["communities"] == "0 1"
    nx.write_gml(graph, tmp_path / "out.gml")
    nx.write_gexf(cover.to_networkx(lists=False), tmp_path / "out.gexf")
    assert nx.read_gexf(tmp_path / "out.gexf").nodes["5"]["strengths"] == "0.5 0.5"
