"""The graphs to measure on, and a fresh process for each measurement, so that its peak memory is its own."""

import functools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import gpucd
from gpucd.io.networks.write_edges import write_edges

DATA = Path(os.environ["GPUCD_DATA"]) if os.environ.get("GPUCD_DATA") else None
THREADS = int(os.environ.get("GPUCD_BENCH_THREADS", 2))
_SCRATCH = tempfile.TemporaryDirectory()
SCRATCH = Path(_SCRATCH.name)


class Case(NamedTuple):
    name: str
    edges: str
    truth: str | None = None
    score: str = "onmi"


@functools.cache
def generated(nodes: int, seed: int = 0) -> Case:
    """Like lfr-million: ten edges a node, and a fifth of the nodes in two communities."""
    graph, truth = gpucd.generate.lfr(nodes, overlapping=nodes // 5, seed=seed)
    stem = SCRATCH / f"lfr-{nodes}-{seed}"
    write_edges(graph, f"{stem}.txt")
    truth.save(f"{stem}.cmty")
    return Case(f"LFR, {nodes:,} nodes", f"{stem}.txt", f"{stem}.cmty")


def shared(name: str) -> Case:
    assert DATA is not None
    if name == "com-DBLP":
        return Case(name, f"{DATA}/real/com-dblp.ungraph.txt.gz", f"{DATA}/real/com-dblp.top5000.cmty.txt.gz", "recall")
    stem = DATA / ("real" if name == "amazon-sub" else "planted") / name
    return Case(name, f"{stem}.edges.gz", f"{stem}.cmty.gz")


def large_cases() -> list[Case]:
    return [shared("com-DBLP"), shared("lfr-million")] if DATA else [generated(100_000)]


def hub_cases() -> list[Case]:
    """Real networks with hubs and dense cores, and no known groups."""
    names = ("gowalla", "facebook-links", "BioGrid-All") if DATA else ()
    return [Case(name, f"{DATA}/real/{name}.txt.gz", None, "no truth") for name in names]


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time, and the last result."""
    times, result = [], None
    for _ in range(repeats):
        del result
        start, result = time.perf_counter(), work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def peak_megabytes() -> float:
    """Of this process alone; getrusage would include what its parent held when it started."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def apart(
    function: Callable[..., Any], *arguments: Any, patience: float | None = None, prefix: Iterable[str] = ()
) -> Any:
    """What a function of this package returns in a process of its own, or None if that fails or takes too long."""
    command = [
        *prefix,
        sys.executable,
        "-m",
        "bench.harness",
        function.__module__,
        function.__name__,
        json.dumps(arguments),
    ]
    try:
        done = subprocess.run(
            command, capture_output=True, timeout=patience, env=os.environ | {"OMP_NUM_THREADS": str(THREADS)}
        )
    except subprocess.TimeoutExpired:
        return None
    if done.returncode:
        print(function.__name__, arguments, done.stderr.decode().strip().splitlines()[-1:], file=sys.stderr)
        return None
    return json.loads(done.stdout.splitlines()[-1])


def print_table(title: str, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """As Markdown, a row at a time."""
    header = list(header)
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    module = __import__(sys.argv[1], fromlist=["*"])
    print(json.dumps(getattr(module, sys.argv[2])(*json.loads(sys.argv[3]))))
