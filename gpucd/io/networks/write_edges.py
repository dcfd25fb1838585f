"""Writes a generated graph as an edge list."""

import os

from gpucd.graph import Graph
from gpucd.io.results.write import open_output
from gpucd.io.results.write_text import joined, write_lines

_CHUNK = 1 << 21


def write_edges(graph: Graph, path: str | os.PathLike[str]) -> None:
    """Node numbers, as CSV if the name ends in .csv and otherwise as SNAP writes them."""
    as_csv = os.fspath(path).lower().removesuffix(".gz").endswith(".csv")
    sources, targets, _ = graph.edge_list()
    with open_output(path) as file:
        file.write(b"source,target\n" if as_csv else b"# Nodes: %d Edges: %d\n" % (graph.nodes, graph.edges))
        for first in range(0, graph.edges, _CHUNK):
            piece = slice(first, first + _CHUNK)
            write_lines(file, joined("," if as_csv else "\t", sources[piece], targets[piece]))
