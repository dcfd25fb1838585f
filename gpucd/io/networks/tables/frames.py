"""Reads edges from data frames, edge arrays and Parquet files. Columns on a GPU stay there."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpucd.core import limits
from gpucd.core.arrays import Array, as_float64, extremes, namespace, to_host, total
from gpucd.errors import InputError, brief, warn
from gpucd.graph import Graph, build_graph
from gpucd.io.networks.numbering import Numbered, number_arrow, number_integers, number_objects
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables.columns import choose_columns
from gpucd.io.unpack import Source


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
    chosen = choose_columns(where, names, numeric, options)
    source, target, weight = (None if place is None else names[place] or place for place in chosen)
    weights = None
    if chosen.weight is not None:
        if not numeric[chosen.weight]:
            raise InputError(f"{where}: the weights in column {weight!r} are not numbers (weight=None ignores them)")
        weights = column(chosen.weight)
        weights = weights if hasattr(weights, "astype") else weights.cast("float64", safe=False).to_numpy()
        if options.weight == "auto" and not any(names) and len(weights) and extremes(as_float64(weights))[0] >= 1e8:
            warn(f"{where}: column {weight} looks like times and is not used; pass weight={weight} if it holds weights")
            weights = weight = None
    numbered = _number(where, column(chosen.source), column(chosen.target), options.order)
    weights = None if weights is None else as_float64(weights)
    if weights is not None and (xp := namespace(numbered.sources)) is not namespace(weights):
        weights = xp.asarray(to_host(weights))
    info = info | {"columns": {"source": source, "target": target}, "weights": weight}
    return build_graph(*numbered, weights, info, lambda row: f"{where}, row {row}: ")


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
    return _graph(info.get("file", "the table"), table.column_names, numeric, table.column, options, info)


def from_pandas(frame: Any, options: ReadOptions) -> Graph:
    """Also serves cuDF frames, whose numeric columns are CuPy arrays."""
    import pyarrow as pa

    on_device, numeric = hasattr(frame, "to_cupy"), [getattr(dtype, "kind", "O") in "biuf" for dtype in frame.dtypes]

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

    return _graph(
        "the frame", list(frame.columns), numeric, column, options, {"format": "cudf" if on_device else "pandas"}
    )


def from_array(edges: Any, options: ReadOptions) -> Graph:
    """Rows of two ends and perhaps a weight, as an array or as a collection of tuples."""
    if not hasattr(edges, "ndim"):
        rows = [tuple(row) if not isinstance(row, str | bytes) else () for row in edges]
        if len(widths := set(map(len, rows)) or {2}) > 1:
            raise InputError("the edges must all be (source, target), or all (source, target, weight)")
        edges = _objects([part for row in rows for part in row]).reshape(len(rows), widths.pop())
    elif edges.ndim == 2 and edges.shape[0] == 2 and edges.shape[1] > 3:
        edges = edges.T  # an edge index, as PyTorch Geometric has it
    if edges.ndim != 2 or edges.shape[1] not in (2, 3):
        raise InputError(
            f"an edge array has 2 or 3 columns, not the shape {edges.shape}; give a matrix as a SciPy sparse one"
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
    return _graph("the edges", places, [True] * len(places), columns.__getitem__, options, {"format": "edge array"})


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
