"""Writes a NetworkX graph in each layout and format, through another library wherever one writes it."""

import io
import json
import tempfile
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io

TEXT, BINARY, OBJECTS = {}, {}, {}
"""Each maps a name to a writer. A file's name ends like its layout's."""
UNNAMED = {"bare.csv", "bare.txt", "matrix.npy", "matrix.mat", "sparse.mat", "dense"}
"""These number the nodes from 0, in the graph's order."""
UNWEIGHTED = {"lists.adjlist", "lists.txt", "lists.csv", "colons.txt", "nodelist.dl", "edges.tgf", "pairs", "index"}
NUMBERED = {"index.csv", "index.npy", "index"}
"""These take only integer labels."""


def _rows(graph):
    return [(u, v, *data.values()) for u, v, data in graph.edges(data=True)]


def _lines(rows, delimiter=" "):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def _saved(write):
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "file")
        return path.read_bytes()


def _streamed(write):
    write(file := io.BytesIO())
    return file.getvalue()


def _frame(graph):
    return pd.DataFrame(_rows(graph), columns=["source", "target", "weight"][: 2 + nx.is_weighted(graph)])


def _igraph(graph):
    return igraph.Graph.TupleList([(str(u), str(v), *w) for u, v, *w in _rows(graph)], weights=nx.is_weighted(graph))


def _matrix(graph):
    return nx.to_numpy_array(graph, dtype=float if nx.is_weighted(graph) else int)


def _named(graph):
    return pd.DataFrame(_matrix(graph), list(graph), list(graph))


def _dl(graph, format, data):
    return f"dl n={len(graph)}\nformat = {format}\nlabels:\n{','.join(map(str, graph))}\ndata:\n{_lines(data)}"


def _places(graph):
    return nx.convert_node_labels_to_integers(graph, 1)


TEXT["edges.csv"] = lambda g: _frame(g).to_csv(index=False)
TEXT["indexed.csv"] = lambda g: _frame(g).to_csv()
TEXT["edges.txt"] = lambda g: _lines(_rows(g))
TEXT["named.csv"] = lambda g: _named(g).to_csv()
TEXT["named.tsv"] = lambda g: _named(g).to_csv(sep="\t", index_label="name")
TEXT["from-r.txt"] = lambda g: _named(g).to_csv(sep=" ", index_label=False)
TEXT["headed.csv"] = lambda g: _named(g).to_csv(index=False)
TEXT["bare.csv"] = lambda g: _lines(_matrix(g).tolist(), ",")
TEXT["bare.txt"] = lambda g: _streamed(lambda file: np.savetxt(file, _matrix(g))).decode()
TEXT["index.csv"] = lambda g: _lines(zip(*_rows(g), strict=True), ",")
TEXT["lists.adjlist"] = lambda g: "\n".join(nx.generate_adjlist(g)) + "\n"
TEXT["lists.txt"] = lambda g: _lines([node, *g[node]] for node in g)
TEXT["lists.csv"] = lambda g: _lines(([node, *g[node]] for node in g), ",")
TEXT["colons.txt"] = lambda g: "".join(f"{node}: {', '.join(map(str, g[node]))}\n" for node in g)
TEXT["links.json"] = lambda g: json.dumps(nx.node_link_data(g)).replace('"edges"', '"links"')
TEXT["edges.json"] = lambda g: json.dumps(nx.node_link_data(g), indent=1).replace('"links"', '"edges"')
TEXT["net.cyjs"] = lambda g: json.dumps(nx.cytoscape_data(g))
TEXT["net.ncol"] = lambda g: _saved(lambda p: _igraph(g).write_ncol(str(p), weights=_weight(g))).decode()
TEXT["net.lgl"] = lambda g: _saved(lambda p: _igraph(g).write_lgl(str(p), weights=_weight(g))).decode()
TEXT["net.dot"] = lambda g: nx.nx_pydot.to_pydot(g).to_string()
TEXT["net.net"] = lambda g: "\n".join(nx.generate_pajek(g)) + "\n"
TEXT["net.gml"] = lambda g: "\n".join(nx.generate_gml(g))
TEXT["net.graphml"] = lambda g: "\n".join(nx.generate_graphml(g))
TEXT["net.gexf"] = lambda g: "\n".join(nx.generate_gexf(g))
TEXT["full.dl"] = lambda g: _dl(g, "fullmatrix", _matrix(g).tolist())
TEXT["edgelist.dl"] = lambda g: _dl(g, "edgelist1", _rows(_places(g)))
TEXT["nodelist.dl"] = lambda g: _dl(g, "nodelist1", ([node, *others] for node, others in _places(g).adj.items()))
TEXT["edges.tgf"] = lambda g: _lines(enumerate(g, 1)) + "#\n" + _lines(_places(g).edges)
TEXT["net.gdf"] = lambda g: (
    f"nodedef>name VARCHAR\n{_lines([node] for node in g)}"
    f"edgedef>node1 VARCHAR,node2 VARCHAR{',weight DOUBLE' * nx.is_weighted(g)}\n{_lines(_rows(g), ',')}"
)

BINARY["edges.xlsx"] = lambda g: _streamed(lambda file: _frame(g).to_excel(file, index=False))
BINARY["matrix.xlsx"] = lambda g: _streamed(_named(g).to_excel)
BINARY["edges.parquet"] = lambda g: _frame(g).to_parquet()
BINARY["matrix.npy"] = lambda g: _streamed(lambda file: np.save(file, _matrix(g)))
BINARY["index.npy"] = lambda g: _streamed(lambda file: np.save(file, np.array(_rows(g)).T))
BINARY["matrix.mat"] = lambda g: _streamed(lambda file: scipy.io.savemat(file, {"A": _matrix(g)}, do_compression=True))
BINARY["sparse.mat"] = lambda g: _streamed(
    lambda f: scipy.io.savemat(f, {"A": nx.to_scipy_sparse_array(g) * 1.0}, do_compression=True)
)

OBJECTS["dense"] = _matrix
OBJECTS["frame"] = _named
OBJECTS["index"] = lambda g: np.array(g.edges).T
OBJECTS["pairs"] = nx.to_dict_of_lists


def _weight(graph):
    return "weight" if nx.is_weighted(graph) else None
