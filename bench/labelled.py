"""The default method on real networks with known groups, beside the recorded scores of other programs."""

import csv
from collections.abc import Iterable
from itertools import combinations
from statistics import fmean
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
_PEERS = {"leiden": "Leiden", "infomap": "Infomap", "lfm": "LFM", "clusterone": "ClusterONE", "spectral": "spectral"}
_SEEDS = range(3)


def _f1(cover: Iterable[set[Any]], truth: gpucd.Cover) -> float:
    """On the labelled nodes, without repeats and groups of under three."""
    known = set().union(*truth)
    groups = {frozenset(members & known) for members in cover}
    return scores.f1([members for members in groups if len(members) >= 3], list(truth))


def _figures(row: dict[str, str]) -> tuple[str, list[float]]:
    """Whether the network's labels are fine or broad, and its scores."""
    graph = gpucd.read(f"{DATA}/labelled/{row['network']}.edges.gz")
    truth = gpucd.load(f"{DATA}/labelled/{row['network']}.cmty.gz")
    covers = [gpucd.evidence(graph, seed=seed) for seed in _SEEDS]
    counted = [gpucd.evidence(graph, communities=len(truth), seed=seed) for seed in _SEEDS if row["spectral"]]
    return "broad" if len(truth) < graph.nodes**0.5 / 2 else "fine", [
        fmean(_f1(cover, truth) for cover in covers),
        fmean(_f1(cover.at("broad"), truth) for cover in covers),
        fmean(_f1(cover, truth) for cover in counted) if counted else np.nan,
        *(float(row[peer] or "nan") for peer in _PEERS),
        fmean(scores.f1(*pair) for pair in combinations(covers, 2)),
    ]


def labelled() -> None:
    with open(f"{DATA}/labelled/peers.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    real = {row["network"]: _figures(row) for row in rows if row["field"] != "generated"}
    groups = {
        f"{scale}, {'held out' if held else 'tuned on'}": [
            name for name in real if real[name][0] == scale and (name in HELD_OUT) == held
        ]
        for held in (True, False)
        for scale in ("fine", "broad")
    }
    groups |= {"proteins": [row["network"] for row in rows if row["field"] == "protein"], "all": list(real)}
    lines = {
        f"**{title}** ({len(names)})": np.ma.masked_invalid([real[name][1] for name in names])
        .mean(axis=0)
        .filled(np.nan)
        for title, names in groups.items()
    }
    lines |= {f"{name}{' †' * (name in HELD_OUT)}, {scale}": figures for name, (scale, figures) in real.items()}
    header = ["network", "shown", "broad", "given count", *_PEERS.values(), "seeds agree"]
    cells = ([name, *("" if np.isnan(each) else f"{each:.3f}" for each in line)] for name, line in lines.items())
    print_table("F1 on real networks", header, cells)
