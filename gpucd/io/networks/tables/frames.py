"""Reads edges from data frames, edge arrays and Parquet files. Columns on a GPU stay there."""

import dataclasses
import functools
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gpucd.core import limits
from gpucd.core.arrays import Array, as_float64, extremes, namespace, to_host, total
from gpucd.errors import InputError, brief, warn
from gpucd.graph import Graph
from gpucd.io.networks.building import built, with_nodes
from gpucd.io.networks.matrices import Grid, from_grid, layout_of
from gpucd.io.networks.numbering import Numbered, number_arrow, number_integers, number_objects
from gpucd.io.networks.options import LAYOUTS, ReadOptions
from gpucd.io.networks.tables.columns import choose_columns, names_edges
from gpucd.io.networks.tables.doubts import doubt_columns, doubt_spellings, likely_ends, with_sides
from gpucd.io.unpack import Source
from gpucd.io.values import mask, warn_missing

_SAMPLED_ROWS, _MOST_SAMPLED, _FEW_LABELS = 500, 50, 20_000
"""The guards look at so many rows and columns, and compare up to so many labels."""


def _graph(
    where: str,
    names: list[Any],
    numeric: list[bool],
    column: Callable[[int], Any],
    options: ReadOptions,
    info: dict[str, Any],
) -> Graph:
    """`column` gives a NumPy, CuPy or Arrow array."""
    names = [""] * len(names) if names == list(range(len(names))) else names
    sample = [_first_values(column(place)) for place in range(min(len(names), _MOST_SAMPLED))]
    ends = likely_ends(where, names, sample, options)
    chosen = choose_columns(where, names, numeric, options, None if ends and ends[0] == ends[1] else ends)
    if max(chosen[:2]) < len(sample):
        doubt_columns(where, names, sample, chosen, options)
    source, target, weight = (None if place is None else names[place] or place for place in chosen)
    weights = None
    if chosen.weight is not None:
        if not numeric[chosen.weight]:
            raise InputError(f"{where}: the weights in column {weight!r} are not numbers (weight=None ignores them)")
        weights = column(chosen.weight)
        if "file" in info and getattr(weights, "null_count", None):
            warn_missing(mask(weights.is_null()), lambda row: f"{where}, row {row}: ")
            weights = weights.cast("float64", safe=False).fill_null(1)
        weights = weights if hasattr(weights, "astype") else weights.cast("float64", safe=False).to_numpy()
        if options.weight == "auto" and not any(names) and len(weights) and extremes(as_float64(weights))[0] >= 1e8:
            warn(f"{where}: column {weight} looks like times and is not used; pass weight={weight} if it holds weights")
            weights = weight = None
    numbered = _number(where, column(chosen.source), column(chosen.target), options.order)
    if numbered.labels.dtype == object and len(numbered.labels) < _FEW_LABELS:
        doubt_spellings(where, numbered.labels, ascii_only=False)
    numbered = with_sides(where, [names[place] for place in chosen[:2]], numbered, options)
    weights = None if weights is None else as_float64(weights)
    if weights is not None and (xp := namespace(numbered.sources)) is not namespace(weights):
        weights = xp.asarray(to_host(weights))
    info = info | {"columns": {"source": source, "target": target}, "weights": weight}
    return built(numbered, weights, info, options, lambda row: f"{where}, row {row}: ")


def _first_values(column: Any) -> list[str]:
    first = column[:_SAMPLED_ROWS]
    return [
        str(each)
        for each in (to_host(first).tolist() if hasattr(first, "astype") else first.to_pylist())
        if each is not None
    ]


def _shaped(grid: Grid, options: ReadOptions, info: dict[str, Any]) -> Graph | None:
    """The graph of a table of numbers, unless it is an edge list."""
    where, layout = info.get("file", "the table"), options.format
    if layout is None and options.source is None and options.target is None:
        layout = layout_of(
            grid._replace(values=to_host(grid.values[:_SAMPLED_ROWS]).astype(np.float64)), where, len(grid.values)
        )
    if layout == "matrix":
        return from_grid(grid._replace(values=to_host(grid.values).astype(np.float64, copy=False)), options, info)
    if layout == "adjlist":
        return from_neighbours({row[0]: row[1:] for row in to_host(grid.values).tolist()}, options)
    if layout == "edgeindex":
        return from_array(
            grid.values.T, dataclasses.replace(options, format="edgelist"), info | {"format": "edge index"}
        )
    return None


