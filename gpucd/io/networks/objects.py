"""Reads other libraries' graphs. None of those libraries is imported unless its object is at hand."""

import dataclasses
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from gpucd.core import limits
from gpucd.core.arrays import Csr, as_float64, device_of, namespace
from gpucd.errors import InputError
from gpucd.graph import Graph, build_graph
from gpucd.io.networks.numbering import number_declared
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables import frames
from gpucd.results.exports import igraph_labels


def library_of(value: Any) -> set[str]:
    """The top-level packages that define an object's class and its bases."""
    return {kind.__module__.partition(".")[0] for kind in type(value).__mro__}


def read_object(value: Any, options: ReadOptions) -> Graph:
    with device_of(value.data if hasattr(value, "tocoo") and hasattr(value, "data") else value):
        return _read_object(value, options)


def _read_object(value: Any, options: ReadOptions) -> Graph:
    libraries = library_of(value)
    if "networkx" in libraries and hasattr(value, "is_multigraph"):
        return _from_networkx(value, options)
    if hasattr(value, "tocoo"):
        return from_matrix(value, options, {"format": "sparse matrix"})
    if "igraph" in libraries and hasattr(value, "get_edgelist"):
        return _from_igraph(value, options)
    if "cugraph" in libraries:
        return _from_cugraph(value, options)
    if libraries & {"pandas", "cudf"} and hasattr(value, "columns"):
        return frames.from_pandas(value, options)
    if "polars" in libraries and hasattr(value, "collect_schema"):
        return frames.from_arrow(value.lazy().collect().to_arrow(), options, {"format": "polars"})
    if hasattr(value, "__arrow_c_stream__") and not libraries & {"pandas", "polars"}:
        import pyarrow

        return frames.from_arrow(pyarrow.table(value), options, {"format": "arrow"})
    if isinstance(value, Iterable) and not isinstance(value, bytes | Mapping) and "gpucd" not in libraries:
        try:
            return frames.from_array(value, options)
        except TypeError:
            pass
    raise InputError(f"cannot read a graph from {type(value).__name__}; see gpucd.read for what can be read")


def _from_networkx(graph: Any, options: ReadOptions) -> Graph:
    name = "weight" if options.weight == "auto" else options.weight
    numbers = {label: number for number, label in enumerate(graph)}
    edges = [(numbers[u], numbers[v], data.get(name)) for u, v, data in graph.edges(data=True)]
    sources, targets, values = zip(*edges, strict=True) if edges else ((), (), ())
    return from_listed(list(numbers), sources, targets, values, options, "networkx")


def _from_igraph(graph: Any, options: ReadOptions) -> Graph:
    name = "weight" if options.weight == "auto" else options.weight
    sources, targets = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T.tolist()
    values = graph.es[name] if name in graph.es.attributes() else [None] * len(sources)
    return from_listed(igraph_labels(graph), sources, targets, values, options, "igraph")


def _from_cugraph(graph: Any, options: ReadOptions) -> Graph:
    """Its edges go by the names of the user's columns, in any order, and its vertices are listed apart."""
    given = (getattr(graph, side, None) for side in ("source_columns", "destination_columns"))
    ends = [names if isinstance(names, list) else [names] for names in given]
    if len(ends[0]) > 1:
        raise InputError(f"the cuGraph graph names a vertex by several columns, {ends[0]}; make one column of them")
    edges = graph.view_edge_list()
    names = list(edges.columns)
    source, target = (
        names.index(name if name in names else usual) for (name,), usual in zip(ends, ("src", "dst"), strict=True)
    )
    weight = options.weight
    if weight == "auto":
        named = (name for name in (getattr(graph, "weight_column", None), "weight", "weights") if name in names)
        weight = names.index(next(named)) if graph.is_weighted() else None
    read = frames.from_pandas(edges, dataclasses.replace(options, source=source, target=target, weight=weight))
    read.info["format"] = "cugraph"
    added = getattr(graph, "_nodes", {}).get("all_nodes")  # by add_nodes_from, which `nodes` leaves out
    listed = [label for nodes in (graph.nodes(), added) if nodes is not None for label in nodes.to_arrow().to_pylist()]
    return with_nodes(read, listed, options.order)


def with_nodes(graph: Graph, labels: Iterable[Hashable], order: str) -> Graph:
    """The graph with those of the labels that it lacks, as nodes without edges."""
    if len(everyone := dict.fromkeys([*graph.labels.tolist(), *labels])) == graph.nodes:
        return graph
    sources, targets, weights = graph.edge_list()
    larger = build_graph(*number_declared(everyone, sources, targets, order), weights)
    larger.info = graph.info
    return larger


def from_listed(
    labels: list[Hashable],
    sources: Sequence[int],
    targets: Sequence[int],
    values: Sequence[Any],
    options: ReadOptions,
    format: str,
) -> Graph:
    """Edges between listed nodes, each with a weight or None, which counts as 1."""
    weights = None
    if options.weight is not None and any(value is not None for value in values):
        for source, target, value in zip(sources, targets, values, strict=True):
            if value is not None and not isinstance(value, numbers.Real | np.bool_) and not hasattr(value, "as_tuple"):
                edge = f"{labels[source]!r} - {labels[target]!r}"
                raise InputError(f"the edge {edge} has weight {value!r}, which is no number (weight=None ignores it)")
        weights = np.array([1 if value is None else value for value in values], np.float64)
    elif options.weight not in (None, "auto") and len(values):
        raise InputError(f"weight={options.weight!r} is not an attribute of any edge")
    numbered = number_declared(labels, np.array(sources, np.int64), np.array(targets, np.int64), options.order)
    attribute = None if weights is None else "weight" if options.weight == "auto" else options.weight
    return build_graph(*numbered, weights, {"format": format, "weights": attribute})


def from_matrix(matrix: Any, options: ReadOptions, info: dict[str, Any]) -> Graph:
    """A SciPy or CuPy sparse adjacency matrix, whose nodes are its row numbers."""
    where = info.get("file", "the matrix")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(f"{where}: an adjacency matrix is square and real, not {matrix.dtype} of shape {matrix.shape}")
    limits.check_size(matrix.shape[0], 0, where)
    if getattr(matrix, "format", None) in ("csr", "csc"):  # CuPy's `tocoo` would need cuSPARSE
        rows = Csr(matrix.indptr.astype(np.int64), matrix.indices[: int(matrix.indptr[-1])])
        sources, targets = (rows.owners(), rows.items)[:: 1 if matrix.format == "csr" else -1]
        values = matrix.data[: rows.length]
    else:
        entries = matrix.tocoo()
        sources, targets, values = entries.row, entries.col, entries.data
    if options.weight is None or matrix.dtype.kind == "b":
        stored = namespace(values).flatnonzero(as_float64(values) != 0)
        sources, targets, values = sources[stored], targets[stored], None
    info = info | {"weights": None if values is None else "entries"}
    return build_graph(np.arange(matrix.shape[0]), sources, targets, values, info)
