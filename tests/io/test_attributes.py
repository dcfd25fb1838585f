"""Weights and attributes of other libraries' objects, and the less usual parts of the graph formats."""

import io
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpucd
from support.graphs import edges_of

pytestmark = pytest.mark.filterwarnings("error::gpucd.GpucdWarning")
PATH = {frozenset("ab"): 2, frozenset("bc"): 5}


def read(text, **keywords):
    return gpucd.read(io.StringIO(text), **keywords)


def kinds(name):
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], name: [2, 5]})
    network = nx.from_pandas_edgelist(frame, edge_attr=True)
    objects = network, igraph.Graph.DataFrame(frame, use_vids=False), list(network.edges(data=True))
    return [frame, io.StringIO(frame.to_csv()), *objects, nx.to_dict_of_dicts(network)]


@pytest.mark.parametrize("name", ["Weight", "value", "count", "combined_score"])
def test_a_name_that_gives_a_files_weights_gives_an_objects(name):
    assert [edges_of(gpucd.read(data)) for data in kinds(name)] == [PATH] * 6


def test_other_numbers_draw_the_same_warning_everywhere():
    for data in kinds("flow"):
        with pytest.warns(gpucd.GpucdWarning, match="'flow' is not used"):
            assert not gpucd.read(data).weighted
    assert [edges_of(gpucd.read(data, weight="flow")) for data in kinds("flow")] == [PATH] * 6


def test_an_attribute_that_is_merely_called_value_may_be_anything():
    with pytest.warns(gpucd.GpucdWarning, match="value -1, which is no weight"):
        assert not gpucd.read(nx.Graph([(1, 2, {"value": 3}), (2, 3, {"value": -1})])).weighted


def test_weights_of_pytorch_geometric_go_by_their_name():
    data = SimpleNamespace(edge_index=np.array([[0, 1], [1, 2]]), num_nodes=3, edge_weight=np.array([2.0, 5.0]))
    data.edge_attr = np.array([[7.0], [9.0]])
    assert [gpucd.read(data, weight=name).edge_list()[2].tolist() for name in ("auto", "edge_attr")] == [[2, 5], [7, 9]]
    with pytest.raises(gpucd.InputError, match="edge_attr"):
        gpucd.read(data, weight="cost")


def test_gexf_keeps_an_edge_whose_weight_falls_to_zero_and_the_items_of_a_list():
    graph = read(
        '<gexf><graph mode="dynamic"><attributes class="edge"><attribute id="w" title="weight" type="float"/>'
        '</attributes><attributes class="node"><attribute id="t" title="tags" type="liststring"/></attributes><nodes>'
        '<node id="a"><attvalues><attvalue for="t" value="[tall, \'old, wise\']"/></attvalues></node>'
        '<node id="b"><attvalues><attvalue for="t" value="tall|new"/></attvalues></node></nodes>'
        '<edges><edge source="a" target="b"><attvalues><attvalue for="w" value="4" start="1"/>'
        '<attvalue for="w" value="0" start="2"/></attvalues></edge></edges></graph></gexf>'
    )
    assert edges_of(graph) == {frozenset("ab"): 4}
    assert graph.attributes["tags"].tolist() == [("tall", "old, wise"), ("tall", "new")]


def test_a_graphml_default_for_all_reaches_the_nodes():
    key = '<key id="k" for="all" attr.name="shade"><default>grey</default></key>'
    graph = read(f'<graphml>{key}<graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>')
    assert graph.attributes["shade"].tolist() == ["grey", "grey"]


def test_a_gml_list_keeps_all_its_items():
    network = nx.Graph([("a", "b")])
    nx.set_node_attributes(network, {"a": ["x", "y", "z"], "b": ["x"]}, "tags")
    assert read("\n".join(nx.generate_gml(network))).attributes["tags"].tolist() == [("x", "y", "z"), ("x",)]


def test_dot_has_defaults_for_nodes_strict_edges_and_commas():
    graph = read(
        'strict graph { node [side=L]; p; q, r [label="q, r"]; node [side=R]; s; // p, s\n'
        "p -- q [weight=7, color=red]; q -- p [weight=4]; p, q -- r; r -- s, t [weight=2] }"
    )
    weights = {"pq": 4, "pr": 1, "qr": 1, "rs": 2, "rt": 2}
    assert edges_of(graph) == {frozenset(ends): weight for ends, weight in weights.items()}
    assert "".join(graph.attributes["side"]) == "LLLRR" and graph.attributes["label"].tolist()[1:3] == ["q, r"] * 2


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("nodedef>name VARCHAR\n#x\n#y\n# a remark\nedgedef>node1 VARCHAR,node2 VARCHAR\n#x,#y\n", [("#x", "#y")]),
        ('*Vertices 3\n*Arcs :1 "likes"\n1: 1 2\n2: 2 3\n', [(1, 2), (2, 3)]),
        ("dl n=3\nrow labels embedded\ndata:\na 0 1 0\nb 1 0 1\nc 0 1 0\n", ["ab", "bc"]),
        ("dl nr=2 nc=2\ncol labels embedded\nrow labels:\na,b\ndata:\nx y\n1 0\n1 1\n", ["ax", "bx", "by"]),
        ("dl n=2\nlabels:\npresent,absent\ndata:\n0 1\n1 0\n", [("present", "absent")]),
        ("dl n=2 diagonal absent\ndata:\n1\n1\n", [(1, 2)]),
    ],
)
def test_valid_files_of_the_small_formats(text, pairs):
    assert edges_of(read(text)) == dict.fromkeys(map(frozenset, pairs), 1)
