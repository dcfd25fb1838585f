"""The bytes of a file or stream, unpacked whole: a cut-off archive is an error, never a shorter file."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from dataclasses import dataclass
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


def is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | io.IOBase)


def open_source(source: Any) -> Source:
    """Read a path, "-" for standard input, or an open file."""
    if isinstance(source, io.IOBase):
        name, data = str(getattr(source, "name", "the stream")), source.read()
    elif source == "-":
        name, data = "standard input", sys.stdin.buffer.read()
    else:
        name = os.fsdecode(source)
        try:
            with open(os.path.expanduser(name), "rb") as file:
                _check_room(name, os.fstat(file.fileno()).st_size)
                data = file.read()
        except (OSError, ValueError) as error:
            raise InputError(f"{name}: {(getattr(error, 'strerror', None) or str(error)).lower()}") from None
    data = data.encode() if isinstance(data, str) else data
    inner, packed = name.lower(), len(data)
    layers: list[str] = []
    while kind := _compression(data):
        if len(layers) == 3:
            raise InputError(f"{name}: archives are nested more than three deep; unpack it first")
        unpacked = _unpack(name, kind, data, packed)
        if unpacked is None:
            break
        member, data = unpacked
        inner = member.lower() or inner.removesuffix({"gzip": ".gz"}.get(kind, f".{kind}"))
        layers.append(kind)
    return Source(name, os.path.splitext(inner)[1], data, "+".join(layers) or None)


def _compression(data: bytes) -> str | None:
    if data[:3] == b"BZh" and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return "bz2"
    marks = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "xz", b"PK\x03\x04": "zip", b"PK\x05\x06": "zip"}
    return next((kind for mark, kind in marks.items() if data.startswith(mark)), None)


def _unpack(name: str, kind: str, data: bytes, packed: int) -> tuple[str, bytes] | None:
    """The member's name and content, or None for a .npz or a workbook, which their own readers open."""
    pieces: list[bytes] = []
    raw = io.BytesIO(data)
    try:
        member = ""
        stream: IO[bytes] | io.BufferedIOBase
        if kind == "zip":
            archive = zipfile.ZipFile(raw)
            check_unpacked(name, sum(each.file_size for each in archive.infolist()), packed)
            if (only := _only_member(name, archive)) is None:
                return None
            member, stream = only, archive.open(only)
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
    return member, b"".join(pieces)


def _only_member(name: str, archive: zipfile.ZipFile) -> str | None:
    listed = archive.namelist()
    if listed and all(member.endswith(".npy") for member in listed):
        return None
    if "xl/workbook.xml" in listed or "content.xml" in listed:
        return None
    for mark, what in _ZIPPED.items():
        if any(member.endswith(mark) for member in listed):
            raise InputError(f"{name}: this is {what}")
    # Folders, the Finder's leftovers and a read-me do not count.
    files = [each for each in listed if not each.endswith(("/", ".DS_Store")) and not each.startswith("__MACOSX/")]
    files = [each for each in files if not os.path.basename(each).lower().startswith("readme")] or files
    if len(files) != 1:
        raise InputError(f"{name}: the zip archive holds {len(files)} files; unpack it and name the one to read")
    return files[0]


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
