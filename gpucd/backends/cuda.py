"""The `cuda` backend: the kernels through CuPy, with the graph and all working arrays in device memory."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpucd.backends import cuda_modules, devices, grids, rapids
from gpucd.backends.base import Backend, Flat
from gpucd.backends.cuda_source import BLOCK
from gpucd.backends.payoff import SMALL_EDGES
from gpucd.backends.signatures import Kernel, constant
from gpucd.backends.workload import Lengths, Load
from gpucd.backends.workspace import Workspace
from gpucd.core.arrays import Array, Csr, namespace, on_device, to_host
from gpucd.core.machine import readable_size
from gpucd.errors import DeviceFullError, SettingError, TooLargeError, brief

_BUDGETS = (1 << 28, 1 << 27, 1 << 25, 1 << 23, 1 << 21)
_SPARED = 4
"""A launch's scratch takes the first budget of which so many fit in memory."""
_CLASSES = constant("common/arrays.cu", "CLASSES")
_RUN, _MOST_RUNS = 2048, 1024
"""Items to a team in an operation on a whole array, and the most teams, as each adds up the sums before its own."""
_KEPT_PLANS = 1024
_SMALL_TABLE = 2048
_REFUSALS = {rapids.OUT_OF_MEMORY: "the GPU's memory ran out", 46: "another process has taken the GPU"}
"""By the status of the error, in the driver and in the runtime."""


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self, host: Callable[[], Backend], device: int | None = None) -> None:
        self.xp = cupy = devices.import_cupy()
        if (count := devices.count(cupy)) <= (device or 0):
            raise SettingError(f"there is no device {device}; the visible GPUs are numbered 0 to {count - 1}")
        self.device = cupy.cuda.runtime.getDevice() if device is None else device
        self.host = host()
        self.small_ends = 2 * SMALL_EDGES
        self._plans: dict[tuple[int, ...], Array] = {}

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        try:
            with on_device(self.xp, self.device), rapids.pooled(self.xp):
                yield
        except TooLargeError:
            raise
        except MemoryError as error:  # CuPy's and RMM's
            raise DeviceFullError(f"the GPU's memory ran out ({brief(error)}); use backend cpu") from None
        except RuntimeError as error:  # the driver's, as when it makes a context or loads a module
            if (cause := _REFUSALS.get(getattr(error, "status", 0))) is None:
                raise
            raise DeviceFullError(f"{cause}; use backend cpu") from None
        finally:
            self._plans = {}
            vars(self).pop("_workspace", None)

    def _launch(self, kernel: Kernel, arguments: tuple[Any, ...], flat: Flat, load: Load) -> None:
        if kernel.host_only:
            raise TypeError(f"{kernel.name} is a host step; run it on backend.host")
        planned = grids.grids(flat, load, self._workspace.budget)
        listed = self._listed(load.lengths) if load.lengths and len(planned) > 1 else np.int64(0)
        wanted = [parameter for parameter, _ in flat if parameter.kind == "scratch"]
        scratch = iter(self._workspace.arrays(wanted, grids.scratch_items(planned)))
        values = [
            next(scratch)
            if parameter.kind == "scratch"
            else value
            if parameter.kind == "array"
            else parameter.dtype.type(value)
            for parameter, value in flat
        ]
        function = cuda_modules.function(self.xp, kernel, self.device)
        for launch, (blocks, plan) in enumerate(grids.plans(planned, load.steps)):
            if launch:
                self.wait()
            function(
                (blocks,),
                (BLOCK,),
                (np.int64(load.rows), self._uploaded(plan), np.int32(len(planned)), listed, *values),
            )

    def _uploaded(self, plan: tuple[int, ...]) -> Array:
        if plan not in self._plans:
            if len(self._plans) == _KEPT_PLANS:
                self._plans.clear()
            self._plans[plan] = self.upload(np.array(plan, np.int64))
        return self._plans[plan]

    def _listed(self, lengths: Lengths) -> Array:
        if lengths.listed is None:
            listed, cursors = self.xp.empty(len(lengths.values), np.int32), np.cumsum((0, *lengths.classes))
            self.run("list_classes", len(listed), lengths=lengths.values, cursors=self.upload(cursors), listed=listed)
            lengths.listed = listed
        return lengths.listed

    def table(self, most: int, keys: int) -> int:
        """Of its far part. A small one may be as full as it is large, since the near part takes some keys off it."""
        most = int(min(most, keys))
        return 2 * max(16, 1 << (max(most, (3 * most - _SMALL_TABLE) // 2) - 1).bit_length())

    def for_graph(self, ends: int) -> Backend:
        return self.host if ends < self.small_ends and self.host.name == "cpu" else self

    def lengths(self, values: Array) -> Lengths:
        values, tallies, count = self.upload(values), self.xp.zeros(_CLASSES + 2, np.int64), len(values)
        self.run("count_classes", -(-count // _RUN), run=_RUN, count=count, lengths=values, tallies=tallies, work=count)
        *classes, longest, total = to_host(tallies).tolist()
        return Lengths(values, longest, total, tuple(classes[: longest.bit_length() + 3]))

    def degrees(self, graph: Csr) -> Lengths:
        sizes = self.xp.empty(graph.rows, np.int64)
        self.run("measure_rows", graph.rows, rows=graph, sizes=sizes)
        return self.lengths(sizes)

    def offsets(self, sizes: Array) -> Array:
        count = len(sizes)
        run = max(_RUN, -(-count // _MOST_RUNS))
        runs = max(-(-count // run), 1)
        sums, offsets = self.xp.empty(runs, np.int64), self.xp.empty(count + 1, np.int64)
        if runs > 1:
            self.run("sum_runs", runs, run=run, count=count, sizes=sizes, sums=sums, work=count)
        self.run(
            "scan_runs", runs, run=min(run, count + 1), count=count, sizes=sizes, sums=sums, offsets=offsets, work=count
        )
        return offsets

    def count_up(self, length: int) -> Array:
        numbers = self.xp.empty(length, np.int32)
        self.run("count_up", length, numbers=numbers)
        return numbers

    def fill_bytes(self, array: Array, byte: int) -> Array:
        if array.size:
            array.data.memset_async(byte, array.nbytes)
        return array

    def copy(self, array: Array) -> Array:
        """Without `array.copy()`, which would compile a kernel for each type."""
        copied = self.xp.empty(array.shape, array.dtype)
        if array.nbytes:
            copied.data.copy_from_device_async(self.xp.ascontiguousarray(array).data, array.nbytes)
        return copied

    def upload(self, array: Array) -> Array:
        if namespace(array) is np or array.device.id != self.device:
            return self.xp.asarray(np.ascontiguousarray(to_host(array)))
        return self.xp.ascontiguousarray(array)

    def aligned_empty(self, length: int, dtype: Any) -> Array:
        return self.xp.empty(length, dtype)

    def aligned_zeros(self, length: int, dtype: Any) -> Array:
        return self.xp.zeros(length, dtype)

    @functools.cached_property
    def _workspace(self) -> Workspace:
        return Workspace(self.xp, next((size for size in _BUDGETS if self._fits(_SPARED * size)), _BUDGETS[-1]))

    def _fits(self, size: int) -> bool:
        """What the driver does not have free may lie unused in CuPy's pool or in RMM's, which only trying tells."""
        free, total = self.xp.cuda.runtime.memGetInfo()
        if free < size <= total:
            with contextlib.suppress(MemoryError):
                return bool(self.xp.cuda.alloc(size).ptr)
        return size <= free

    def require(self, size: int, purpose: str, cure: str) -> None:
        if not self._fits(size):
            needed, free = readable_size(size), readable_size(self.xp.cuda.runtime.memGetInfo()[0])
            raise DeviceFullError(f"{purpose} needs {needed} but {free} of the GPU is free; use backend cpu, or {cure}")

    def wait(self) -> None:
        self.xp.cuda.get_current_stream().synchronize()

    def library_distances(self, graph: Csr, nodes: Array, required: bool) -> Array | None:
        return rapids.distances(self.xp, graph, nodes, required)
