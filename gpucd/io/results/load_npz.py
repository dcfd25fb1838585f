"""Reads a result that was saved as .npz, and checks every index in it before anything uses one."""

import json

import numpy as np

from gpucd.core.arrays import Csr
from gpucd.errors import InputError, brief
from gpucd.io.node_tables import objects
from gpucd.io.npz import read_arrays
from gpucd.io.results.label_json import decode_label
from gpucd.io.results.write_npz import COVER_TABLES, HIERARCHY_ARRAYS, HIERARCHY_TABLES, RECORD, TIMELINE_VERSION
from gpucd.io.unpack import Source
from gpucd.results.cover import Cover
from gpucd.results.dendrogram import Dendrogram
from gpucd.results.hierarchy import Hierarchy
from gpucd.results.layers import Layers
from gpucd.results.memberships import Memberships
from gpucd.results.timeline import Timeline

Arrays = dict[str, np.ndarray]
DAMAGE = (KeyError, IndexError, TypeError, ValueError, ArithmeticError, AttributeError, RecursionError)


def read_npz(source: Source) -> Cover | Timeline:
    arrays = read_arrays(source)
    version = arrays.get("format_version")
    if version is None or version.shape or version.dtype.kind != "i":
        raise InputError(f"{source.name}: this is not a result that gpucd saved")
    check_version(source.name, int(version))
    try:
        return _timeline(arrays) if version == TIMELINE_VERSION else _cover(arrays)
    except DAMAGE as error:
        raise InputError(f"{source.name}: the result is damaged ({type(error).__name__}: {brief(error)})") from None


def check_version(name: str, version: int) -> None:
    if version > TIMELINE_VERSION:
        raise InputError(
            f"{name}: the result has format version {version}, newer than this gpucd's {TIMELINE_VERSION}; "
            "upgrade gpucd"
        )


def _timeline(arrays: Arrays) -> Timeline:
    record, steps = json.loads(arrays["timeline_json"].tobytes()), dict[str, Arrays]()
    for name, array in arrays.items():
        step, _, own = name.partition("/")
        steps.setdefault(step, {})[own] = array
    covers = [_cover(steps[str(step)]) for step in range(len(record["times"]))]
    _require(all(isinstance(each, str) for each in record["times"] + record["titles"]), "the record")
    _require(all(cover.ids.max(initial=-1) < len(record["titles"]) for cover in covers), "the titles")
    return Timeline(covers, record["times"], record["titles"], dict(record["stats"]))


def _cover(arrays: Arrays) -> Cover:
    record = json.loads(arrays["record_json"].tobytes())
    if "labels" in arrays:
        labels = _typed(arrays, "labels", np.int64)
    else:
        listed = json.loads(arrays["labels_json"].tobytes())
        labels = np.fromiter(map(decode_label, listed), object, len(listed))
    members = _memberships(arrays, "members", len(labels))
    tables: dict = {table: _table(arrays, table) for table in COVER_TABLES}
    _require(all(isinstance(record[name], dict) for name in ("settings", "stats", "seconds")), "the record")
    cover = Cover(labels, members, **{name: record[name] for name in RECORD} | tables)
    _check_lengths(cover.community_data, len(cover))
    _check_lengths(cover.member_data, members.rows.length)
    check_stabilities(cover)
    _require(cover.ids.dtype.kind == "i" and len(np.unique(cover.ids[cover.ids >= 0])) == len(cover), "the ids")
    if "attributes_json" in arrays:
        columns = json.loads(arrays["attributes_json"].tobytes())
        cover.attributes = {name: objects(values) for name, values in columns.items()}
        cover.exported = tuple(record["exported"])
        _require(set(cover.exported) <= set(columns), "exported")
    if "volumes" in arrays:
        cover.volumes = _typed(arrays, "volumes", np.float32)
        _require(
            len(cover.volumes) <= cover.nodes and cover.members.rows.items.max(initial=-1) < len(cover.volumes),
            "volumes",
        )
    _check_lengths(cover.node_data | cover.attributes, cover.nodes)
    if "hierarchy/parents" in arrays:
        leaves = _memberships(arrays, "leaves", len(labels)) if "leaves/offsets" in arrays else members
        parts: dict = {name: arrays[f"hierarchy/{name}"] for name in HIERARCHY_ARRAYS}
        parts |= {table: _table(arrays, table) for table in HIERARCHY_TABLES}
        kind: type[Hierarchy] = Hierarchy
        if "choices/offsets" in arrays:
            rows = _rows(arrays, "choices", leaves.rows.rows, "leaves")
            strengths = _typed(arrays, "choices/strengths", np.float32)
            _require(len(strengths) == rows.length and rows.rows == (len(parts["levels"]) - 1) * len(labels), "choices")
            _require("communities" in parts["curves"], "curves")
            kind, parts["choices"] = Layers, Memberships(rows, strengths)
            parts["stabilities"] = _table(arrays, "stabilities")
        elif "paths/entries" in arrays:
            kind = Dendrogram
            paths, entries = _rows(arrays, "paths", len(labels)), _typed(arrays, "paths/entries", np.float64)
            leaders = parts["branch_data"]["leader"]
            _require(len(entries) == len(paths.items) and paths.rows == leaves.rows.rows, "paths")
            _require(leaders.dtype.kind == "i" and ((leaders >= 0) & (leaders < paths.rows)).all(), "leader")
            parts |= {"paths": paths, "entries": entries, "limit": float(arrays["paths/limit"])}
        cover.hierarchy = tree = kind(labels, leaves, suggested=record["suggested"], **parts)
        count = len(tree.parents)
        _require(tree.parents.dtype.kind == "i" and tree.parents.ndim == 1 and count >= leaves.rows.rows, "parents")
        _require(((tree.parents == -1) | ((tree.parents > np.arange(count)) & (tree.parents < count))).all(), "parents")
        _check_lengths(tree.branch_data | {"heights": tree.heights.astype(float)}, count)
        _check_lengths(tree.curves, len(tree.levels))
        if isinstance(tree, Layers) and tree.stabilities:
            _check_levels(tree)
    return cover


