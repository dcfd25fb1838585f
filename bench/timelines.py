"""The cost of following communities through time, beside that of a fresh run on each snapshot."""

import numpy as np

import gpucd
from bench.harness import THREADS, apart, peak_megabytes, print_table, timed

_NODES, _MOVERS = 100_000, 0.02


def _snapshots(count: int) -> list[gpucd.Graph]:
    """An LFR graph in which, at each step, some nodes swap their places."""
    sources, targets, _ = gpucd.generate.lfr(_NODES, overlapping=_NODES // 5, seed=0)[0].edge_list()
    draw, names, graphs = np.random.default_rng(0), np.arange(_NODES), []
    for _ in range(count):
        graphs.append(gpucd.read(np.column_stack((names[sources], names[targets]))))
        movers = draw.choice(_NODES, int(_MOVERS * _NODES), replace=False)
        names[movers] = names[np.roll(movers, 1)]
    return graphs


def _measure(count: int) -> list[float]:
    graphs = _snapshots(count)
    fresh = timed(lambda: [len(gpucd.detect(graph, threads=THREADS)) for graph in graphs])[0]
    tracked = timed(lambda: gpucd.track(graphs, threads=THREADS))[0]
    return [fresh, tracked, tracked / fresh, round(peak_megabytes())]


def tracking() -> None:
    header = "snapshots", "fresh runs, seconds", "track, seconds", "ratio", "peak MB"
    print_table("Snapshots of a million edges", header, ([count, *apart(_measure, count)] for count in (6, 12, 24)))
