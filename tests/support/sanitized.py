"""Compiles kernels into programs under the thread sanitizer, and sends them launches."""

import atexit
import fcntl
import hashlib
import os
import platform
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from gpucd.backends.cpu import CpuBackend

HERE = Path(__file__).parent
CACHE = HERE.parent.parent / "build" / "sanitized"
COMPILER = shutil.which(os.environ.get("CXX", "g++"))
_FLAGS = ["-std=c++17", "-O1", "-g1", "-ffp-contract=off", "-pthread", f"-I{HERE}"]
_running = {}


class KernelFault(Exception):
    """The sanitizer stopped a kernel."""


class Program:
    def __init__(self, path):
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        options = {"TSAN_OPTIONS": "halt_on_error=1"}
        # The sanitizers' shadow memory clashes with the address randomisation of some Linux kernels.
        fixed = ["setarch", platform.machine(), "-R"]
        works = shutil.which("setarch") and not subprocess.run([*fixed, "true"], capture_output=True).returncode
        self.process = subprocess.Popen(
            [*(fixed if works else []), path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env=os.environ | options,
        )
        atexit.register(self.process.kill)

    def launch(self, name, shape, values):
        message = [struct.pack("q", len(name)), name.encode(), struct.pack("4q", *shape, len(values))]
        for value in values:
            message += [
                struct.pack("2q", value.itemsize * isinstance(value, np.ndarray), value.nbytes),
                value.tobytes(),
            ]
        self.process.stdin.write(b"".join(message))
        self.process.stdin.flush()
        arrays = [value for value in values if isinstance(value, np.ndarray)]
        answers = [self.process.stdout.read(array.nbytes) for array in arrays]
        if self.process.stdout.read(1) != b".":
            self.process.wait()
            self.log.seek(0)
            raise KernelFault(f"{name}: {self.log.read().decode()[:3000]}")
        for array, answer in zip(arrays, answers, strict=True):
            if array.flags.writeable:
                array[...] = np.frombuffer(answer, array.dtype).reshape(array.shape)


def _program(source, flags, inputs=()):
    """The running program for a source, compiled at most once for all test processes."""
    key = (source, *flags)
    if key not in _running or _running[key].process.poll() is not None:
        headers = "".join(path.read_text() for path in sorted([*HERE.glob("*.h"), *inputs]))
        path = CACHE / hashlib.sha256(f"{source}{flags[0]}{headers}".encode()).hexdigest()[:20]
        CACHE.mkdir(parents=True, exist_ok=True)
        with open(path.with_suffix(".lock"), "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not path.exists():
                command = [COMPILER, *_FLAGS, *flags, "-x", "c++", "-", "-o", path.with_suffix(".new")]
                built = subprocess.run(command, input=source, text=True, capture_output=True)
                assert not built.returncode, built.stderr
                path.with_suffix(".new").rename(path)
        _running[key] = Program(path)
    return _running[key]


class WatchedCpu(CpuBackend):
    """The `cpu` backend on three threads, however small the job, under the thread sanitizer."""

    work_per_thread = 1

    def __init__(self):
        super().__init__(threads=3)

    def _call(self, kernel, rows, values, threads, chunk):
        files = [kernel.path, self.sources / "runtime" / "threads.cpp", HERE / "threaded.cpp"]
        source = "".join(f'#include "{path}"\n' for path in files)
        flags = ["-fsanitize=thread", f"-I{self.sources}"]
        typed = zip(values, kernel.layout.format, strict=True)
        values = [value if code == "P" else np.dtype(code).type(value) for value, code in typed]
        program = _program(source, flags, [*files, *self.sources.rglob("*.h")])
        program.launch(kernel.name, (rows, threads, chunk), values)
