"""Compiles the kernels for a GPU, a folder at a time."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from gpucd.backends import cuda_source
from gpucd.backends.signatures import Kernel
from gpucd.core import machine
from gpucd.core.arrays import on_device

_PATIENCE = 1.5
"""Seconds. Loading from CuPy's cache takes less."""
_said = threading.Event()


def function(cupy: Any, kernel: Kernel, device: int) -> Any:
    return _folder(cupy, kernel.path.parent, kernel.sources, device)[kernel.path].get_function(kernel.name)


@functools.cache
def _folder(cupy: Any, folder: Path, sources: Path, device: int) -> dict[Path, Any]:
    """All of a method's files at once, on all cores, so that no later graph has to wait for one."""

    def compiled(path: Path) -> Any:
        with on_device(cupy, device):
            module = cupy.RawModule(code=cuda_source.module_source(path, sources), options=cuda_source.OPTIONS)
            module.compile()
            return module

    paths = sorted(folder.glob("*.cu"), key=lambda path: -path.stat().st_size)
    with _notice(), ThreadPoolExecutor(machine.cores()) as pool:
        return dict(zip(paths, pool.map(compiled, paths), strict=True))


@contextlib.contextmanager
def _notice() -> Iterator[None]:
    def say() -> None:
        if not _said.is_set() and os.environ.get("GPUCD_PROGRESS") != "0" and sys.stderr:
            _said.set()
            print("gpucd: compiling the GPU's kernels; later runs take them from CuPy's cache", file=sys.stderr)

    (timer := threading.Timer(_PATIENCE, say)).start()
    try:
        yield
    finally:
        timer.cancel()