def check_stabilities(cover: Cover) -> None:
    """Raises ValueError unless a cover's stabilities are a number from 0 to 1 for each community and membership."""
    for table, count in ((cover.community_data, len(cover)), (cover.member_data, cover.members.rows.length)):
        if (values := table.get("stability")) is not None:
            _require(values.shape == (count,) and values.dtype.kind == "f", "stability")
            _require(((values >= 0) & (values <= 1)).all(), "stability")
            table["stability"] = values.astype(np.float32, copy=False)


def _check_levels(tree: Layers) -> None:
    known = {f"{level}/{part}": level for level in range(len(tree.levels)) for part in ("communities", "members")}
    _require(tree.stabilities.keys() <= known.keys(), "stabilities")
    for level in {known[name] for name in tree.stabilities}:
        check_stabilities(tree.cut(level))
    tree.stabilities = {name: values.astype(np.float32, copy=False) for name, values in tree.stabilities.items()}


def _rows(arrays: Arrays, name: str, bound: int, listed: str = "nodes") -> Csr:
    offsets, items = _typed(arrays, f"{name}/offsets", np.int64), _typed(arrays, f"{name}/{listed}", np.int32)
    _require(offsets[0] == 0 and offsets[-1] == len(items) and (offsets[1:] >= offsets[:-1]).all(), f"{name}/offsets")
    _require(items.min(initial=0) >= 0 and items.max(initial=-1) < bound, f"{name}/{listed}")
    return Csr(offsets, items)


def _memberships(arrays: Arrays, name: str, nodes: int) -> Memberships:
    (offsets, items), strengths = _rows(arrays, name, nodes), _typed(arrays, f"{name}/strengths", np.float32)
    _require(len(strengths) == len(items), f"{name}/strengths")
    _require(np.isin(np.flatnonzero(items[1:] <= items[:-1]) + 1, offsets).all(), f"the order of {name}/nodes")
    return Memberships(Csr(offsets, items), strengths)


def _typed(arrays: Arrays, name: str, dtype: type) -> np.ndarray:
    _require(arrays[name].ndim == 1, name)
    return arrays[name].astype(dtype, casting="equiv", copy=False)


def _table(arrays: Arrays, table: str) -> Arrays:
    return {name.removeprefix(f"{table}/"): array for name, array in arrays.items() if name.startswith(f"{table}/")}


def _check_lengths(table: Arrays, length: int) -> None:
    for name, values in table.items():
        _require(values.shape == (length,), name)


def _require(sound: bool | np.bool_, part: str) -> None:
    if not sound:
        raise ValueError(f"{part} does not fit the rest")
