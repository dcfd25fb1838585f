"""The `numpy` backend: runs each kernel's twin. The twin of kernels/x/y.cu is gpucd/backends/twins/x/y.py."""

import importlib
from collections.abc import Callable
from typing import Any

from gpucd.backends.base import Backend, Flat
from gpucd.backends.signatures import Kernel
from gpucd.backends.workload import Load


def twin(kernel: Kernel) -> Callable[..., None]:
    place = kernel.path.relative_to(kernel.sources).with_suffix("").parts
    return getattr(importlib.import_module(".".join(["gpucd.backends.twins", *place])), kernel.name)


class NumpyBackend(Backend):
    name = "numpy"

    def _launch(self, kernel: Kernel, arguments: tuple[Any, ...], flat: Flat, load: Load) -> None:
        pairs = zip(kernel.parameters, arguments, strict=True)
        twin(kernel)(load.rows, *(value for parameter, value in pairs if parameter.kind != "scratch"))
