"""Accuracy on the shared data, and the figures of the papers."""

import csv
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

import gpucd
from bench.harness import DATA, print_table, shared
from gpucd import scores
from gpucd.graph import build_graph

_SEEDS = range(100)
_REAL = "karate.gml dolphins.gml polbooks.gml football.gml jazz.net CA-GrQc.txt.gz com-dblp.ungraph.txt.gz"
_PAPER_AUC = {
    "football.gml": 0.799,
    "polbooks.gml": 0.762,
    "netscience.gml.gz": 0.880,
    "celegans_metabolic.graph": 0.641,
    "davis.csv": 0.699,
}


def planted() -> None:
    with open(f"{DATA}/peers.tsv") as file:
        peers = list(csv.DictReader(file, delimiter="\t"))
    methods = [method for method in gpucd.METHODS if method != "lz"]

    def rows() -> Iterator[list[str]]:
        for name in sorted({row["graph"] for row in peers}):
            graph, truth = gpucd.read(shared(name).edges), gpucd.load(shared(name).truth)
            best = max((row for row in peers if row["graph"] == name), key=lambda row: row["onmi"])
            found = [f"{scores.onmi(gpucd.detect(graph, method), truth):.3f}" for method in methods]
            yield [name, *found, f"{best['onmi']} ({best['peer']})"]

    print_table("ONMI with default settings", ["graph", *methods, "best peer"], rows())


def _auc(graph: gpucd.Graph, seed: int) -> float:
    """Of the hierarchy found without 5% of the edges, on those edges against as many pairs that have none."""
    rng, (sources, targets, _) = np.random.default_rng(seed), graph.edge_list()
    hidden, kept = np.split(rng.permutation(graph.edges), [round(0.05 * graph.edges)])
    absent = rng.choice(np.argwhere(np.triu(graph.to_scipy().toarray() == 0, 1)), len(hidden), replace=False)
    cover = gpucd.hpa(build_graph(np.arange(graph.nodes), sources[kept], targets[kept]), seed=seed)
    links, others = (
        gpucd.link_probability(cover, pairs) for pairs in (zip(sources[hidden], targets[hidden], strict=True), absent)
    )
    return float((np.sign(links[:, None] - others).mean() + 1) / 2)


def papers() -> None:
    def read(name: str) -> gpucd.Graph:
        return gpucd.read(f"{DATA}/real/{name}", weight=None)

    def rows() -> Iterator[list[Any]]:
        with open(f"{DATA}/real/football.gml") as file:
            conferences = dict(re.findall(r'label "(.*)"\s+value (\d+)', file.read()))
        football, davis = (
            [gpucd.hpa(graph, seed=s) for s in _SEEDS] for graph in map(read, ("football.gml", "davis.csv"))
        )
        for name, paper in (("nmi", "0.909"), ("ari", "0.850")):
            yield [
                f"football, mean {name.upper()}",
                f"{np.mean([getattr(scores, name)(c, conferences) for c in football]):.3f}",
                paper,
            ]
        for name, covers, paper in (("football", football, "1016.8"), ("davis", davis, "163.6")):
            yield [f"{name}, best −log L", f"{-max(cover.stats['log_likelihood'] for cover in covers):.1f}", paper]
        for name, auc in _PAPER_AUC.items():
            graph = read(name)
            yield [
                f"{name.split('.')[0]}, mean AUC",
                f"{np.mean([_auc(graph, seed) for seed in _SEEDS]):.3f}",
                f"{auc:.3f}",
            ]

    covers = ((name.split(".")[0], gpucd.mdpa(read(name))) for name in _REAL.split())
    modularity = (
        [name, len(cover), f"{scores.overlapping_modularity(cover, cover.graph):.3f}"] for name, cover in covers
    )
    print_table("mdpa on real networks", ["network", "communities", "EQ"], modularity)
    print_table("hpa over 100 seeds", ["figure", "here", "paper"], rows())
