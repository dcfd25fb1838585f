"""Turns a kernel file into the self-contained CUDA source that NVRTC compiles."""

import re
from pathlib import Path

from gpucd.backends import signatures
from gpucd.backends.signatures import Kernel, Parameter

# No fused multiply-add: results must agree with the CPU bit for bit.
OPTIONS = ("--std=c++17", "--fmad=false")
BLOCK = signatures.constant("runtime/cuda.h", "BLOCK")
_REGISTERS = 1 << 16
"""Of a multiprocessor."""

_ENTRY = """
extern "C" __global__ void __launch_bounds__(BLOCK, {blocks}) {name}(
    i64 rows_, const i64* plan_, i32 grids_, const i32* listed_, {declared}) {{
  const Launch launch_(plan_, grids_, {scratches});
  {prepared}
  launch_.each(rows_, listed_, {flags}[&](const Team team, i64 row_) {{ {name}_row(team, row_, {passed}); }});
}}
"""


def module_source(path: Path, sources: Path = signatures.SOURCES) -> str:
    """The file with its headers pasted in, so that CuPy's cache sees every change, and an entry per kernel."""
    entries = [_entry(kernel) for kernel in signatures.kernels(sources).values() if kernel.path == path]
    done = {"runtime/cpu.h"}
    pasted = [_paste(each, sources, done) for each in (path, sources / "runtime" / "launch.h")]
    return "".join(["#define GPUCD_CUDA\n", *pasted, *entries])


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
    prepared: list[str] = []
    flags = ""

    def declare(ctype: str) -> str:
        declared.append(f"{ctype} a{len(declared)}")
        return f"a{len(declared) - 1}"

    def rebuild(parameter: Parameter) -> str:
        nonlocal flags
        if parameter.kind == "bundle":
            return f"{parameter.ctype}{{{', '.join(map(rebuild, parameter.fields))}}}"
        if parameter.kind == "scratch":
            scratch = f"launch_.scratch({(name := declare(f'{parameter.ctype}*'))}, {len(prepared)})"
            made = f"Table({scratch}, launch_.width())" if parameter.left_clean else scratch
            prepared.append(f"const auto {name}_ = {made};")
            return f"{name}_"
        if parameter.selects:
            flags = f"{(name := declare('const u8*'))}, "
            return f"Only{{{name}}}"
        if parameter.kind == "array":
            return declare(f"{'' if parameter.writable else 'const '}{parameter.ctype}*")
        return declare(parameter.ctype)

    passed = ", ".join(map(rebuild, kernel.parameters))
    return _ENTRY.format(
        name=kernel.name,
        blocks=_REGISTERS // (BLOCK * kernel.registers),
        declared=", ".join(declared),
        scratches=len(prepared),
        prepared=" ".join(prepared),
        flags=flags,
        passed=passed,
    )
