"""Other libraries' objects in, and results back out to them."""

from collections import Counter
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import gpucd
from gpucd.io.results.write_npz import FORMAT_VERSION
from support.graphs import as_sets, edges_of

KINDS = {
    "networkx": lambda rows: nx.MultiDiGraph([(u, v, {"weight": w}) for u, v, w in rows]),
    "igraph": lambda rows: igraph.Graph.TupleList(rows, weights=True),
    "tuples": list,
    "generator": lambda rows: ((u, v, {"weight": w}) for u, v, w in rows),
    "array": lambda rows: np.array(rows, object if isinstance(rows[0][0], str) else None),
    "pandas": lambda rows: pd.DataFrame(rows, columns=["Source", "Target", "Weight"])[["Weight", "Source", "Target"]],
    "categories": lambda rows: pd.DataFrame(rows).astype({0: "category", 1: "category"}),
    "polars": lambda rows: pl.DataFrame(rows, ["u", "v", "weight"], orient="row"),
    "lazy": lambda rows: KINDS["polars"](rows).lazy(),
    "arrow": lambda rows: pa.table(
        dict(zip(["src", "dst", "weight"], map(list, zip(*rows, strict=True)), strict=True))
    ),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("labels", [[7, 500, 10**12, -1], ["b", "007", "NA", "a b"]])
def test_every_kind_of_input_gives_the_same_graph_and_keeps_the_heavy_pairs(kind, labels):
    rows = [(labels[at], labels[(at + 1) % 4], weight) for at, weight in enumerate([10.0, 1.0, 10.0, 1.0])]
    graph = gpucd.read(KINDS[kind](rows))
    assert graph.labels.tolist() == sorted(labels) and edges_of(graph) == {frozenset(row[:2]): row[2] for row in rows}
    assert as_sets(gpucd.mdpa(KINDS[kind](rows))) == as_sets([labels[:2], labels[2:]])


@pytest.mark.parametrize("given_as", [5, np.zeros((4, 4, 4)), [(1, 2), (1, 2, 3)], {"a": "b"}, [(1, 2, "x")], [1, 2]])
def test_what_is_no_graph_is_refused(given_as):
    with pytest.raises(gpucd.InputError):
        gpucd.read(given_as)


@pytest.fixture
def network():
    graph = nx.compose(nx.complete_graph("abcde"), nx.complete_graph("efghij"))
    graph.add_node("alone")
    return graph


def test_frames_matrix_and_partition(network):
    cover = gpucd.detect(network)
    rows = [(node, c, strength) for c in range(2) for node, strength in cover.strengths(c).items()]
    assert list(cover.to_frame().itertuples(index=False)) == cover.to_frame("polars").rows() == rows
    assert cover.to_arrow().column_names == ["node", "community", "strength"]
    assert cover.to_sparse().toarray()[list(cover.labels).index("e")] == pytest.approx([5 / 9, 4 / 9])
    assert cover.partition() == dict.fromkeys("efghij", 0) | dict.fromkeys("abcd", 1)


def test_networkx_igraph_and_cdlib(network):
    from cdlib import evaluation

    cover = gpucd.detect(network)
    for marked in (cover.to_networkx(network), cover.to_networkx()):
        assert marked.nodes["e"]["communities"] == [0, 1] and marked.nodes["alone"]["community"] == -1
        assert marked.size() == 25
    theirs = igraph.Graph.TupleList(list(network.edges)[::-1])
    for result in (cover.to_igraph(), gpucd.detect(theirs).to_igraph(theirs)):
        assert isinstance(result, igraph.VertexCover)
        assert [set(result.graph.vs[members]["name"]) for members in result] == list(cover)
    clustering = cover.to_cdlib()
    assert evaluation.size(network, clustering, summary=False) == [6, 5]
    assert gpucd.scores.onmi(clustering, cover) == 1


@pytest.mark.parametrize(("ending", "reader"), [(".graphml", nx.read_graphml), (".gexf", nx.read_gexf)])
def test_other_programs_read_our_xml(network, ending, reader, tmp_path):
    network["a"]["b"]["weight"] = 1.5
    gpucd.detect(network).save(path := tmp_path / f"cover{ending}")
    theirs = reader(path)
    assert (theirs.nodes["e"]["community"], theirs.nodes["e"]["communities"]) == (0, "0 1")
    assert theirs["a"]["b"]["weight"] == 1.5 and edges_of(gpucd.read(path)) == edges_of(gpucd.read(network))
    assert ending == ".gexf" or igraph.Graph.Read_GraphML(str(path)).vs["memberships"].count(2) == 1
    assert ending != ".gexf" or theirs.nodes["a"]["viz"] != theirs.nodes["f"]["viz"]


@pytest.mark.parametrize("ending", [".graphml", ".gexf", ".parquet"])
@given(st.lists(st.text("a1 \t\n\r,\"'<>&=é", max_size=4), min_size=6, max_size=6, unique=True))
@example(["1", "2", "3", "4", "5", "6"])
@example([1, 2, 3, 4, 5, 10**12])
def test_round_trip_whatever_the_labels_hold(ending, tmp_path, labels):
    (cover := gpucd.detect(nx.compose(nx.complete_graph(labels[:3]), nx.complete_graph(labels[3:])))).save(
        path := tmp_path / f"cover{ending}"
    )
    assert gpucd.load(path) == cover and len(cover) == 2


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_results_of_every_format_version_open_whole(version):
    """These files were written by that version, and must never be written again."""
    saved = {
        path.stem: gpucd.load(path) for path in (Path(__file__).parent.parent / "saved" / f"v{version}").glob("*.npz")
    }
    chess, rowing = (
        {"Ada", "Ben", "Cleo", "Dev", "Eva", "Finn", "Gus", "Hana"},
        {"Omar", "Pia", "Quin", "Rui", "Sam", "Tess", "Uma", "Vik", "Ada"},
    )
    assert chess in saved["evidence"] and saved["evidence"][0] == rowing and saved["evidence"].stats["level"] == 0
    assert saved["evidence"].overlapping == {"Ada", "Hana", "Omar"} and saved["evidence"].edges == 79
    assert saved["lz"].labels.tolist()[:2] == [1, 2] and saved["lz"].sizes.tolist() == [27, 24]
    assert len(saved["lz"].at(2)) == 1 and list(saved["lz"].node_data["role"]).count("hub") == 2
    assert (
        round(saved["monc"].hierarchy.plateaus()[0].start, 3) == 1.327 and len(gpucd.consensus(saved["monc"], 0.8)) > 0
    )
    assert chess not in saved["pcma"] and chess in gpucd.rethreshold(saved["pcma"], min_partials=3)
    assert gpucd.link_probability(saved["hpa"], [("Ben", "Cleo")])[0] > 0.5


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1), st.booleans())
def test_igraph_loops_and_repeats_are_counted_as_in_its_edge_list(edges, directed):
    graph = gpucd.read(igraph.Graph(8, edges, directed=directed), repeats="count")
    counts = Counter(frozenset(edge) for edge in edges if edge[0] != edge[1])
    sources, targets, weights = graph.edge_list()
    weights = np.ones(len(sources)) if weights is None else weights
    assert dict(zip(map(frozenset, zip(sources, targets, strict=True)), weights, strict=True)) == counts
    assert graph.nodes == 8 and graph.info["dropped"]["self_loops"] == len(edges) - counts.total()
