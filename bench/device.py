"""What the `cuda` backend launches, waits for and holds, counted on the virtual GPU of the tests."""

import importlib
import os
import tempfile
import time
from pathlib import Path
from typing import Any

import gpucd
from bench.harness import DATA, apart, generated, print_table
from gpucd.checks.diagnosis import differences

_RUN = str(Path(__file__).parent.parent / "tests" / "virtual_gpu" / "run")


def count(files: list[str], method: str) -> list[list[Any]]:
    """A row for each file, in one process."""
    importlib.import_module("cupy")
    virtual, rows = importlib.import_module("virtual_gpu"), []
    for file in files:
        graph, modules = gpucd.read(file), virtual.modules()
        virtual.reset()
        start = time.perf_counter()
        cover = gpucd.detect(graph, method, backend="cuda")
        counts, launches = virtual.counters(), virtual.launches()
        rows.append(
            [
                round(sum(launch.instructions for launch in launches) / graph.edges),
                round(sum(launch.sectors for launch in launches) / graph.edges),
                sum(counts[name] for name in ("launches", "memsets", "sorts", "cub_calls")),
                counts["waits"],
                sum(launch.longest_warp for launch in launches) / 1e6,
                round(counts["peak_bytes"] / 1e6),
                virtual.modules() - modules,
                time.perf_counter() - start - counts["device_ns"] / 1e9,
                not differences(cover, gpucd.detect(graph, method, backend="cpu")),
            ]
        )
    return rows


def device() -> None:
    """Each method starts from an empty kernel cache. GPUCD_BENCH_METHODS may list some, as this takes minutes each."""
    edges, rows = f"{DATA}/real/email-Enron.txt.gz" if DATA else generated(10_000).edges, []
    for method in os.environ.get("GPUCD_BENCH_METHODS", " ".join(gpucd.METHODS)).split():
        with tempfile.TemporaryDirectory() as cache:
            prefix = "env", f"CUPY_CACHE_DIR={cache}", _RUN
            if counts := apart(count, [edges, generated(1000).edges], method, prefix=prefix):
                rows.append([method, *counts[0], counts[1][6]])
    header = ["method", "instructions an edge", "sectors an edge", "launches", "waits", "critical path, M", "peak MB"]
    header += ["modules", "host seconds", "equals cpu"]
    print_table(f"The cuda backend on {Path(edges).name}", [*header, "modules for a second graph"], rows)
