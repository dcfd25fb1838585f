"""Turns the `backend` and `threads` keywords into a backend that works."""

import ctypes
import functools
import sys

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.cpu import CpuBackend
from gpucd.backends.cuda import CudaBackend
from gpucd.backends.numpy import NumpyBackend
from gpucd.core import machine, settings
from gpucd.core.arrays import pair_keys, rows_from_keys, to_host
from gpucd.errors import BackendError, brief, warn

NAMES = ("auto", "cuda", "cpu", "numpy")


def choose_backend(name: str | Backend = "auto", threads: int | None = None) -> Backend:
    """The named backend, or for "auto" the first of cuda, cpu and numpy that works."""
    if isinstance(name, Backend):
        return name
    settings.one_of("backend", name, NAMES)
    threads = machine.cores() if threads is None else settings.whole("threads", threads, 1, 4096)
    if name == "numpy":
        return NumpyBackend()
    if name == "cpu":
        return CpuBackend(threads)
    if name == "cuda" or device_is_sound():
        return CudaBackend(lambda: host_backend(threads))
    return host_backend(threads)


def host_backend(threads: int | None = None) -> Backend:
    try:
        return CpuBackend(threads or machine.cores())
    except BackendError as error:
        warn(f"running on the much slower numpy backend, because {error}")
        return NumpyBackend()


@functools.cache
def device_is_sound() -> bool:
    """Whether there is a GPU and it agrees with the host on a tiny job. Asked once per process."""
    try:
        if "cupy" not in sys.modules:  # importing it takes most of a second, so look for the driver first
            ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
        cuda = CudaBackend(host_backend)
    except (OSError, BackendError):
        return False
    try:
        if all(map(np.array_equal, _probe(cuda), _probe(cuda.host))):
            return True
        fault = "its answer to a small test differs from the CPU's"
    except Exception as error:  # CuPy's compile, driver and memory errors share no base class.
        fault = f"a small test failed ({brief(error)})"
    warn(f"not using the GPU, because {fault}; `gpucd doctor` tells more")
    return False


def _probe(backend: Backend) -> list[np.ndarray]:
    """Runs the team operations and the floating-point code on rows of 0 to 69 items."""
    sources, targets = np.tril_indices(70, -1)
    rows = backend.upload_rows(rows_from_keys(np.sort(pair_keys(sources, targets**2 % 23)), 70))
    digests, total = backend.xp.zeros(70, np.int64), backend.xp.zeros(1, np.int64)
    backend.run(
        "probe_rows", 70, rows=rows, digests=digests, total=total, table=backend.table(70, 70), work=len(sources)
    )
    sums = backend.xp.zeros(70, np.int64)
    backend.run(
        "gather_neighbours", 70, graph=rows, values=backend.xp.arange(70, dtype=np.int32), sums=sums, work=len(sources)
    )
    return [to_host(digests), to_host(total), to_host(sums)]
