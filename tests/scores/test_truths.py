"""Every form of a truth scores 1 against the same communities."""

import json
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cdlib import NodeClustering

import gpucd

NUMBERS = [list(range(1, 7)), list(range(7, 15)), list(range(15, 20))]
WORDS = [[f"gene{chr(64 + node)}" for node in group] for group in NUMBERS]


def labelled(groups):
    return [(node, place) for place, group in enumerate(groups, 1) for node in group]


def rows(pattern, groups):
    return "".join(pattern.format(node, label) for node, label in labelled(groups))


def lines(pattern, groups, gap="\t"):
    return "".join(pattern.format(place, gap.join(map(str, group))) for place, group in enumerate(groups))


FILES = {
    "truth.txt": lambda groups: rows("{} {}\n", groups),
    "community.dat": lambda groups: rows("{}\t{} \n", groups),
    "headed.csv": lambda groups: "node;class\n" + rows("{};team {}\n", groups),
    "gephi.csv": lambda groups: "Id,Label,timeset,modularity_class\n" + rows("{0},N{0},,{1}\n", groups),
    "ego.circles": lambda groups: lines("circle{}\t{}\n", groups),
    "sets.gmt": lambda groups: lines("SET {}\tany text\t{}\n", groups),
    "colons.txt": lambda groups: lines("Team {}: {}\n", groups, ", "),
    "printed.txt": lambda groups: "".join(f"{group}\n" for group in groups),
    "column.txt": lambda groups: rows("{1}\n", groups),
    "row.txt": lambda groups: rows("{1} ", groups),
    "ticks.csv": lambda groups: pd.get_dummies(pd.Series(dict(labelled(groups))).map("team {}".format)).to_csv(),
    "plain.cmty": lambda groups: lines("{1}\n", groups, " "),
    "plain.csv": lambda groups: lines("{1}\n", groups, ","),
}
SAVINGS = [
    str.encode,
    lambda text: (text + "\n\n").replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: ("# by hand\n" + text.rstrip()).encode("utf-16"),
]


def onmi(found, truth):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return gpucd.score(found, truth)["onmi"]


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("groups", [NUMBERS, WORDS], ids=["numbers", "words"])
def test_files(name, groups, tmp_path):
    for save in SAVINGS:
        (tmp_path / name).write_bytes(save(FILES[name](groups)))
        assert onmi(groups, tmp_path / name) == 1


@pytest.mark.parametrize("truth", [NUMBERS, dict(enumerate(NUMBERS)), dict(labelled(NUMBERS))], ids=type)
def test_json_of_other_programs(truth, tmp_path):
    (tmp_path / "truth.json").write_text(json.dumps(truth))
    assert onmi(NUMBERS, tmp_path / "truth.json") == 1


def test_a_node_with_several_labels_is_in_each(tmp_path):
    groups = [NUMBERS[0], [1, *NUMBERS[1]], NUMBERS[2]]
    for text in (rows("{} {}\n", groups), rows("{} {}\n", NUMBERS).replace("1 1\n", "1 1 2\n", 1)):
        (tmp_path / "truth").write_text(text)
        assert onmi(groups, tmp_path / "truth") == 1


@pytest.mark.parametrize("groups", [NUMBERS, WORDS], ids=["numbers", "words"])
def test_objects(groups):
    nodes, labels = map(list, zip(*labelled(groups), strict=True))
    graph = nx.union_all(map(nx.complete_graph, groups))
    found = gpucd.detect(graph)
    named = igraph.Graph(len(nodes), vertex_attrs={"name": nodes})
    for truth in [
        dict(enumerate(groups)),
        {f"team {place}": set(group) for place, group in enumerate(groups)},
        dict(labelled(groups)),
        {node: [label] for node, label in labelled(groups)},
        labels,
        np.array(labels),
        labelled(groups),
        np.eye(4)[labels],
        found.to_sparse(),
        pd.Series(labels, nodes),
        pd.DataFrame({"id": nodes, "cluster": labels}),
        igraph.VertexClustering(named, [label - 1 for label in labels]),
        igraph.VertexClustering(named, [label - 1 for label in labels]).as_cover(),
        NodeClustering(groups, graph),
    ]:
        assert onmi(found, truth) == 1


def test_labels_in_order_follow_the_graph_as_it_was_given():
    graph = nx.union_all(map(nx.complete_graph, WORDS[::-1]))
    assert onmi(gpucd.detect(graph), [label for _, label in labelled(WORDS[::-1])]) == 1


def test_one_label_that_is_no_node_draws_a_warning():
    found = gpucd.detect(nx.union_all(map(nx.complete_graph, NUMBERS)))
    with pytest.raises(gpucd.GpucdWarning, match="such as 99, are no nodes"):
        onmi(found, [*NUMBERS[:2], [*NUMBERS[2], 99]])


def test_the_command_takes_a_column_of_a_table_or_of_the_graph(command, tmp_path):
    (found := tmp_path / "found.cmty").write_text(FILES["plain.cmty"](NUMBERS))
    (table := tmp_path / "nodes.csv").write_text("id,age,town\n" + rows("{0},{0},t{1}\n", NUMBERS))
    graph = nx.union_all(map(nx.complete_graph, NUMBERS))
    nx.set_node_attributes(graph, dict(labelled(NUMBERS)), "town")
    nx.write_gml(graph, gml := tmp_path / "net.gml")
    assert "--column" in command("score", found, "--truth", table)[2]
    for source in (["--truth", table], ["--graph", gml]):
        assert '"onmi": 1.0' in command("score", found, *source, "--column", "town", "--json")[1]


def test_an_empty_truth_is_an_error_and_not_a_score_of_zero(tmp_path):
    (path := tmp_path / "truth.txt").write_text("# node class\n")
    with pytest.raises(gpucd.InputError, match="no community"):
        gpucd.score([{1, 2, 3}], path)
