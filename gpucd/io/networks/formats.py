"""Hands a graph file to the reader of its format."""

import importlib
import re
from typing import Any

from gpucd.core import limits, settings
from gpucd.errors import InputError, brief
from gpucd.graph import Graph
from gpucd.io.networks.objects import from_matrix
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.sniffing import text_format
from gpucd.io.networks.tables.frames import from_arrow, parquet_table
from gpucd.io.npz import is_npz, read_arrays
from gpucd.io.text import check_line_lengths, decode
from gpucd.io.unpack import Source

_READERS = {
    "edgelist": "tables.delimited.read_delimited",
    "mtx": "matrix_market.read_matrix_market",
    "metis": "metis.read_metis",
    "pajek": "pajek.read_pajek",
    "sif": "sif.read_sif",
    "gml": "gml.read_gml",
    "graphml": "xml_graphs.read_graphml",
    "gexf": "xml_graphs.read_gexf",
}
_ALIASES = dict.fromkeys(("csv", "tsv", "snap", "konect", "txt", "edges"), "edgelist") | {
    "net": "pajek",
    "matrixmarket": "mtx",
}


def read_file(source: Source, options: ReadOptions) -> Graph:
    known = [*_READERS, "parquet", "npz"]
    format = options.format and settings.one_of("format", _ALIASES.get(options.format, options.format), known)
    info = {"file": source.name, "compression": source.compression}
    if format == "parquet" or (not format and re.match(rb"PAR1[^\s\w,;]", source.data[:5])):
        return from_arrow(parquet_table(source), options, info | {"format": "parquet"})
    if format == "npz" or is_npz(source):
        return from_matrix(_sparse_matrix(source), options, info | {"format": "scipy npz"})
    if source.data[257:262] == b"ustar":
        raise InputError(f"{source.name}: this is a tar archive; unpack it and name the file to read")
    text = decode(source, options.encoding)
    source.data = b""  # the original may be as large as the decoded copy
    if not text.data or text.data.isspace():
        raise InputError(f"{source.name}: the file is empty")
    format = format or text_format(text, source.ending, options)
    if format not in ("gml", "graphml", "gexf"):  # those may well be written on one line
        check_line_lengths(text)
    module, function = _READERS[format].rsplit(".", 1)
    return getattr(importlib.import_module(f"gpucd.io.networks.{module}"), function)(text, options)


def _sparse_matrix(source: Source) -> Any:
    """What scipy.sparse.save_npz wrote. SciPy's own loader would trust the indexes in it."""
    import scipy.sparse

    arrays = read_arrays(source)
    if "format" not in arrays or "shape" not in arrays:
        what = "a result; read it with gpucd.load" if "format_version" in arrays else "not a SciPy sparse matrix"
        raise InputError(f"{source.name}: this is {what}")
    try:
        kind, shape = arrays["format"].astype(str).item(), tuple(arrays["shape"].tolist())
        limits.check_size(max(shape), 0, source.name)
        if kind == "coo":
            coordinates = tuple(arrays["coords"]) if "coords" in arrays else (arrays["row"], arrays["col"])
            return scipy.sparse.coo_array((arrays["data"], coordinates), shape=shape)
        if kind == "dia":
            return scipy.sparse.dia_array((arrays["data"], arrays["offsets"]), shape=shape)
        build = {"csr": scipy.sparse.csr_array, "csc": scipy.sparse.csc_array, "bsr": scipy.sparse.bsr_array}[kind]
        matrix = build((arrays["data"], arrays["indices"], arrays["indptr"]), shape=shape)
        matrix.check_format(full_check=True)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source.name}: the sparse matrix is damaged ({brief(error)})") from None
    return matrix
