"""Jobs that together launch every kernel. Each method joins with its defaults; other settings are listed here."""

import warnings

import networkx as nx

import gpucd
from support.graphs import mixed, weighted

JOBS = {
    **{method: (mixed, method, {}) for method in gpucd.METHODS},
    **{f"{method}-weighted": (lambda: weighted(mixed(1)), method, {}) for method in gpucd.METHODS},
    "lz-eigenvector": (lambda: nx.barabasi_albert_graph(25, 3, seed=1), "lz", {"centrality": "eigenvector"}),
    "mdpa-paper": (mixed, "mdpa", {"select": "sample", "buffer": 9, "rounds": 5, "threshold": "paper"}),
    "mdpa-threshold": (mixed, "mdpa", {"rounds": 3, "threshold": 0.1}),
    "mdpa-hub": (lambda: nx.wheel_graph(2200), "mdpa", {"rounds": 1}),
    "lz-sparse": (lambda: nx.gnm_random_graph(1500, 1700, seed=2), "lz", {"max_steps": 2, "level": 3}),
}


def run(name, backend, **more):
    make, method, settings = JOBS[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gpucd.GpucdWarning)
        return gpucd.detect(make(), method, backend=backend, seed=3, **settings, **more)
