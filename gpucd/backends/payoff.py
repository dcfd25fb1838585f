"""Whether a GPU is worth starting for a job: the CPU may be done before CuPy is imported and the kernels compiled."""

import collections
import contextlib
import functools
import hashlib
import os
import sys
from pathlib import Path

from gpucd.backends import signatures
from gpucd.backends.base import Backend

SMALL_EDGES = 100_000
"""A CPU is through with a smaller graph before a GPU's launches are."""
_IMPORT_SECONDS = {"cupy": 1.0, "cudf": 3.0}
"""Estimates, with CuPy's including the start of the driver."""
_SECONDS = {"evidence": (0.7, 7), "lz": (1, 4), "mdpa": (0.5, 4), "pcma": (2, 15), "monc": (4, 25), "hpa": (2, 6)}
"""About what each method takes on two cores: to run on a million edges, and to compile for a GPU."""
_SERIAL = 0.15
"""The share of a run on two cores that more cannot shorten."""
_spent = collections.defaultdict[str, float](float)
"""By each method on the CPU, on jobs that a started GPU would have had. So a long batch comes to start it."""


def pays(method: str, edges: int, threads: int, modules: tuple[str, ...] = ("cupy",)) -> bool:
    """Whether this job and the earlier ones take the CPU longer than what is still to be imported and compiled."""
    if edges < SMALL_EDGES:
        return False
    running, compiling = _SECONDS[method]
    unpaid = sum(_IMPORT_SECONDS[module] for module in modules if module not in sys.modules)
    unpaid += 0 if os.path.exists(_receipt(method)) else compiling
    return _spent[method] + running * edges / 1e6 * (_SERIAL + (1 - _SERIAL) * 2 / threads) > unpaid


def note_run(method: str, edges: int, backend: Backend, seconds: float) -> None:
    if backend.name == "cuda":
        with contextlib.suppress(OSError):  # a cache that cannot be written to has not kept the kernels either
            _receipt(method).touch()
    elif backend.by_auto and edges >= SMALL_EDGES:
        _spent[method] += seconds


def _receipt(method: str) -> Path:
    """An empty file in CuPy's cache, which says without an import of CuPy that the method's kernels are there."""
    cache = os.environ.get("CUPY_CACHE_DIR", os.path.expanduser("~/.cupy/kernel_cache"))
    return Path(cache, f"gpucd-{method}-{_digest()}")


@functools.cache
def _digest() -> str:
    return hashlib.sha256("".join(signatures.texts(signatures.SOURCES).values()).encode()).hexdigest()[:16]
