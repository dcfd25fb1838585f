"""Knows a graph file's format by its content or its name, and calls that format's reader."""

import importlib
import re

from gpucd import settings
from gpucd.errors import InputError
from gpucd.graph import Graph
from gpucd.io.options import ReadOptions
from gpucd.io.text import Text, decode
from gpucd.io.unpack import Source

_READERS = {"edgelist": "delimited.read_delimited", "gml": "gml.read_gml"}
_ENDINGS = {".gml": "gml"}
_ALIASES = {"csv": "edgelist", "tsv": "edgelist", "snap": "edgelist", "txt": "edgelist", "edges": "edgelist"}
_GML = re.compile(rb'(?:\s|#[^\n]*|(?!graph\b)[A-Za-z]\w*[ \t]+(?:"[^"]*"|[\d.]+))*+graph\s*\[', re.IGNORECASE)


def read_file(source: Source, options: ReadOptions) -> Graph:
    format = options.format and settings.one_of("format", _ALIASES.get(options.format, options.format), _READERS)
    text = decode(source, options.encoding)
    source.data = b""  # the original may be as large as the decoded copy
    if not text.data or text.data.isspace():
        raise InputError(f"{source.name}: the file is empty")
    module, function = _READERS[format or _text_format(text, source.ending)].split(".")
    return getattr(importlib.import_module(f"gpucd.io.{module}"), function)(text, options)


def _text_format(text: Text, ending: str) -> str:
    if _GML.match(text.data[: 1 << 16]):
        return "gml"
    return _ENDINGS.get(ending, "edgelist")
