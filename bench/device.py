"""What the `cuda` backend would hold, launch and transfer, counted without a GPU.

The real backend runs on the tests' stand-in for CuPy. Its arrays are counted, and the `cpu` library does each
launch's work, since the emulator is too slow for a large graph.
"""

import importlib
import sys
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import gpucd
from bench.harness import THREADS, apart, large_cases, print_table
from gpucd.backends import cuda
from gpucd.backends.base import Flat
from gpucd.backends.cpu import CpuBackend
from gpucd.backends.signatures import Kernel
from gpucd.backends.workload import Load, scratch_length
from gpucd.checks.diagnosis import differences


class _Ledger:
    """The bytes of all live device arrays, views counted once."""

    def __init__(self) -> None:
        self.held: dict[int, int] = {}
        self.peak = 0

    def add(self, memory: np.ndarray) -> None:
        while isinstance(memory.base, np.ndarray):
            memory = memory.base
        if id(memory) not in self.held:
            self.held[id(memory)] = memory.nbytes
            self.peak = max(self.peak, sum(self.held.values()))
            weakref.finalize(memory, self.held.pop, id(memory))


class _Counted(cuda.CudaBackend):
    def __init__(self) -> None:
        self.cpu = CpuBackend(THREADS)
        super().__init__(lambda: self.cpu)
        self.grids = self.table_bytes = self.other_bytes = 0

    def table(self, most: int, keys: int) -> int:
        return _TableSize(super().table(most, keys), self.cpu.table(most, keys))

    def _launch(self, kernel: Kernel, arguments: tuple[Any, ...], flat: Flat, load: Load) -> None:
        for grid in cuda.grids(flat, load):
            tables, others = (
                grid.teams
                * sum(
                    scratch_length(p, room, grid.longest) * p.dtype.itemsize
                    for p, room in flat
                    if p.kind == "scratch" and p.left_clean == kept
                )
                for kept in (True, False)
            )
            self.table_bytes, self.other_bytes = max(self.table_bytes, tables), max(self.other_bytes, others)
            self.grids += 1
        longest = load.lengths.longest if load.lengths else 0
        values = ((p, value(longest) if callable(value) else value) for p, value in flat)
        on_host = [(p, getattr(value, "memory", getattr(value, "on_cpu", value))) for p, value in values]
        self.cpu._launch(kernel, arguments, on_host, load)


class _TableSize(int):
    """Its size on a GPU, and beside it the size that the `cpu` library needs."""

    on_cpu: int

    def __new__(cls, on_gpu: int, on_cpu: int) -> "_TableSize":
        size = super().__new__(cls, on_gpu)
        size.on_cpu = on_cpu
        return size


def count(edges: str, method: str) -> list[Any]:
    sys.path.append(str(Path(__file__).parent.parent / "tests"))
    cupy: Any = importlib.import_module("support.fake_cupy")
    sys.modules["cupy"], sys.modules["pylibcugraph"] = cupy, None  # type: ignore[assignment]
    ledger, plain = _Ledger(), cupy.ndarray.__init__

    def counted(array: Any, memory: np.ndarray) -> None:
        plain(array, memory)
        ledger.add(memory)

    cupy.ndarray.__init__, cupy.device.free = counted, 1 << 40
    graph, backend = gpucd.read(edges), _Counted()
    cover = gpucd.detect(graph, method, backend=backend)  # type: ignore[arg-type]
    sizes = [size for _, size in cupy.events]
    same = not differences(cover, gpucd.detect(graph, method, backend="cpu"))
    arrays, scratch = round(ledger.peak / graph.edges), round((backend.table_bytes + backend.other_bytes) / 1e6)
    return [arrays, scratch, backend.grids, sum(size <= 160 for size in sizes), sum(size > 160 for size in sizes), same]


def device() -> None:
    def rows() -> Iterator[list[Any]]:
        for case in large_cases():
            for method in gpucd.METHODS:
                if counts := apart(count, case.edges, method):  # else it has reported the failure
                    yield [case.name, method, *counts]

    header = "graph", "method", "bytes per edge", "scratch MB", "launches", "small transfers", "larger", "equals cpu"
    print_table("The cuda backend, counted on a stand-in", header, rows())
