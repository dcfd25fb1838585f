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

HELD_OUT = "acm", "caltech-dorms", "dblp-authors", "haverford-years", "terror-attacks", "webkb-wisconsin"
"""In attributed/. No number of the default method was tuned on these, and the peers have no record on them."""
_PEERS = {"leiden": "Leiden", "infomap": "Infomap", "lfm": "LFM", "clusterone": "ClusterONE", "spectral": "spectral"}
_SEEDS = range(3)


def _f1(cover: Iterable[set[Any]], truth: gpucd.Cover) -> float:
    """On the labelled nodes, without repeats and groups of under three."""
    known = set().union(*truth)
    groups = {frozenset(members & known) for members in cover}
    return scores.f1([members for members in groups if len(members) >= 3], list(truth))


def _figures(row: dict[str, str]) -> tuple[str, list[float]]:
    """Whether the network's labels are fine or broad, and its scores."""
    stem = f"{DATA}/{'attributed' if (held := row['network'] in HELD_OUT) else 'labelled'}/{row['network']}"
    graph, truth = gpucd.read(f"{stem}.edges.gz"), gpucd.load(f"{stem}.cmty.gz")
    covers = [gpucd.evidence(graph, seed=seed) for seed in _SEEDS]
    counted = [gpucd.evidence(graph, communities=len(truth), seed=seed) for seed in _SEEDS if held or row["spectral"]]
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
    rows += [dict.fromkeys([*_PEERS, "field"], "") | {"network": name} for name in HELD_OUT]
    real = {row["network"]: _figures(row) for row in rows if row["field"] != "generated"}
    tuned = [name for name in real if name not in HELD_OUT]
    groups = {scale: [name for name in tuned if real[name][0] == scale] for scale in ("fine", "broad")}
    groups |= {"proteins": [row["network"] for row in rows if row["field"] == "protein"], "all tuned on": tuned}
    groups["held out"] = list(HELD_OUT)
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
