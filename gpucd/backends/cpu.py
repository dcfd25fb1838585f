"""The `cpu` backend: the kernels as the package's build compiled them, on several threads."""

import ctypes
import functools
import mmap
import re
import struct
import sys
from pathlib import Path
from typing import Any

import numpy as np

from gpucd.backends import signatures
from gpucd.backends.base import Backend, Flat
from gpucd.backends.packing import MISFITS, Bundles, Packer, address, packer
from gpucd.backends.signatures import Kernel, Parameter
from gpucd.backends.workload import Lengths, Load, scratch_length
from gpucd.core.arrays import Array
from gpucd.errors import BackendError

_LARGE, _COPIED = 1 << 20, 1 << 16
_SCRATCH = struct.Struct("Pq")
_ENDING = ".dll" if sys.platform == "win32" else ".so"
_REINSTALL = "with a working C++17 compiler (CXX picks one), reinstall with pip's --force-reinstall --no-cache-dir"


@functools.cache
def library(vectorised: bool = True) -> ctypes.CDLL:
    """The compiled kernels, with the widest vector code that this processor runs."""
    # A checkout that shadows the installed package has no library of its own, so sys.path is searched too.
    folders = [Path(__file__).parent.parent, *(Path(entry) / "gpucd" for entry in sys.path if entry)]
    path = next((path for folder in folders if (path := folder / f"kernels-baseline{_ENDING}").is_file()), None)
    if path is None:
        raise BackendError(f"the cpu backend was not compiled{_build_error(folders)}; {_REINSTALL}")
    try:
        loaded = ctypes.CDLL(str(path))
        if vectorised and loaded.gpucd_has_avx2() and (wide := path.with_stem("kernels-avx2")).is_file():
            loaded = ctypes.CDLL(str(wide))
    except OSError as error:
        raise BackendError(f"the cpu backend does not load ({error}); {_REINSTALL}") from None
    loaded.gpucd_parameters.restype = ctypes.c_char_p
    loaded.gpucd_launch.restype = ctypes.c_int64
    loaded.gpucd_launch.argtypes = [ctypes.c_char_p] * 2 + [ctypes.c_int64] * 4
    for name, kernel in signatures.kernels().items():
        if loaded.gpucd_parameters(name.encode()) != kernel.declared.encode():
            raise BackendError(f"the cpu backend was compiled from another version of {name}; reinstall gpucd")
    return loaded


def _build_error(folders: list[Path]) -> str:
    """The first error in the log that a failed build has left."""
    log = next((log for folder in folders if (log := folder / "build-error.log").is_file()), None)
    if log is None:
        return ""
    text = log.read_text("utf-8", "replace")
    error = re.search(r"(?s)CMake Error[^\n]*\n(.*?)(?:Call Stack|\n\n\n|\Z)", text)
    error = re.search(r"(?m)^(.*(?:\berror\b:| error [A-Z]+\d+:).*)$", text) or error
    return f" ({' '.join((error[1] if error else text[-300:]).split())[:300]}; see {log})"


def _untouched_zeros(length: int, dtype: np.dtype) -> np.ndarray:
    """Scratch is sized for the worst row and mostly stays untouched, so it must not come as NumPy's huge pages."""
    size = length * dtype.itemsize
    if size < _LARGE:
        return np.zeros(length, dtype)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype)


@functools.cache
def _plan(name: str) -> tuple[bytes, list[tuple[str, Packer]], list[tuple[int, Parameter]]]:
    """A kernel's name, the packers of its parameters, and those that are Scratch instead, with their places."""
    parameters = signatures.kernels()[name].parameters
    packers = [(each.name, packer(each)) for each in parameters if each.kind != "scratch"]
    return name.encode(), packers, [(place, each) for place, each in enumerate(parameters) if each.kind == "scratch"]


class CpuBackend(Backend):
    name = "cpu"
    work_per_thread = 40_000
    """Less than this does not pay for starting a thread."""

    def __init__(self, threads: int, vectorised: bool = True) -> None:
        self.threads = threads
        self.library = library(vectorised)
        self._table = 0, np.zeros(0)
        self._bundles: Bundles = {}

    def run(
        self, name: str, rows: int, /, *, work: int | Lengths = 0, effort: int = 1, in_order: bool = False, **named: Any
    ) -> None:
        """A launch that is too short to share among threads takes a short way."""
        total, longest = (work.total, work.longest) if type(work) is Lengths else (work, None)
        if type(rows) is int and 0 < rows < (most := 2 * self.work_per_thread // effort) and total < most:  # type: ignore[operator]
            (encoded, packers, scratch), bundles, spaces = _plan(name), self._bundles, []
            try:
                words = [pack(named[each], bundles) for each, pack in packers]
                for place, parameter in scratch:
                    if not callable(room := named[parameter.name]) and not (type(room) is int and room >= 0):
                        raise TypeError
                    length = scratch_length(parameter, room, longest)  # type: ignore[arg-type]
                    spaces.append(space := self._scratch(parameter, length, 1))
                    words.insert(place, _SCRATCH.pack(address(space), length))
            except MISFITS:
                words = []
            if len(words) == len(named) > 0:
                self.library.gpucd_launch(encoded, b"".join(words), 0, rows, 1, rows)
                return
        self._bundles.clear()  # they may hold large arrays
        super().run(name, rows, work=work, effort=effort, in_order=in_order, **named)

    def _launch(self, kernel: Kernel, arguments: tuple[Any, ...], flat: Flat, load: Load) -> None:
        rows = load.rows
        threads = 1 if load.in_order else max(1, min(self.threads, rows, load.steps // self.work_per_thread))
        # Chunks are small enough to balance the threads and to keep Ctrl-C prompt.
        chunk = 1 if load.in_order else max(1, min(rows // (threads * 32), rows * 20_000 // load.steps))
        values: list[Any] = []
        for parameter, value in flat:
            if parameter.kind == "scratch":
                length = scratch_length(parameter, value, load.lengths.longest if load.lengths else 0)
                values += [self._scratch(parameter, length, threads), length]
            else:
                values.append(value)
        self._call(kernel, rows, values, threads, chunk)

    def copy(self, array: Array) -> Array:
        """Most of a large copy's time goes to fresh pages, which the threads can share."""
        if array.nbytes < _LARGE:
            return super().copy(array)
        copied = self.aligned_empty(array.size, array.dtype).reshape(array.shape)
        source, target = array.view(np.uint8), copied.view(np.uint8)
        rows = -(-array.nbytes // _COPIED)
        self.run(
            "copy_bytes", rows, run=_COPIED, count=array.nbytes, source=source, target=target, effort=_COPIED // 16
        )
        return copied

    def _scratch(self, parameter: Parameter, length: int, threads: int) -> np.ndarray:
        if not parameter.left_clean:
            return _untouched_zeros(threads * length, parameter.dtype)
        # A Table is used all over, so it does want huge pages, and is kept: mapping it takes longer than some rounds.
        if self._table[0] != length or len(self._table[1]) < threads * length:
            self._table = length, np.zeros(threads * length, parameter.dtype)
        return self._table[1]

    def _call(self, kernel: Kernel, rows: int, values: list[Any], threads: int, chunk: int) -> None:
        words = kernel.layout.pack(*[value.ctypes.data if isinstance(value, np.ndarray) else value for value in values])
        done = 0
        while done < rows:
            done = self.library.gpucd_launch(kernel.name.encode(), words, done, rows, threads, chunk)
