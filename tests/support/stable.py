"""Covers with made-up stabilities, each of which tells the community and the node that it belongs to."""

import dataclasses

import networkx as nx
import numpy as np

import gpucd


def of_community(members):
    return float(np.float32(sum(members) % 64 / 64))


def of_member(members, node):
    return float(np.float32((sum(members) + 7 * node) % 33 / 32))


def with_stabilities(cover):
    rows = [list(cover.strengths(place)) for place in range(len(cover))]
    communities = np.array([of_community(row) for row in rows], np.float32)
    members = np.array([of_member(row, node) for row in rows for node in row], np.float32)
    data = cover.community_data | {"stability": communities}
    return dataclasses.replace(cover, community_data=data, member_data={"stability": members})


def is_aligned(cover):
    return cover.community_data["stability"].tolist() == list(map(of_community, cover)) and all(
        cover.stabilities(place) == {node: of_member(members, node) for node in members}
        for place, members in enumerate(cover)
    )


def paired_cliques():
    """Eight cliques in four pairs, a node that is in two of them, and one without edges."""
    graph = nx.disjoint_union_all([nx.complete_graph(10)] * 8)
    graph.add_edges_from((node, node + 10 + step) for node in range(80) if node % 20 < 8 for step in (0, 1))
    graph.add_edges_from((node, (node + 20) % 80) for node in range(0, 80, 20))
    graph.add_edges_from((80, node) for node in (*range(10), *range(40, 50)))
    graph.add_node(81)
    return graph


def stable_cover(graph=None, **keywords):
    """With stabilities at every level."""
    cover = gpucd.detect(paired_cliques() if graph is None else graph, **keywords)
    tree, stabilities = cover.hierarchy, {}
    for level in tree.levels.tolist():
        cut = with_stabilities(tree.cut(level))
        stabilities[f"{level}/communities"] = cut.community_data["stability"]
        stabilities[f"{level}/members"] = cut.member_data["stability"]
    return dataclasses.replace(with_stabilities(cover), hierarchy=dataclasses.replace(tree, stabilities=stabilities))
