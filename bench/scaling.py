"""How time and memory grow with the graph, and how far each kernel is from the limit of the memory system."""

import functools
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil

import gpucd
from bench.harness import SCRATCH, THREADS, apart, large_cases, peak_megabytes, print_table, timed
from gpucd.backends.cpu import CpuBackend
from gpucd.backends.signatures import Kernel
from gpucd.core.arrays import Csr
from gpucd.methods.common.job import Job


def save_graph(nodes: int, hubs: bool = False) -> tuple[str, float]:
    wide: dict[str, Any] = {"max_degree": 2000, "max_size": 2000} if hubs else {}
    seconds, (graph, truth) = timed(lambda: gpucd.generate.lfr(nodes, overlapping=nodes // 5, **wide))
    stem = f"{SCRATCH}/scaling-{nodes}"
    np.savez(f"{stem}.npz", *graph.adjacency)
    truth.save(f"{stem}-truth.npz")
    return stem, seconds


def grow(stem: str, method: str, repeats: int) -> list[float]:
    """Seconds, peak memory of the process and beyond the libraries, edges, and ONMI."""
    gpucd.detect(gpucd.generate.lfr(200).graph, method, backend="cpu")
    idle = psutil.Process().memory_info().rss / 1e6
    rows = Csr(*np.load(f"{stem}.npz").values())
    graph = gpucd.Graph(np.arange(rows.rows), rows, None, {})
    seconds, cover = timed(lambda: gpucd.detect(graph, method, backend="cpu", threads=THREADS), repeats)
    peak = peak_megabytes()
    return [
        seconds,
        peak,
        peak - idle,
        graph.edges,
        0 if method == "lz" else gpucd.scores.onmi(cover, f"{stem}-truth.npz"),
    ]


def scaling(hubs: bool = False) -> None:
    (small, _), (large, generating) = save_graph(100_000, hubs), save_graph(1_000_000, hubs)

    def rows() -> Iterator[list[Any]]:
        for method in gpucd.METHODS:
            one, ten = apart(grow, small, method, 3), apart(grow, large, method, 1)
            if one and ten:
                yield [
                    method,
                    one[0],
                    ten[0],
                    ten[0] / one[0],
                    round(one[1]),
                    round(ten[1]),
                    ten[1] / one[1],
                    round(1e6 * ten[2] / ten[3]),
                ]

    header = "method", "seconds, 1M edges", "10M", "ratio", "peak MB, 1M edges", "10M", "ratio", "bytes per edge"
    print_table(f"One to ten million edges (generating the larger graph took {generating:.0f} s)", header, rows())


def huge() -> None:
    seconds, peak, _, edges, onmi = apart(grow, save_graph(10_100_000)[0], "evidence", 1)
    print_table(
        "The default method on a huge graph",
        ["edges", "seconds", "peak MB", "onmi"],
        [[f"{edges:,}", seconds, round(peak), f"{onmi:.3f}"]],
    )


class _Stopwatch(CpuBackend):
    def __init__(self) -> None:
        super().__init__(THREADS)
        self.seconds: Any = Counter()
        self.launches: Counter[str] = Counter()
        self.longest: Any = Counter()

    def _call(self, kernel: Kernel, *rest: Any) -> None:
        seconds = timed(functools.partial(super()._call, kernel, *rest))[0]
        self.seconds[kernel.name] += seconds
        self.launches[kernel.name] += 1
        self.longest[kernel.name] = max(self.longest[kernel.name], seconds)


def kernels() -> None:
    case = large_cases()[-1]
    job = Job("bench", case.edges, 0, "cpu", THREADS)
    values, sums = np.ones(job.nodes, np.int32), np.zeros(job.nodes, np.int64)
    limit = timed(
        lambda: job.run("gather_neighbours", job.nodes, graph=job.adjacency, values=values, sums=sums, work=job.ends),
        51,
    )[0]

    def rows() -> Iterator[list[Any]]:
        for method in gpucd.METHODS:
            cover = gpucd.detect(job.graph, method, backend=(watch := _Stopwatch()))  # type: ignore[arg-type]
            for name, seconds in watch.seconds.most_common(3):
                if (share := seconds / sum(cover.seconds.values())) > 0.08:
                    passes = seconds / watch.launches[name] / limit, watch.longest[name] / limit
                    yield [method, name, f"{share:.0%}", watch.launches[name], *(f"{each:.1f}" for each in passes)]

    title = f"Kernels on {case.name}, in bare passes of {1000 * limit:.2f} ms"
    print_table(title, ["method", "kernel", "share of the time", "launches", "mean launch", "longest"], rows())


def outside() -> None:
    """The share of each method's time that no kernel takes, which more cores or a GPU cannot shorten."""

    def share(graph: gpucd.Graph, method: str) -> str:
        watch: Any = _Stopwatch()
        gpucd.detect(gpucd.generate.lfr(200).graph, method, backend="cpu")
        seconds = timed(lambda: gpucd.detect(graph, method, backend=watch))[0]
        return f"{1 - watch.seconds.total() / seconds:.0%}"

    graphs = {case.name: gpucd.read(case.edges) for case in large_cases()}
    rows = ([name, *(share(graph, method) for method in gpucd.METHODS)] for name, graph in graphs.items())
    print_table("Time outside kernels", ["graph", *gpucd.METHODS], rows)
