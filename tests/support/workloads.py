"""Jobs that together launch every kernel. Each method joins with its defaults; other settings are listed here."""

import contextlib
import functools
import warnings
from unittest import mock

import networkx as nx
import numpy as np

import gpucd
from gpucd.backends import cpu, cuda, grids
from gpucd.layouts import arranging, nesting
from gpucd.methods.common import hubs, locality
from gpucd.methods.evidence import parameters
from gpucd.methods.hpa import propagation
from gpucd.methods.monc import growth
from gpucd.methods.pcma import merger
from support.graphs import mixed, paired_cliques, weighted
from support.series import blocks, snapshot


def _updated(graph, **where):
    old = gpucd.detect(graph, **where)
    graph.remove_nodes_from(list(graph)[:2])
    graph.add_edges_from(nx.complete_graph(range(900, 906)).edges)
    return gpucd.update(graph, old, **where)


def _tracked(snapshots, **where):
    return gpucd.track(snapshots, **where)[1]


def _placed(graph, **where):
    cover = gpucd.detect(graph, **where)
    cover.node_data["x"], cover.node_data["y"] = gpucd.layout(cover, **where).T
    return cover


JOBS = {
    "layout": (lambda: weighted(mixed(1)), _placed, {}),
    "update": (paired_cliques, _updated, {}),
    "track": (
        lambda: [snapshot(np.random.default_rng(cut), [*blocks(0, cut, 40), {*range(36, 55)}]) for cut in (20, 22, 19)],
        _tracked,
        {},
    ),
    **{method: (mixed, method, {}) for method in gpucd.METHODS},
    **{f"{method}-weighted": (lambda: weighted(mixed(1)), method, {}) for method in gpucd.METHODS},
    "lz-eigenvector": (lambda: nx.barabasi_albert_graph(25, 3, seed=1), "lz", {"centrality": "eigenvector"}),
    "mdpa-paper": (mixed, "mdpa", {"select": "sample", "buffer": 9, "rounds": 5, "threshold": "paper"}),
    "mdpa-threshold": (mixed, "mdpa", {"rounds": 3, "threshold": 0.1}),
    "pcma-table-a1": (mixed, "pcma", {"colours": "auto", "restarts": 2, "min_clustering": 0.3, "min_degree": 5}),
    "pcma-wide": (
        lambda: nx.barabasi_albert_graph(120, 3, seed=1),
        "pcma",
        {"colours": 19, "max_neighbours": 20, "max_popularity": 9},
    ),
    "monc-nodes": (mixed, "monc", {"seeds": "nodes", "max_level": 1.2, "max_size": 40, "membership": 0}),
    "monc-thin": (mixed, "monc", {"thin": True, "max_level": None}),
    "pcma-sample": (mixed, "pcma", {"sample": 5}),
    "hpa-nu": (mixed, "hpa", {"nu": 0.5}),
    "monc-large-seeds": (lambda: nx.barbell_graph(66, 2), "monc", {"max_level": 1}),
    "hpa-modules": (lambda: nx.bipartite.gnmk_random_graph(8, 90, 330, seed=1), "hpa", {"rounds": 3}),
    "hpa-random": (lambda: nx.gnm_random_graph(40, 300, seed=1), "hpa", {"rounds": 2}),
    "evidence-levels": (paired_cliques, "evidence", {}),
    "evidence-components": (
        lambda: nx.disjoint_union_all([nx.barbell_graph(4, 0), nx.path_graph(3)] * 22),
        "evidence",
        {},
    ),
    "evidence-requests": (mixed, "evidence", {"communities": 9, "min_size": 3, "overlap": False, "assign_all": True}),
    "evidence-sizes": (mixed, "evidence", {"resolution": 0.5, "min_size": 3, "max_size": 12}),
    "refine": (mixed, "lz", {"refine": True}),
    "evidence-large": (mixed, "evidence", {}),
    "evidence-thorough": (paired_cliques, "evidence", {"effort": "thorough"}),
    "evidence-hub": (
        lambda: weighted(nx.compose(nx.windmill_graph(12, 4), nx.star_graph([1, 50, 51]))),
        "evidence",
        {},
    ),
    "evidence-quick": (mixed, "evidence", {"effort": "quick"}),
    "evidence-halves": (lambda: nx.Graph(nx.planted_partition_graph(2, 150, 0.04, 0.004, 1).edges), "evidence", {}),
    "evidence-tree": (lambda: nx.balanced_tree(3, 4), "evidence", {}),
    "mdpa-hub": (lambda: nx.wheel_graph(300), "mdpa", {"rounds": 2}),
    "lz-sparse": (lambda: nx.gnm_random_graph(1500, 1700, seed=2), "lz", {"max_steps": 2, "level": 3}),
}


# The weighted jobs also take the paths of large graphs and of hubs.
_AS_IF_LARGE = [
    (locality, "FROM_NODES", 0),
    (hubs, "MOST_SAMPLED", 14),
    (growth, "_USUAL_DEGREES", 1),
    (propagation, "_SMALL", 30),
    (merger, "_FEW", 20),
    (cpu, "_LARGE", 64),
    (grids, "team_width", lambda length, effort, usual=grids.team_width: usual(length * length, effort)),
    (cuda, "_RUN", 32),
]


def run(name, backend, **more):
    make, method, settings = JOBS[name]
    with warnings.catch_warnings(), contextlib.ExitStack() as patches:
        warnings.simplefilter("ignore", gpucd.GpucdWarning)
        patches.enter_context(mock.patch.object(cuda, "SMALL_EDGES", 0))  # nothing is left to the host
        for patch in _AS_IF_LARGE if name.endswith(("weighted", "hub")) else []:
            patches.enter_context(mock.patch.object(*patch))
        patches.enter_context(mock.patch.multiple(arranging, _ROUNDS=(4, 4), _WORK=0))
        patches.enter_context(mock.patch.object(nesting, "MOST_CHILDREN", 8))
        if name.endswith("large"):
            patches.enter_context(mock.patch.object(parameters, "POLISH_WORK", 0))
        find = method if callable(method) else functools.partial(gpucd.detect, method=method)
        return find(make(), backend=backend, seed=3, **settings, **more)
