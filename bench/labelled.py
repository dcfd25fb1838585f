"""The default method on real networks with known groups, beside the recorded scores of other programs."""

import csv
from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np

import gpucd
from bench.harness import DATA, print_table
from gpucd import scores

HELD_OUT = (
    "pubmed", "email-eu", "ego-348", "mit", "yeast-collins", "blood-cells", "ego-107", "dblp-venues", "amazon-photo",
    "coauthor-cs", "wiki", "lastfm-asia", "activities", "rna-mixes",
)  # fmt: skip
"""No constant of the default method was tuned on these."""
_PEERS = {"leiden": "Leiden", "infomap": "Infomap", "lfm": "LFM", "clusterone": "ClusterONE", "codeseg": "CoDeSEG"}
_RARER_PEERS = ("mcl", "gce", "oslom")
_SEEDS = range(3)


def _f1(cover: Iterable[set[Any]], truth: gpucd.Cover) -> float:
    """On the labelled nodes, without repeats and groups of under three."""
    known = set().union(*truth)
    groups = {frozenset(members & known) for members in cover}
    return scores.f1([members for members in groups if len(members) >= 3], list(truth))


def _figures(row: dict[str, str]) -> list[float]:
    graph = gpucd.read(f"{DATA}/labelled/{row['network']}.edges.gz")
    truth = gpucd.load(f"{DATA}/labelled/{row['network']}.cmty.gz")
    covers = [gpucd.evidence(graph, seed=seed) for seed in _SEEDS]
    tree = covers[0].hierarchy
    assert tree is not None
    return [
        float(np.mean([_f1(cover, truth) for cover in covers])),
        *(float(row[peer] or "nan") for peer in _PEERS),
        max(float(row[peer]) for peer in (*_PEERS, *_RARER_PEERS) if row[peer]),
        max(_f1(tree.cut(level), truth) for level in tree.levels),
        _f1(gpucd.evidence(graph, communities=len(truth)), truth) if row["spectral"] else np.nan,
        float(row["spectral"] or "nan"),
        float(np.mean([scores.f1(*pair) for pair in combinations(covers, 2)])),
    ]


def labelled() -> None:
    with open(f"{DATA}/labelled/peers.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    real = {row["network"]: _figures(row) for row in rows if row["field"] != "generated"}
    groups = {
        "mean": list(real),
        "mean of the held-out": list(HELD_OUT),
        "mean of the proteins": [row["network"] for row in rows if row["field"] == "protein"],
    }
    lines = {f"{name} †" if name in HELD_OUT else name: figures for name, figures in real.items()}
    for title, names in groups.items():
        means = np.ma.masked_invalid([real[name] for name in names]).mean(axis=0)
        lines[f"**{title}**"] = means.filled(np.nan).tolist()
    header = ["network", "evidence", *_PEERS.values(), "best of 8"]
    header += ["best level", "given count", "spectral", "seeds agree"]
    cells = ([name, *("" if np.isnan(each) else f"{each:.3f}" for each in line)] for name, line in lines.items())
    print_table("F1 on real networks", header, cells)