def _shaped_frame(
    names: list[Any],
    numeric: list[bool],
    column: Callable[[int], Any],
    index: list[Any] | None,
    options: ReadOptions,
    info: dict[str, Any],
) -> Graph | None:
    """The same for a frame, whose rows may be named by its index or by its first column."""
    if len(names) < 2 or not all(numeric[1:]) or (options.format is None and names_edges(names) and index != names):
        return None

    def array(place: int) -> np.ndarray:
        return to_host(values) if hasattr(values := column(place), "astype") else values.to_numpy(zero_copy_only=False)

    if options.format is None and len(names) < 4 and len(column(0)) > _SAMPLED_ROWS:
        return None
    first = array(0)
    named = not numeric[0] or (
        len(first) == len(names) - 1 and list(map(str, first.tolist())) == list(map(str, names[1:]))
    )
    values = np.column_stack([array(place).astype(np.float64) for place in range(named, len(names))])
    return _shaped(Grid(values, first.tolist() if named else index, names[named:]), options, info)


def from_neighbours(lists: Mapping[Any, Any], options: ReadOptions) -> Graph:
    """Each node's neighbours, or a mapping from those to a weight or to attributes."""
    try:
        ties = [
            (node, other, around[other] if isinstance(around, Mapping) else 1)
            for node, around in lists.items()
            for other in _several(around)
        ]
    except TypeError:
        raise InputError("a dict must give each node's neighbours; see gpucd.read for what can be read") from None
    graph = from_array(ties, dataclasses.replace(options, format="edgelist"), {"format": "adjacency list"})
    return graph if options.two_mode else with_nodes(graph, lists, options.order)


def _several(values: Any) -> Any:
    if isinstance(values, str | bytes):
        raise TypeError
    return values


def _number(where: str, sources: Any, targets: Any, order: str) -> Numbered:
    if hasattr(sources, "astype") != hasattr(targets, "astype"):
        sources, targets = (
            _objects(to_host(e).tolist() if hasattr(e, "astype") else e.to_pylist()) for e in (sources, targets)
        )
    elif not hasattr(sources, "astype"):
        for ends in (sources, targets):
            if ends.null_count:
                raise InputError(f"{where}, row {ends.is_null().index(True)}: an edge needs two nodes")
        if (numbered := number_arrow(sources, targets, order)) is not None:
            return numbered
        sources, targets = (
            e.to_numpy() if str(e.type) == "double" else _objects(e.to_pylist()) for e in (sources, targets)
        )
    if all(map(_are_integers, (sources, targets))):
        return number_integers(sources.astype(np.int64, copy=False), targets.astype(np.int64, copy=False), order)
    pairs = list(zip(*(to_host(ends).tolist() for ends in (sources, targets)), strict=True))
    try:
        missing = next((row for row, (u, v) in enumerate(pairs) if u is None or v is None or u != u or v != v), None)
        if missing is None:
            return number_objects(pairs, order)
    except TypeError as error:
        raise InputError(f"{where}: a node is missing, or cannot serve as a label ({brief(error)})") from None
    raise InputError(f"{where}, row {missing}: an edge needs two nodes")


def _objects(values: list[Any]) -> np.ndarray:
    return np.fromiter(values, object, len(values))


def _are_integers(values: Array) -> bool:
    """Whole floats count too, since an array with weights holds its ends as floats."""
    if values.dtype.kind == "f":
        return total((namespace(values).rint(values) == values) & (abs(values) <= 2**53)) == len(values)
    return values.dtype.kind == "i" or (values.dtype.kind == "u" and extremes(values)[1] < 2**63)


def from_arrow(table: Any, options: ReadOptions, info: dict[str, Any]) -> Graph:
    import pyarrow.types as types

    numeric = [
        types.is_integer(t) or types.is_floating(t) or types.is_decimal(t) or types.is_boolean(t)
        for t in table.schema.types
    ]
    names, index = table.column_names, None
    if names[-1:] == ["__index_level_0__"]:  # pandas' index
        names, index, numeric = names[:-1], table.column(-1).to_pylist() if len(names) > 3 else None, numeric[:-1]
    shaped = _shaped_frame(names, numeric, table.column, index, options, info)
    return (
        shaped
        if shaped is not None
        else _graph(info.get("file", "the table"), names, numeric, table.column, options, info)
    )


