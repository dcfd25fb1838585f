"""Each step of the default method has graphs that need it: the method does well on them, and worse without the step.

Figures are means over several graphs, so that a change which only draws other random numbers should pass.
"""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from test_gate import BROAD, clouds, lfr, with_outliers

import gpucd
from gpucd import scores
from gpucd.methods.evidence import finding, search, weights
from gpucd.methods.evidence.hierarchy import levels
from gpucd.methods.evidence.shaping import counting
from support.obvious import blocks, draw, random_inside, ranges
from support.obvious_shapes import gravity

pytestmark = pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")


def planted_in(rng, graph, groups, density):
    for group in groups:
        random_inside(rng, graph, group, density)
    return graph, groups


def table(seed, side):
    """Each row and each column is a clique."""
    rng = np.random.default_rng(seed)
    cells = rng.permutation(side**2).reshape(side, side)
    return planted_in(rng, nx.empty_graph(side**2), cells.tolist() + cells.T.tolist(), 1)


def among_loose_nodes(seed):
    """Twenty dense groups and 300 nodes in none, with six random edges a node."""
    rng = np.random.default_rng(seed)
    groups = ranges(rng.integers(15, 31, 20).tolist())
    nodes = sum(map(len, groups)) + 300
    return planted_in(rng, nx.gnm_random_graph(nodes, 3 * nodes, seed), groups, 0.8)


def faint(seed):
    """Fifty groups barely above the noise. A node has about 4 edges in its group and 6 anywhere."""
    return planted_in(np.random.default_rng(seed), nx.gnm_random_graph(6000, 18000, seed), ranges([120] * 50), 0.035)


def wide_overlap(seed):
    """Two groups of 100 nodes that share 40."""
    return planted_in(np.random.default_rng(seed), nx.Graph(), [list(range(100)), list(range(60, 160))], 0.3)


def close_blocks(seed):
    """Four groups of four blocks. A node has about 20 edges in its block, 20 more in its group, and one anywhere."""
    rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(480, 240, seed)
    planted_in(rng, graph, ranges([120] * 4), 1 / 6)
    return planted_in(rng, graph, ranges([30] * 16), 2 / 3)


def on_a_core(seed):
    """Small cliques, each of which hangs by two edges on a large sparse random graph."""
    rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(2000, 6000, seed)
    groups = np.arange(2000, 3800).reshape(-1, 6).tolist()
    for group in groups:
        graph.add_edges_from(zip(group[:2], rng.integers(2000, size=2).tolist(), strict=True))
    return planted_in(rng, graph, groups, 1)


def with_hubs(seed):
    """A hundred small groups, and twenty hubs that touch many of them."""
    graph, groups = blocks(rng := np.random.default_rng(seed), [10] * 100, 9, 0.05)
    graph.add_edges_from((hub, node) for hub in range(1000, 1020) for node in rng.choice(1000, 30).tolist())
    return graph, groups


def thin_blocks(seed):
    return blocks(np.random.default_rng(seed), [30] * 30, 3, 0.7)


def half_leaves(seed):
    """Eight sparse groups, in which half of the nodes have one edge."""
    graph, groups = blocks(rng := np.random.default_rng(seed), [40] * 8, 6, 0.1)
    for group in groups:
        for anchor in rng.choice(group, 40).tolist():
            group.append(len(graph))
            graph.add_edge(anchor, group[-1])
    return graph, groups


def hubs_assigned(cover, _):
    return np.mean([bool(cover.of(hub)) for hub in range(1000, 1020)])


def assigned_rightly(cover, groups):
    """The share of the nodes that have a community if they have a group, and none if they have none."""
    return 1 - len(set().union(*cover) ^ set().union(*groups)) / cover.nodes


def nothing(*_):
    return None


class Case(NamedTuple):
    module: ModuleType
    step: str
    make: Callable
    floor: float
    """Of the mean with the step."""
    gap: float
    """How far the mean without the step lies below the floor, at least."""
    measure: Callable = scores.f1
    instead: Callable = nothing
    keywords: dict | None = None
    graphs: int = 6


CASES = [
    Case(search, "_seed_again", partial(lfr, mixing=0.15, overlapping=2000), 0.985, 0.005, graphs=12),
    Case(search, "_split", partial(table, side=8), 0.97, 0.02, graphs=16),
    Case(search, "_merge", partial(lfr, degree=6, mixing=0.2, min_size=50, max_size=200), 0.92, 0.1),
    Case(search, "_settle", partial(with_outliers, density=0.3, noise=20), 0.85, 0.05, assigned_rightly),
    Case(search, "_anneal", partial(lfr, mixing=0.72), 0.75, 0.2),
    Case(search, "_drain", faint, 0.68, 0.1),
    Case(search, "_divide", partial(table, side=6), 0.96, 0.04, graphs=32),
    Case(search, "_drop_chance", among_loose_nodes, 0.76, 0.05, graphs=32),
    Case(search, "_widen", wide_overlap, 0.94, 0.04, graphs=16),
    Case(search, "_merge_all", partial(lfr, mixing=0.5, degree=8, max_degree=200), 0.48, 0.01, graphs=16),
    Case(search, "_complete", partial(table, side=6), 0.96, 0.06, graphs=16),
    Case(finding, "_prune_overlaps", close_blocks, 0.88, 0.06, keywords={"level": 0}, graphs=16),
    Case(finding, "_dissolve_periphery", on_a_core, 0.95, 0.3, assigned_rightly),
    Case(finding, "search_without_leaves", half_leaves, 0.82, 0.03, instead=search.search, graphs=12),
    Case(finding, "assign_hubs", with_hubs, 0.95, 0.5, hubs_assigned),
    Case(weights, "_relative", partial(draw, gravity), 0.96, 0.1, instead=lambda network: network, graphs=12),
    Case(
        levels,
        "_polished",
        partial(clouds, dimensions=5, distance=4),
        0.87,
        0.01,
        instead=lambda state, _: state,
        keywords=BROAD,
        graphs=12,
    ),
    Case(counting, "_exchange", thin_blocks, 0.635, 0.01, keywords={"communities": 30}, graphs=16),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.step.lstrip("_"))
def test_the_method_does_worse_without_a_step(case, monkeypatch):
    drawn = [(gpucd.read(graph), groups) for graph, groups in map(case.make, range(case.graphs))]

    def mean():
        found = ((gpucd.detect(graph, threads=1, **case.keywords or {}), groups) for graph, groups in drawn)
        return np.mean([case.measure(cover, groups) for cover, groups in found])

    assert mean() >= case.floor
    monkeypatch.setattr(case.module, case.step, case.instead)
    assert mean() <= case.floor - case.gap
