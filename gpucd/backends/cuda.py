"""The `cuda` backend: the kernels through CuPy, with every array in device memory."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpucd.backends import cuda_source, rapids
from gpucd.backends.base import Backend, Flat
from gpucd.backends.signatures import Kernel, Parameter
from gpucd.backends.workload import Load, scratch_length
from gpucd.core.arrays import Array, Csr
from gpucd.errors import BackendError

_LANES = 1 << 18
"""Lanes per launch: enough to fill the largest device. Each team strides over the rows."""
_SCRATCH_BYTES = 1 << 28
"""A launch has fewer teams rather than more Scratch than this."""
_CLASSES_FROM = 1024
"""Fewer rows than this do not pay for several grids."""


@functools.cache
def _module(cupy: Any, path: Path, sources: Path) -> Any:
    return cupy.RawModule(code=cuda_source.module_source(path, sources), options=cuda_source.OPTIONS)


def team_width(rows: int, work: int) -> int:
    """The power of two, up to a warp, that a row of average size fills."""
    return min(32, 1 << (-(-work // rows) - 1).bit_length())


class Grid(NamedTuple):
    """Teams of one width, with scratch for rows up to `longest`, which stride over the chosen rows or over all."""

    chosen: Array | None
    longest: int
    width: int
    teams: int


def grids(flat: Flat, load: Load) -> list[Grid]:
    """A grid for each class of rows, so that a few hubs do not make every team's scratch large and the teams few."""

    def grid(chosen: Array | None, longest: int, width: int) -> Grid:
        scratch = sum(scratch_length(p, room, longest) * p.dtype.itemsize for p, room in flat if p.kind == "scratch")
        rows = load.rows if chosen is None else len(chosen)
        return Grid(chosen, longest, width, max(1, min(rows, _LANES // width, _SCRATCH_BYTES // max(scratch, 1))))

    if load.lengths is None or load.rows < _CLASSES_FROM:
        return [grid(None, load.lengths.longest if load.lengths else 0, team_width(load.rows, load.work))]
    return [grid(chosen, longest, team_width(1, max(longest, 1))) for longest, chosen in load.lengths.classes]


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self, host: Callable[[], Backend]) -> None:
        try:
            import cupy
        except ImportError:
            raise BackendError(
                "the cuda backend needs CuPy and an NVIDIA GPU; install gpucd's [cuda] extra, or use backend cpu"
            ) from None
        try:
            devices = cupy.cuda.runtime.getDeviceCount()
        except RuntimeError as error:
            devices, cause = 0, str(error).split(":")[0]
        else:
            cause = "none is visible"
        if not devices:
            raise BackendError(f"the cuda backend found no GPU ({cause}); check the NVIDIA driver, or use backend cpu")
        self.xp = cupy
        self.host = host()
        self._table: Array | None = None

    def _launch(self, kernel: Kernel, arguments: tuple[Any, ...], flat: Flat, load: Load) -> None:
        if kernel.host_only:
            raise TypeError(f"{kernel.name} is a host step; run it on backend.host")
        for grid in grids(flat, load):
            chosen = self.xp.empty(0, np.int32) if grid.chosen is None else grid.chosen
            values: list[Any] = [*map(np.int64, (load.rows, len(chosen), grid.width, grid.teams)), chosen]
            for parameter, value in flat:
                if parameter.kind == "scratch":
                    length = scratch_length(parameter, value, grid.longest)
                    values += [self._scratch(parameter, grid.teams * length), np.int64(length)]
                else:
                    values.append(value if parameter.kind == "array" else parameter.dtype.type(value))
            blocks = -(-grid.teams * grid.width // cuda_source.BLOCK)
            function = _module(self.xp, kernel.path, kernel.sources).get_function(kernel.name)
            function((blocks,), (cuda_source.BLOCK,), tuple(values))

    def _scratch(self, parameter: Parameter, items: int) -> Array:
        if not parameter.left_clean:
            return self.xp.zeros(items, parameter.dtype)
        # Kernels leave a Table zero, so one serves all launches, and none has to wait for it to be cleared.
        if self._table is None or len(self._table) < items:
            self._table = None  # frees the old one first
            self._table = self.xp.zeros(items, parameter.dtype)
        return self._table[:items]

    def table(self, most: int, keys: int) -> int:
        return 2 * max(16, 1 << (2 * int(min(most, keys))).bit_length()) + 1

    def upload(self, array: Array) -> Array:
        return self.xp.ascontiguousarray(self.xp.asarray(array))

    def aligned_zeros(self, length: int, dtype: Any) -> Array:
        return self.xp.zeros(length, dtype)

    def free_memory(self) -> int:
        free = self.xp.cuda.runtime.memGetInfo()[0] + self.xp.get_default_memory_pool().free_bytes()
        kept = 0 if self._table is None else 8 * len(self._table)
        return max(0, free + kept - 2 * _SCRATCH_BYTES)  # the Table, and one launch's other Scratch

    def wait(self) -> None:
        self.xp.cuda.runtime.deviceSynchronize()

    def library_distances(self, graph: Csr, nodes: Array, required: bool) -> Array | None:
        if required or (len(nodes) <= rapids.FEW_SOURCES and rapids.installed("pylibcugraph")):
            return rapids.distances(self.xp, graph, nodes)
        return None
