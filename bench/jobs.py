"""Whole jobs: starting up, reading, scoring, and a batch."""

import functools
import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import gpucd
from bench.harness import SCRATCH, THREADS, apart, generated, large_cases, peak_megabytes, print_table, timed
from bench.speed import ruler


def _command(*arguments: Any, repeats: int = 3) -> float:
    return timed(
        lambda: subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True), repeats
    )[0]


def scoring(edges: str, truth: str) -> list[float]:
    cover, groups = gpucd.mdpa(graph := gpucd.read(edges)), gpucd.load(truth)
    return [timed(lambda: gpucd.score(cover, groups, graph), 3)[0], peak_megabytes()]


def describing(edges: str, truth: str) -> float:
    cover, groups = gpucd.detect(edges), gpucd.load(truth)
    return timed(lambda: gpucd.describe(cover, groups), 3)[0]


def commands() -> None:
    def rows() -> Iterator[list[Any]]:
        numpy = _command("-c", "import numpy", repeats=9)
        for name, arguments in (("import gpucd", ["-c", "import gpucd"]), ("gpucd --help", ["-m", "gpucd", "--help"])):
            yield [name, seconds := _command(*arguments, repeats=9), f"{seconds / numpy:.2f} × import numpy"]
        for case in large_cases():
            plm, (score, peak) = ruler(case), apart(scoring, case.edges, case.truth)
            whole = "-m", "gpucd", "detect", case.edges, "--threads", THREADS, "-o", SCRATCH / "out.cmty"
            for name, seconds in (
                ("read", timed(functools.partial(gpucd.read, case.edges), 5)[0]),
                ("whole process, from the file to .cmty", _command(*whole)),
                (f"all scores of mdpa's cover ({peak:.0f} MB)", score),
                ("describe, with the true groups as tags", apart(describing, case.edges, case.truth)),
            ):
                yield [f"{case.name}: {name}", seconds, f"{seconds / plm:.2f} PLM"]

    print_table("Commands", ["job", "seconds", "ratio"], rows())


def reading() -> None:
    import igraph
    import networkit

    from gpucd.io.results.write_text import joined, write_lines

    networkit.setNumberOfThreads(THREADS)
    graph = gpucd.generate.random_graph(1_000_000, 10_000_000)
    order = gpucd.generate.random.generator(0).permutation(graph.edges)
    for prefix in ("", "user"):
        with open(SCRATCH / f"edges{prefix}.txt", "wb") as file:
            write_lines(
                file, joined("", prefix, graph.edge_list()[0][order], " " + prefix, graph.edge_list()[1][order])
            )
    path = str(SCRATCH / "edges.txt")
    readers = {
        "gpucd": lambda: gpucd.read(path),
        "gpucd, text labels": lambda: gpucd.read(SCRATCH / "edgesuser.txt"),
        "igraph": lambda: igraph.Graph.Read_Edgelist(path, directed=False),
        "NetworKit": lambda: networkit.graphio.EdgeListReader(" ", 0).read(path),
    }
    rows = ([name, timed(read, 3 if "gpucd" in name else 1)[0]] for name, read in readers.items())
    print_table("Reading ten million edges in random order", ["reader", "seconds"], rows)


def objects() -> None:
    """Each beside its yardstick: an edge array, or the library's own listing of its edges."""
    import igraph
    import networkx

    graph = gpucd.read(generated(100_000).edges)
    edges, matrix = np.column_stack(graph.edge_list()[:2]), graph.to_scipy()
    from_igraph, from_networkx = igraph.Graph(edges=edges.tolist()), networkx.Graph(edges.tolist())
    cases = {
        "symmetric CSR matrix": (matrix, lambda: gpucd.read(edges)),
        "igraph": (from_igraph, from_igraph.get_edgelist),
        "NetworkX": (from_networkx, lambda: list(from_networkx.edges)),
    }

    def costs(work: Callable[[], Any]) -> tuple[float, float]:
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return timed(work, 5)[0], peak

    def rows() -> Iterator[list[Any]]:
        for name, (given, yardstick) in cases.items():
            (seconds, peak), (usual, usual_peak) = costs(functools.partial(gpucd.read, given)), costs(yardstick)
            yield [name, seconds, usual, seconds / usual, peak / usual_peak]

    print_table("Taking a million edges", ["object", "seconds", "yardstick", "ratio", "ratio of memory"], rows())


def batch() -> None:
    import psutil

    files = [generated(100_000, seed).edges for seed in range(20)]
    gpucd.detect(files[0], threads=THREADS)
    alone, covers = timed(lambda: [gpucd.detect(file, threads=THREADS).members for file in files])
    peaks: list[float] = []
    command = [sys.executable, "-m", "gpucd", "batch", *files, "-o", str(SCRATCH / "batch"), "--jobs", str(THREADS)]

    def watched() -> None:
        with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
            while psutil.wait_procs([process], 0.25)[1]:
                peaks.append(sum(each.memory_info().rss for each in (process, *process.children())) / 1e6)

    together = timed(watched)[0]
    saved = (gpucd.load(SCRATCH / "batch" / f"lfr-100000-{seed}.npz") for seed in range(20))
    same = all(cover == gpucd.Cover(cover.labels, members) for cover, members in zip(saved, covers, strict=True))
    halves = round(max(peaks[: len(peaks) // 2])), round(max(peaks[len(peaks) // 2 :]))
    header = "one warm process (s)", "batch (s)", "ratio", "peak MB, first half", "second half", "identical"
    print_table("Twenty networks of a million edges", header, [[alone, together, together / alone, *halves, same]])
