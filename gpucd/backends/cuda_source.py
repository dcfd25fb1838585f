"""Turns a kernel file into the self-contained CUDA source that NVRTC compiles."""

import re
from pathlib import Path

from gpucd.backends import signatures
from gpucd.backends.signatures import Kernel, Parameter

# No fused multiply-add: results must agree with the CPU bit for bit.
OPTIONS = ("--std=c++17", "--fmad=false")
BLOCK = 128

_ENTRY = """
extern "C" __global__ void __launch_bounds__({block}, 1) {name}(
    i64 rows_, i64 count_, i64 width_, i64 teams_, const i32* chosen_, {declared}) {{
  const i64 team_ = ((i64)blockIdx.x * blockDim.x + threadIdx.x) / width_;
  if (team_ >= teams_) return;
  const Team team((i32)width_, rows_);
  for (i64 at_ = team_; at_ < (count_ ? count_ : rows_); at_ += teams_) {{
    {name}_row(team, count_ ? chosen_[at_] : at_, {passed});
    team.sync();
  }}
}}
"""


def module_source(path: Path, sources: Path = signatures.SOURCES) -> str:
    """The file with its headers pasted in, so that CuPy's cache sees every change, and an entry per kernel."""
    entries = [_entry(kernel) for kernel in signatures.kernels(sources).values() if kernel.path == path]
    return "#define GPUCD_CUDA\n" + _paste(path, sources, {"runtime/cpu.h"}) + "".join(entries)


def _paste(path: Path, folder: Path, done: set[str]) -> str:
    def header(match: re.Match[str]) -> str:
        if match[1] in done:
            return ""
        done.add(match[1])
        return _paste(folder / match[1], folder, done)

    text = path.read_text(encoding="utf-8").replace("#pragma once", "")
    return re.sub(r'^#include "(.+)"$', header, text, flags=re.MULTILINE)


def _entry(kernel: Kernel) -> str:
    declared: list[str] = []

    def declare(ctype: str) -> str:
        declared.append(f"{ctype} a{len(declared)}")
        return f"a{len(declared) - 1}"

    def rebuild(parameter: Parameter) -> str:
        if parameter.kind == "bundle":
            return f"{parameter.ctype}{{{', '.join(map(rebuild, parameter.fields))}}}"
        if parameter.kind == "scratch":
            data, size = declare(f"{parameter.ctype}*"), declare("i64")
            return f"Scratch<{parameter.ctype}>{{{data} + team_ * {size}, {size}}}"
        if parameter.kind == "array":
            return declare(f"{'' if parameter.writable else 'const '}{parameter.ctype}*")
        return declare(parameter.ctype)

    passed = ", ".join(map(rebuild, kernel.parameters))
    return _ENTRY.format(block=BLOCK, name=kernel.name, declared=", ".join(declared), passed=passed)
