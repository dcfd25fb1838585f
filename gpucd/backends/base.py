"""What a method sees of a backend: arrays, one launcher, and a memory guard."""

import contextlib
import functools
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from gpucd.backends import signatures
from gpucd.backends.packing import address
from gpucd.backends.signatures import Kernel, Parameter
from gpucd.backends.workload import Lengths, Load
from gpucd.core.arrays import Array, Csr, offsets_of, to_host
from gpucd.core.machine import free_memory, readable_size
from gpucd.errors import BackendError, TooLargeError

_LINE = 64
_SURELY_FREE = 1 << 20

Flat = list[tuple[Parameter, Any]]


class Backend(ABC):
    name: str
    by_auto = False
    """Whether "auto" chose it, so that another machine may choose otherwise."""
    xp: Any = np
    sources = signatures.SOURCES

    @functools.cached_property
    def host(self) -> "Backend":
        """The backend that runs the sequential steps in kernels/**/*.cpp, on NumPy arrays."""
        return self

    def run(
        self,
        name: str,
        rows: int,
        /,
        *,
        work: int | Lengths = 0,
        effort: int = 1,
        in_order: bool = False,
        **named: Any,
    ) -> None:
        """Run a kernel on rows 0 .. rows - 1, after checking the named arguments against its signature.

        `work` is about how many items the lanes of all rows share, which sizes the teams; without it a row is one
        lane's job. A Scratch parameter takes the number of items that each team needs. Where `work` gives each
        row's length, that may be a function of the longest, and short rows then get small teams and little scratch.
        `effort` is about how many steps each item takes. `in_order` runs a host step's rows one after another.
        """
        kernel = signatures.kernels(self.sources)[name]
        arguments = kernel.bind(named)
        flat = kernel.flatten(arguments, self.xp.ndarray)
        lengths, total = (work, work.total) if isinstance(work, Lengths) else (None, int(work))
        if lengths is None and any(map(callable, arguments)):
            raise TypeError(f"{name}: scratch by the length of rows needs Lengths as its work")
        if rows > 0:
            total = max(int(rows), total)
            self._launch(kernel, arguments, flat, Load(int(rows), total, total * effort, in_order, lengths))

    @abstractmethod
    def _launch(self, kernel: Kernel, arguments: tuple[Any, ...], flat: Flat, load: Load) -> None:
        """Run checked arguments."""

    def table(self, most: int, keys: int) -> int:
        """The size of a Table (kernels/common/tally.h) in which a row meets up to `most` of the keys 0 .. keys - 1."""
        return 3 * (keys // 2 + 4)

    def for_graph(self, ends: int) -> "Backend":
        """The backend for a graph that a method has derived. A GPU leaves a small one to the host."""
        return self

    def lengths(self, values: Array) -> Lengths:
        """Of int64 values."""
        return Lengths(values, int(values.max(initial=0)), int(values.sum()))

    def degrees(self, graph: Csr) -> Lengths:
        return self.lengths(graph.sizes)

    def offsets(self, sizes: Array) -> Array:
        """Of rows with these int64 sizes."""
        return offsets_of(sizes)

    def count_up(self, length: int) -> Array:
        """0, 1, 2 and so on, as int32."""
        return np.arange(length, dtype=np.int32)

    def fill_bytes(self, array: Array, byte: int) -> Array:
        """Set every byte of a contiguous array, and return it."""
        array.view(np.uint8).fill(byte)
        return array

    def copy(self, array: Array) -> Array:
        """A copy of a contiguous array that starts on a cache line."""
        copied = self.aligned_empty(array.size, array.dtype).reshape(array.shape)
        copied[...] = array
        return copied

    def upload(self, array: Array) -> Array:
        return np.ascontiguousarray(to_host(array))

    def aligned_empty(self, length: int, dtype: Any) -> Array:
        """An array that starts on a cache line, for tables whose rows are read whole and at random."""
        return _aligned(np.empty(length + _LINE, dtype))[:length]

    def aligned_zeros(self, length: int, dtype: Any) -> Array:
        return _aligned(np.zeros(length + _LINE, dtype))[:length]

    def upload_rows(self, rows: Csr) -> Csr:
        return Csr(self.upload(rows.offsets), self.upload(rows.items))

    def require(self, size: int, purpose: str, cure: str) -> None:
        """Refuse a job before it allocates `size` bytes that are not there."""
        if size > _SURELY_FREE and size > (free := free_memory()):
            raise TooLargeError(f"{purpose} needs {readable_size(size)} but {readable_size(free)} is free; {cure}")

    def active(self) -> contextlib.AbstractContextManager[Any]:
        """The block in which this backend's arrays may be used."""
        return contextlib.nullcontext()

    def wait(self) -> None:  # noqa: B027
        """Block until launched kernels have finished."""

    def library_distances(self, graph: Csr, nodes: Array, required: bool) -> Array | None:
        """Hop counts among `nodes` from a graph library of this backend, or None where our kernel should serve."""
        if required:
            raise BackendError(f"cuGraph's distances need the cuda backend, not {self.name}; use distances=kernel")
        return None


def _aligned(array: np.ndarray) -> np.ndarray:
    return array[-address(array) % _LINE // array.itemsize :]


def ego_size(most: int) -> int:
    """The Scratch<i32> that an Ego (kernels/common/ego.h) of up to `most` neighbours needs."""
    return 512 + 17 * most + 1
