"""The bytes of a file or stream, unpacked whole: a cut-off archive is an error, never a shorter file."""

import bz2
import functools
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from gpucd.core import limits
from gpucd.core.machine import free_memory, readable_size
from gpucd.errors import InputError, TooLargeError

ARCHIVE_ERRORS = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_ZIPPED = {
    "data.pkl": "a PyTorch file, which could run code; load it yourself, and pass the object",
    "word/document.xml": "a Word document",
    "Project_xml": "a Gephi project; export the graph as GEXF",
    "cytables.xml": "a Cytoscape session; export the network as GraphML or JSON",
}
_ASIDE = re.compile(
    r"(?:^|/)(?:\.[^./]|_[A-Za-z_]*(?:/|$)|(?i:read_?me|licen[cs]e)[^/]*$)|\.(?i:md|rst|pdf|crc|bib|png|jpe?g)$"
)
_MEMORY_PER_BYTE = 4
"""The text, its columns and the graph are all held for a moment."""


@dataclass
class Source:
    name: str
    """What messages call it."""
    ending: str
    """Its name's ending in lower case, less that of the archive."""
    data: bytes
    compression: str | None = None
    members: dict[str, Callable[[], "Source"]] = field(default_factory=dict)
    """In place of `data`: what opens each file of a folder, or of a zip archive that has several."""


def is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | io.IOBase)


def is_aside(path: str) -> bool:
    """Whether a file in a folder or an archive is hidden, a program's leftover or a text about the others."""
    return bool(_ASIDE.search(path.replace(os.sep, "/")))


def open_source(source: Any, several: bool = False) -> Source:
    """Read a path, "-" for standard input, or an open file. `several` allows a folder, or an archive of files."""
    if isinstance(source, io.IOBase):
        name, data = str(getattr(source, "name", "the stream")), source.read()
    elif source == "-":
        name, data = "standard input", sys.stdin.buffer.read()
    else:
        name = os.fsdecode(source)
        if several and (folder := Path(os.path.expanduser(name))).is_dir():
            paths = {str(path.relative_to(folder)): path for path in folder.rglob("*") if path.is_file()}
            members = {each: functools.partial(open_source, path) for each, path in paths.items() if not is_aside(each)}
            return Source(name, "", b"", "folder", dict(members))
        try:
            with open(os.path.expanduser(name), "rb") as file:
                _check_room(name, os.fstat(file.fileno()).st_size)
                data = file.read()
        except (OSError, ValueError) as error:
            raise InputError(f"{name}: {(getattr(error, 'strerror', None) or str(error)).lower()}") from None
    return _unpacked(name, data.encode() if isinstance(data, str) else data, several)


def _unpacked(name: str, data: bytes, several: bool = False) -> Source:
    inner, packed = name.lower(), len(data)
    layers: list[str] = []
    while kind := _compression(data):
        if len(layers) == 3:
            raise InputError(f"{name}: archives are nested more than three deep; unpack it first")
        files = _files(name, data, packed) if kind == "zip" else [""]
        if files is None:
            break
        if len(files) != 1:
            if not several or not files:
                raise InputError(
                    f"{name}: the zip archive holds {len(files)} files; unpack it and name the one to read"
                )
            return Source(name, "", b"", kind, {each: functools.partial(_member, name, data, each) for each in files})
        member, data = files[0], _unpack(name, kind, data, packed, files[0])
        inner = member.lower() or inner.removesuffix({"gzip": ".gz"}.get(kind, f".{kind}"))
        layers.append(kind)
    return Source(name, os.path.splitext(inner)[1], data, "+".join(layers) or None)


def _compression(data: bytes) -> str | None:
    if data[:3] == b"BZh" and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return "bz2"
    marks = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "xz", b"PK\x03\x04": "zip", b"PK\x05\x06": "zip"}
    return next((kind for mark, kind in marks.items() if data.startswith(mark)), None)


def _member(name: str, archive: bytes, member: str) -> Source:
    return _unpacked(f"{name}/{member}", _unpack(name, "zip", archive, len(archive), member))


def _unpack(name: str, kind: str, data: bytes, packed: int, member: str) -> bytes:
    pieces: list[bytes] = []
    raw = io.BytesIO(data)
    try:
        stream: IO[bytes] | io.BufferedIOBase
        if kind == "zip":
            stream = zipfile.ZipFile(raw).open(member)  # noqa: SIM115
        else:
            stream = {"gzip": gzip, "bz2": bz2, "xz": lzma}[kind].open(raw)
        size = 0
        while piece := stream.read1(1 << 22):  # type: ignore[union-attr]
            pieces.append(piece)
            if (size + len(piece)) >> 26 > size >> 26:
                check_unpacked(name, size + len(piece), packed * raw.tell() // len(data))
            size += len(piece)
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        line = 1 + sum(piece.count(b"\n") for piece in pieces)
        cause = "it ends too soon" if isinstance(error, EOFError) else error
        raise InputError(f"{name}, line {line}: the {kind} archive is cut off or damaged ({cause})") from None
    return b"".join(pieces)


def _files(name: str, data: bytes, packed: int) -> list[str] | None:
    """Those of a zip archive; or None for a .npz or a workbook, which their own readers open."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except ARCHIVE_ERRORS as error:
        raise InputError(f"{name}, line 1: the zip archive is cut off or damaged ({error})") from None
    check_unpacked(name, sum(each.file_size for each in archive.infolist()), packed)
    listed = archive.namelist()
    if listed and all(member.endswith(".npy") for member in listed):
        return None
    if "xl/workbook.xml" in listed or "content.xml" in listed:
        return None
    for mark, what in _ZIPPED.items():
        if any(member.endswith(mark) for member in listed):
            raise InputError(f"{name}: this is {what}")
    files = [each for each in listed if not each.endswith(("/", ".DS_Store")) and not each.startswith("__MACOSX/")]
    return [each for each in files if not is_aside(each)] or files


def check_unpacked(name: str, size: int, packed: int) -> None:
    if size > limits.UNPACKED_BYTES or size > max(limits.UNPACKED_FREELY, limits.UNPACKED_RATIO * packed):
        raise TooLargeError(
            f"{name}: {packed:,} bytes unpack to {readable_size(size)} or more, which is past the limit; "
            "if that is right, unpack it first"
        )
    _check_room(name, size)


def _check_room(name: str, size: int) -> None:
    if size >= 1 << 26 and (needed := _MEMORY_PER_BYTE * size) > (free := free_memory()):
        raise TooLargeError(f"{name}: reading it needs {readable_size(needed)} but {readable_size(free)} is free")
