"""What a method sees of a backend: arrays, one launcher, and a memory guard."""

import functools
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from gpucd.backends import signatures
from gpucd.backends.signatures import Kernel, Parameter
from gpucd.backends.workload import Lengths, Load
from gpucd.core.arrays import Array, Csr, to_host
from gpucd.core.machine import free_memory, readable_size
from gpucd.errors import BackendError, TooLargeError

Flat = list[tuple[Parameter, Any]]


class Backend(ABC):
    name: str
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

    def upload(self, array: Array) -> Array:
        return np.ascontiguousarray(to_host(array))

    def aligned_zeros(self, length: int, dtype: Any) -> Array:
        """Zeros that start on a cache line, for tables whose rows are read whole and at random."""
        spare = np.zeros(length + 64, dtype)
        skip = -spare.ctypes.data % 64 // spare.itemsize
        return spare[skip : skip + length]

    def upload_rows(self, rows: Csr) -> Csr:
        return Csr(self.upload(rows.offsets), self.upload(rows.items))

    def free_memory(self) -> int:
        return free_memory()

    def require(self, size: int, purpose: str, cure: str) -> None:
        """Refuse a job before it allocates `size` bytes that are not there."""
        if size > 1 << 20 and size > (free := self.free_memory()):
            raise TooLargeError(f"{purpose} needs {readable_size(size)} but {readable_size(free)} is free; {cure}")

    def wait(self) -> None:  # noqa: B027
        """Block until launched kernels have finished."""

    def library_distances(self, graph: Csr, nodes: Array, required: bool) -> Array | None:
        """Hop counts among `nodes` from a graph library of this backend, or None where our kernel should serve."""
        if required:
            raise BackendError(f"cuGraph's distances need the cuda backend, not {self.name}; use distances=kernel")
        return None


def ego_size(most: int) -> int:
    """The Scratch<i32> that an Ego (kernels/common/ego.h) of up to `most` neighbours needs."""
    return 512 + 17 * most + 1
