"""Reads each kernel's signature from its source, and checks a launch's arguments against it."""

import functools
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

_PACKAGE = Path(__file__).parent.parent
SOURCES = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"

_DTYPES = {
    "u8": "uint8", "u16": "uint16", "i32": "int32", "u32": "uint32",
    "i64": "int64", "u64": "uint64", "f32": "float32", "f64": "float64",
}  # fmt: skip
_WORDS = {"array": "P", "scratch": "Pq"}
_KERNEL = re.compile(r"^KERNEL\((\w+),\s*([^)]*)\)", re.MULTILINE)
_REGISTERS = re.compile(r"^REGISTERS\((\w+), (\d+)\)", re.MULTILINE)
_USUAL_REGISTERS = 80
_BUNDLE = re.compile(r"^BUNDLE (\w+) \{\n(.*?)\n(?:\n|\};)", re.MULTILINE | re.DOTALL)
_CONSTANT = r"^(?:inline )?constexpr (\w+) {} = ([-\d.e]+)(?:f|ll)?(?: << (\d+))?;"
_ENUMERATION = re.compile(r"^enum \w+ : \w+ \{ ([\w, ]+) \};", re.MULTILINE)
_DECLARATION = re.compile(r"(const )?(?:(Scratch|Spare)<(\w+)>|(\w+)(\*)?) (\w+)")


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Literal["array", "scalar", "scratch", "bundle"]
    ctype: str
    writable: bool = False
    zeroed: bool = False
    left_clean: bool = False
    selects: bool = False
    fields: tuple["Parameter", ...] = ()

    @functools.cached_property
    def dtype(self) -> np.dtype:
        return np.dtype(_DTYPES[self.ctype])


@dataclass(frozen=True)
class Kernel:
    name: str
    sources: Path
    path: Path
    declared: str
    parameters: tuple[Parameter, ...]

    @property
    def host_only(self) -> bool:
        return self.path.suffix != ".cu"

    @property
    def registers(self) -> int:
        """The most that a lane of a GPU may take."""
        return int(dict(_REGISTERS.findall(texts(self.sources)[self.path])).get(self.name, _USUAL_REGISTERS))

    @functools.cached_property
    def layout(self) -> struct.Struct:
        """The flattened arguments as the `cpu` library takes them: a word each, and two for a Scratch."""
        flat = [field for parameter in self.parameters for field in parameter.fields or [parameter]]
        return struct.Struct("".join(_WORDS.get(each.kind) or each.dtype.char for each in flat))

    @functools.cached_property
    def names(self) -> frozenset[str]:
        return frozenset(parameter.name for parameter in self.parameters)

    def bind(self, named: dict[str, Any]) -> tuple[Any, ...]:
        """The arguments in the order of the parameters."""
        if named.keys() != self.names:
            wanted = ", ".join(parameter.name for parameter in self.parameters)
            raise TypeError(f"{self.name} takes {wanted}; it was given {', '.join(named)}")
        return tuple([named[parameter.name] for parameter in self.parameters])

    def flatten(self, arguments: Sequence[Any], array_type: type) -> list[tuple[Parameter, Any]]:
        """The arguments with bundles opened. Raises TypeError at the first that does not fit its parameter."""
        flat = []
        for parameter, value in zip(self.parameters, arguments, strict=True):
            if parameter.fields:
                flat += [(field, getattr(value, field.name, None)) for field in parameter.fields]
            else:
                flat.append((parameter, value))
        for parameter, value in flat:
            if type(value) is array_type and parameter.kind == "array":  # the usual case, in few steps
                array: Any = value
                flags = array.flags
                if array.dtype == parameter.dtype and flags.c_contiguous and getattr(flags, "writeable", True):
                    continue
            if fault := _fault(parameter, value, array_type):
                raise TypeError(f"{self.name}: {parameter.name} {fault}")
        return flat


def _fault(parameter: Parameter, value: Any, array_type: Any) -> str | None:
    if parameter.kind == "array":
        if not isinstance(value, array_type):
            return f"must be an array of this backend, not {type(value).__module__}.{type(value).__name__}"
        if value.dtype != parameter.dtype:
            return f"must hold {parameter.dtype}, not {value.dtype}"
        if not (flags := value.flags).c_contiguous:
            return "must be contiguous"
        if parameter.writable and not getattr(flags, "writeable", True):
            return "must be writable"
    elif parameter.kind == "scalar" and parameter.ctype == "f64":
        if not isinstance(value, float):
            return f"must be a float, not {type(value).__name__}"
    elif parameter.kind == "scratch" and callable(value):
        return None
    elif not isinstance(value, (int, np.integer)):
        return f"must be an integer, not {type(value).__name__}"
    elif not 0 <= int(value) + (2**63 if parameter.kind == "scalar" and parameter.ctype == "i64" else 0) < 2**64:
        return f"is out of range: {value}"
    return None


def _parameter(text: str, bundles: dict[str, str]) -> Parameter:
    match = _DECLARATION.fullmatch(text.strip())
    if match is None:
        raise TypeError(f"cannot read the kernel parameter {text!r}")
    const, kind, scratch, ctype, pointer, name = match.groups()
    if scratch:
        return Parameter(name, "scratch", scratch, zeroed=kind == "Scratch")
    if ctype == "Only":
        return Parameter(name, "array", "u8", selects=True)
    if ctype == "Table":
        return Parameter(name, "scratch", "i64", left_clean=True)
    if pointer:
        return Parameter(name, "array", ctype, writable=not const)
    if ctype in bundles:
        fields = tuple(_parameter(field, bundles) for field in bundles[ctype].split(";")[:-1])
        return Parameter(name, "bundle", ctype, fields=fields)
    if ctype not in ("i64", "u64", "f64"):
        raise TypeError(f"the kernel parameter {text!r} is not 8 bytes wide")
    return Parameter(name, "scalar", ctype)


@functools.cache
def texts(sources: Path) -> dict[Path, str]:
    """Every source, without its comments."""
    paths = sorted(path for path in sources.rglob("*") if path.suffix in (".h", ".cu", ".cpp"))
    return {path: re.sub(r" *//.*", "", path.read_text(encoding="utf-8")) for path in paths}


@functools.cache
def kernels(sources: Path = SOURCES) -> dict[str, Kernel]:
    """Every kernel and host step, by name."""
    bundles = {name: fields for text in texts(sources).values() for name, fields in _BUNDLE.findall(text)}
    return {
        name: Kernel(
            name, sources, path, " ".join(listed.split()), tuple(_parameter(p, bundles) for p in listed.split(",")[1:])
        )
        for path, text in texts(sources).items()
        for name, listed in _KERNEL.findall(text)
    }


def constant(file: str, name: str) -> Any:
    """A `constexpr` number or an enumerator in a file of kernels/, so that Python and the twins need no copy of it."""
    text = texts(SOURCES)[SOURCES / file]
    if match := re.search(_CONSTANT.format(name), text, re.MULTILINE):
        ctype, value, shift = match.groups()
        return {"f32": np.float32, "f64": float}[ctype](value) if ctype[0] == "f" else int(value) << int(shift or 0)
    for listed in _ENUMERATION.findall(text):
        if name in (names := listed.split(", ")):
            return names.index(name)
    raise KeyError(f"kernels/{file} has no constant {name}")


def constants(file: str, names: str) -> list[Any]:
    """The same for several names, with spaces between them."""
    return [constant(file, name) for name in names.split()]
