"""Turns the `backend` and `threads` keywords into a backend that works."""

import contextlib
import ctypes
import functools
import os
import sys

import numpy as np

from gpucd.backends import rapids
from gpucd.backends.base import Backend
from gpucd.backends.cpu import CpuBackend
from gpucd.backends.cuda import SMALL_ENDS, CudaBackend
from gpucd.backends.numpy import NumpyBackend
from gpucd.core import machine, settings
from gpucd.core.arrays import pair_keys, rows_from_keys, to_host
from gpucd.errors import BackendError, DeviceFullError, SettingError, brief, warn

__all__ = ["NAMES", "SMALL_ENDS", "choose_backend", "device_is_sound", "host_backend"]

NAMES = ("auto", "cuda", "cpu", "numpy")


def choose_backend(
    name: str | Backend = "auto", threads: int | None = None, device: int | None = None, small: bool = False
) -> Backend:
    """The named backend, or for "auto" the first of cuda, cpu and numpy that works and, for a `small` job, pays."""
    if isinstance(name, Backend):
        return name
    settings.one_of("backend", name, NAMES)
    threads = machine.cores() if threads is None else settings.whole("threads", threads, 1, 4096)
    if device is not None:
        device = settings.whole("device", device)
        if name not in ("auto", "cuda"):
            raise SettingError(f"device picks a GPU, so it cannot go with backend {name}")
    if name == "numpy":
        return NumpyBackend()
    if name == "cpu":
        return CpuBackend(threads)
    on_device = name == "cuda" or device is not None or ((not small or not _is_compiled()) and device_is_sound())
    chosen = CudaBackend(lambda: host_backend(threads), device) if on_device else host_backend(threads)
    chosen.by_auto = name == "auto"
    return chosen


def _is_compiled() -> bool:
    with contextlib.suppress(BackendError):
        return bool(CpuBackend(1))
    return False


def host_backend(threads: int | None = None) -> Backend:
    try:
        return CpuBackend(threads or machine.cores())
    except BackendError as error:
        warn(f"running on the much slower numpy backend, because {error}")
        return NumpyBackend()


@functools.cache
def device_is_sound() -> bool:
    """Whether there is a GPU and it agrees with the host on a tiny job. Asked once per process."""
    if not _has_driver():  # importing CuPy takes most of a second
        return False
    try:
        with (cuda := CudaBackend(host_backend)).active():
            answers = _probe(cuda)
        if all(map(np.array_equal, answers, _probe(cuda.host))):
            return True
        fault = "its answer to a small test differs from the CPU's"
    except DeviceFullError:
        return True  # for now; a job that does not fit moves to the CPU
    except BackendError as error:
        fault = str(error).partition(", or use backend cpu")[0]
    except Exception as error:  # CuPy's compile, driver and memory errors share no base class.
        fault = f"a small test failed ({brief(error)})"
    warn(f"not using the GPU, because {fault}; `gpucd doctor` tells more")
    return False


def _has_driver() -> bool:
    """Whether NVIDIA's driver is there, and shows a GPU."""
    try:
        driver, count = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"), ctypes.c_int()
    except OSError:
        return False
    # cuInit would keep a forked child from using the GPU, so it is not called where CuPy will answer anyway.
    if rapids.installed("cupy") or not hasattr(driver, "cuInit"):
        return os.environ.get("CUDA_VISIBLE_DEVICES") not in ("", "-1")
    return not driver.cuInit(0) and not driver.cuDeviceGetCount(ctypes.byref(count)) and count.value > 0


def _probe(backend: Backend) -> list[np.ndarray]:
    """Runs the team operations and the floating-point code on rows of 0 to 69 items."""
    sources, targets = np.tril_indices(70, -1)
    rows = backend.upload_rows(rows_from_keys(np.sort(pair_keys(sources, targets**2 % 23)), 70))
    digests, total = backend.xp.zeros(70, np.int64), backend.xp.zeros(1, np.int64)
    backend.run(
        "probe_rows", 70, rows=rows, digests=digests, total=total, table=backend.table(70, 70), work=len(sources)
    )
    sums = backend.xp.zeros(70, np.int64)
    backend.run("gather_neighbours", 70, graph=rows, values=backend.count_up(70), sums=sums, work=len(sources))
    return [to_host(digests), to_host(total), to_host(sums)]
