"""What can be found out about CuPy and the GPUs without making a context on one.

A context takes hundreds of megabytes, and on a GPU in exclusive mode it locks every other process out.
"""

import ctypes
import os
import sys
from typing import Any

import numpy as np

from gpucd.backends import rapids
from gpucd.errors import BackendError, brief

_LEAST_CUPY = "14.1.1"
_LEAST_CAPABILITY = (7, 0)
_CAPABILITY_ATTRIBUTES = (75, 76)


def has_driver() -> bool:
    """Whether NVIDIA's driver is there, and shows a GPU. It does not import CuPy, which takes most of a second."""
    try:
        driver, count = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"), ctypes.c_int()
    except OSError:
        return False
    # cuInit would keep a forked child from using the GPU, so it is not called where CuPy will answer anyway.
    if rapids.installed("cupy") or not hasattr(driver, "cuInit"):
        return os.environ.get("CUDA_VISIBLE_DEVICES") not in ("", "-1")
    return not driver.cuInit(0) and not driver.cuDeviceGetCount(ctypes.byref(count)) and count.value > 0


def import_cupy() -> Any:
    try:
        import cupy
    except Exception as error:  # a broken install raises anything
        missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if missing else f"does not load ({_root_cause(error)})"
        raise BackendError(
            f"the cuda backend needs CuPy, which {cause}; install gpucd's [cuda12] or [cuda13], or use backend cpu"
        ) from None
    return cupy


def _root_cause(error: BaseException) -> str:
    return _root_cause(error.__cause__) if error.__cause__ else brief(error)


def count(cupy: Any) -> int:
    """Of the visible GPUs. It is an error if there is none."""
    try:
        if found := cupy.cuda.runtime.getDeviceCount():
            return found
        cause = "none is visible"
    except (RuntimeError, OSError) as error:
        cause = brief(error)
    raise BackendError(f"the cuda backend found no GPU ({cause}); check the NVIDIA driver, or use backend cpu")


def capability(cupy: Any, device: int) -> tuple[int, ...]:
    return tuple(cupy.cuda.runtime.deviceGetAttribute(attribute, device) for attribute in _CAPABILITY_ATTRIBUTES)


def check_cupy(cupy: Any) -> None:
    if np.lib.NumpyVersion(cupy.__version__) < _LEAST_CUPY:
        raise BackendError(
            f"CuPy {cupy.__version__} can sort wrongly when memory is short; install {_LEAST_CUPY} or later, "
            "or use backend cpu"
        )


def check(cupy: Any, device: int) -> None:
    """Refuse a CuPy or a GPU that could give wrong answers."""
    check_cupy(cupy)
    if (found := capability(cupy, device)) < _LEAST_CAPABILITY:  # its shuffles are undefined among lanes that diverge
        raise BackendError(
            "GPU {} has compute capability {}.{}, and the kernels need {}.{}; pick another device, "
            "or use backend cpu".format(device, *found, *_LEAST_CAPABILITY)
        )


def usable() -> list[int]:
    """The numbers of the GPUs that pass `check`. If there is none, the error says why."""
    cupy = import_cupy()
    found = [device for device in range(count(cupy)) if capability(cupy, device) >= _LEAST_CAPABILITY]
    check(cupy, found[0] if found else 0)
    return found