def from_pandas(frame: Any, options: ReadOptions) -> Graph:
    """Also serves cuDF frames, whose numeric columns are CuPy arrays."""
    import pyarrow as pa

    on_device, numeric = hasattr(frame, "to_cupy"), [getattr(dtype, "kind", "O") in "biuf" for dtype in frame.dtypes]

    @functools.cache
    def column(place: int) -> Any:
        series = frame.iloc[:, place]
        if on_device:
            return series.to_cupy() if numeric[place] and not series.null_count else series.to_arrow()
        try:
            return (
                pa.table({"only": series})["only"]
                if series.dtype != object or set(map(type, series)) == {str}
                else series.to_numpy()
            )
        except (pa.ArrowException, UnicodeError):
            return series.to_numpy(object)

    names, info = list(frame.columns), {"format": "cudf" if on_device else "pandas"}
    if not on_device:
        index = frame.index.tolist() if len(frame) <= _SAMPLED_ROWS or len(names) > 3 else None
        if (shaped := _shaped_frame(names, numeric, column, index, options, info)) is not None:
            return shaped
    return _graph("the frame", names, numeric, column, options, info)


def from_array(edges: Any, options: ReadOptions, info: dict[str, Any] | None = None) -> Graph:
    """Rows of two ends and perhaps a weight, as an array or a collection of tuples; a matrix; or an edge index."""
    info = info or {"format": "edge array"}
    where = info.get("file", "the edges")
    if not hasattr(edges, "ndim"):
        listed = list(edges)
        rows = [tuple(row) if not isinstance(row, str | bytes) else () for row in listed]
        if options.format == "adjlist":
            return from_neighbours({row[0]: row[1:] for row in rows}, options)
        if len(widths := set(map(len, rows)) or {2}) > 1:
            raise InputError(
                "the edges must all be (source, target), or all (source, target, weight); else format='adjlist'"
            )
        edges = _objects([part for row in rows for part in row]).reshape(len(rows), width := widths.pop())
        may_be_matrix = width > 3 or options.format in LAYOUTS[1:] or (len(rows) == width and type(listed[0]) is list)
        edges = (
            np.array(rows) if may_be_matrix and all(isinstance(part, numbers.Real) for part in edges.flat) else edges
        )
    edges = np.asarray(edges) if isinstance(edges, np.matrix) else edges
    if edges.ndim == 2 and edges.dtype.kind in "biuf":
        if (shaped := _shaped(Grid(edges), options, info)) is not None:
            return shaped
        if options.format is None and edges.shape == (2, 3) and edges.dtype.kind != "f":
            warn(f"{where} were read as two with weights; format='edgeindex' reads a row of sources and one of targets")
    if edges.ndim == 2 and len(edges) == 2 and (edges.shape[1] > 3 or options.format == "edgeindex"):
        edges = edges.T
    if edges.ndim != 2 or edges.shape[1] < 2 or (edges.shape[1] > 3 and options.source is None and not options.format):
        raise InputError(
            f"{where}: an edge array has 2 or 3 columns, not the shape {edges.shape}; format='matrix' reads it as a "
            "two-mode matrix, and format='edgelist' takes its first columns"
        )
    columns = [edges[:, place] for place in range(edges.shape[1])]
    if len(columns) == 3 and edges.dtype.kind not in "biuf" and options.weight is not None:
        name = "weight" if options.weight == "auto" else options.weight
        try:
            columns[2] = np.array(
                [w.get(name, 1) if isinstance(w, dict) else w for w in columns[2].tolist()], np.float64
            )
        except (TypeError, ValueError) as error:
            raise InputError(f"an edge's weight is not a number ({brief(error)}); weight=None ignores them") from None
    places = list(range(len(columns)))
    return _graph(where, places, [True] * len(places), columns.__getitem__, options, info)


def read_parquet(source: Source, options: ReadOptions, info: dict[str, Any]) -> Graph:
    return from_arrow(parquet_table(source), options, info)


def read_feather(source: Source, options: ReadOptions, info: dict[str, Any]) -> Graph:
    import pyarrow as pa

    try:
        table = pa.ipc.open_file(pa.BufferReader(source.data)).read_all()
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{source.name}: the Arrow file is cut off or damaged ({brief(error)})") from None
    return from_arrow(table, options, info)


def parquet_table(source: Source) -> Any:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.data))
        limits.check_size(0, file.metadata.num_rows, source.name)
        table = file.read()
        table.validate(full=True)
        return table.rename_columns(table.column_names)  # the names' encoding is checked only when they are asked for
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{source.name}: the Parquet file is cut off or damaged ({brief(error)})") from None
