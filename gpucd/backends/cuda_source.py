"""Turns a kernel file into the self-contained CUDA source that NVRTC compiles."""

import re
from pathlib import Path

from gpucd.backends import signatures
from gpucd.backends.signatures import Kernel, Parameter

# No fused multiply-add: results must agree with the CPU bit for bit.
OPTIONS = ("--std=c++17", "--fmad=false")
BLOCK = signatures.constant("runtime/cuda.h", "BLOCK")
PLAN_HEAD = 6
"""A launch's plan has a row for each grid: its end and its start in blocks, the logarithm of its teams' width, their
number, and the first and the end of its rows' places. Then each Scratch has its start and a team's share."""

_ENTRY = """
extern "C" __global__ void __launch_bounds__(BLOCK, 1) {name}(
    i64 rows_, const i64* plan_, const i32* listed_, {declared}) {{
  while (blockIdx.x >= plan_[0]) plan_ += {stride};
  const i64 team_ = ((blockIdx.x - plan_[1]) * BLOCK + threadIdx.x) >> (i32)plan_[2], teams_ = plan_[3];
  if (team_ >= teams_) return;
  const Team team(1 << (i32)plan_[2], rows_);
  for (i64 at_ = plan_[4] + team_, end_ = plan_[5]; at_ < end_; at_ += teams_) {{
    const i64 row_ = listed_ ? listed_[at_] : at_;
    if ({skipped}) continue;
    {name}_row(team, row_, {passed});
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
    stride, skipped = PLAN_HEAD, "false"

    def declare(ctype: str) -> str:
        declared.append(f"{ctype} a{len(declared)}")
        return f"a{len(declared) - 1}"

    def rebuild(parameter: Parameter) -> str:
        nonlocal stride, skipped
        if parameter.kind == "bundle":
            return f"{parameter.ctype}{{{', '.join(map(rebuild, parameter.fields))}}}"
        if parameter.kind == "scratch":
            data, start, share = declare(f"{parameter.ctype}*"), f"plan_[{stride}]", f"plan_[{stride + 1}]"
            stride += 2
            return f"Scratch<{parameter.ctype}>{{{data} + {start} + team_ * {share}, {share}}}"
        if parameter.selects:
            skipped = f"!{(flags := declare('const u8*'))}[row_]"
            return f"Only{{{flags}}}"
        if parameter.kind == "array":
            return declare(f"{'' if parameter.writable else 'const '}{parameter.ctype}*")
        return declare(parameter.ctype)

    passed = ", ".join(map(rebuild, kernel.parameters))
    return _ENTRY.format(name=kernel.name, declared=", ".join(declared), passed=passed, stride=stride, skipped=skipped)
