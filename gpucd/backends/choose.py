"""Turns the `backend`, `threads` and `device` keywords into a backend that works."""

import contextlib
import functools
from collections.abc import Callable

import numpy as np

from gpucd.backends import devices, probe
from gpucd.backends.base import Backend
from gpucd.backends.cpu import CpuBackend
from gpucd.backends.cuda import CudaBackend
from gpucd.backends.numpy import NumpyBackend
from gpucd.core import machine, settings
from gpucd.errors import BackendError, DeviceFullError, SettingError, brief, warn

NAMES = ("auto", "cuda", "cpu", "numpy")


def choose_backend(
    name: str | Backend = "auto",
    threads: int | None = None,
    device: int | None = None,
    pays: Callable[[int], bool] = lambda _: True,
) -> Backend:
    """The named backend, or for "auto" the first of cuda, cpu and numpy that works.

    `pays` tells whether a GPU that nobody has named is worth starting, beside so many threads.
    """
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
    host = functools.partial(host_backend, threads)
    if name == "cuda":
        devices.check((cuda := CudaBackend(host, device)).xp, cuda.device)
        return cuda
    chosen: Backend | None = None if device is None else CudaBackend(host, device)
    if (chosen or pays(threads) or not _is_compiled()) and device_is_sound(device):
        chosen = chosen or CudaBackend(host)
    else:
        chosen = host()
    chosen.by_auto = True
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


def device_is_sound(device: int | None = None) -> bool:
    """Whether there is such a GPU, by default the current one, and it agrees with the host on a tiny job."""
    if not devices.has_driver():
        return False
    try:
        return _passes(device)
    except DeviceFullError as error:  # not remembered, as it may be free for the next job
        warn(f"going on with the CPU, because {error.cause}")
        return False


@functools.cache
def _passes(device: int | None) -> bool:
    try:
        devices.check((cuda := CudaBackend(host_backend, device)).xp, cuda.device)
        with cuda.active():
            answers = probe.answers(cuda)
        if all(map(np.array_equal, answers, probe.answers(cuda.host))):
            return True
        fault = "its answer to a small test differs from the CPU's"
    except DeviceFullError:
        raise
    except BackendError as error:
        fault = str(error).partition(", or use backend cpu")[0]
    except Exception as error:  # CuPy's compile, driver and memory errors share no base class.
        fault = f"a small test failed ({brief(error)})"
    warn(f"not using the GPU, because {fault}; `gpucd doctor` tells more")
    return False
