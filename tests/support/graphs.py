"""Small graphs, and the way to the shared data."""

import csv
import os
import re
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import strategies as st

import gpucd

DATA = Path(os.environ["GPUCD_DATA"]) if os.environ.get("GPUCD_DATA") else None


def data(name):
    if DATA is None:
        pytest.skip("GPUCD_DATA is not set")
    return DATA / name


def table(name):
    """The rows of a table in the shared data; none, so that their tests are skipped, where it is absent."""
    if DATA is None:
        return []
    with open(DATA / name, encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def karate():
    """Unweighted, with nodes numbered from 1 as in the papers."""
    return nx.Graph((u + 1, v + 1) for u, v in nx.karate_club_graph().edges)


def mixed(seed=0):
    """Dense groups, a hub, a ring of flat nodes, a path, a two-mode part and lone nodes."""
    groups = nx.Graph(nx.planted_partition_graph(4, 14, 0.75, 0.03, seed=seed).edges)
    groups.add_edges_from((56, node) for node in range(0, 56, 2))
    groups.add_edges_from((3, node) for node in range(14, 24))
    parts = [groups, nx.cycle_graph(7), nx.path_graph(5), nx.complete_bipartite_graph(4, 5), nx.empty_graph(2)]
    return nx.disjoint_union_all(parts)


def weighted(graph):
    graph = graph.copy()
    for u, v in graph.edges:
        graph[u][v]["weight"] = 0.25 + (u * v + u + v) % 7 / 3
    return graph


@st.composite
def small_graphs(draw, most=40):
    nodes, seed = draw(st.integers(1, most)), draw(st.integers(0, 10**6))
    if draw(st.booleans()):
        return nx.gnp_random_graph(nodes, min(1, draw(st.floats(0.5, 8)) / nodes), seed=seed)
    return nx.Graph(nx.planted_partition_graph(nodes // 8 + 1, draw(st.integers(3, 8)), 0.8, 0.05, seed=seed))


def as_sets(cover):
    return sorted(map(frozenset, cover), key=lambda members: sorted(map(repr, members)))


def football():
    """The graph, and its conferences."""
    path = data("real/football.gml")
    conferences = dict(re.findall(r'label "(.*)"\s+value (\d+)', path.read_text()))
    return gpucd.read(path), [{team for team in conferences if conferences[team] == str(each)} for each in range(12)]


def paired_cliques():
    """Four 6-cliques, of which the first two and the last two are joined by a matching."""
    graph = nx.disjoint_union_all([nx.complete_graph(6)] * 4)
    graph.add_edges_from((node, node + 6) for node in [*range(6), *range(12, 18)])
    return graph


def edges_of(graph):
    sources, targets, weights = graph.edge_list()
    ends = map(frozenset, zip(graph.labels[sources].tolist(), graph.labels[targets].tolist(), strict=True))
    return dict(zip(ends, [1] * graph.edges if weights is None else weights, strict=True))
