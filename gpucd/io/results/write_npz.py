"""Writes the whole result as .npz, without pickle. docs/input-output.md describes the format."""

import json
import zipfile
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from gpucd._version import __version__
from gpucd.io.results.label_json import encode_label
from gpucd.results.centrality import volumes_of
from gpucd.results.memberships import Memberships

if TYPE_CHECKING:
    from gpucd.results.cover import Cover

FORMAT_VERSION, TIMELINE_VERSION = 2, 3
"""A cover is still written as version 2, so that earlier releases open it."""
RECORD = ("method", "backend", "seed", "edges", "settings", "stats", "seconds")
COVER_TABLES = ("community_data", "node_data", "state", "member_data")
HIERARCHY_ARRAYS = ("parents", "heights", "levels")
HIERARCHY_TABLES = ("curves", "branch_data")


def write_npz(cover: "Cover", file: BinaryIO) -> None:
    write_arrays(arrays_of(cover), file)


def arrays_of(cover: "Cover") -> dict[str, np.ndarray]:
    record = {name: getattr(cover, name) for name in RECORD} | {"written_by": __version__}
    arrays = {"format_version": np.array(FORMAT_VERSION), **_memberships("members", cover.members)}
    if cover.labels.dtype == object:
        arrays["labels_json"] = as_json([encode_label(label) for label in cover.labels.tolist()])
    else:
        arrays["labels"] = cover.labels
    arrays |= _tables(cover, COVER_TABLES)
    if (volumes := volumes_of(cover)) is not None:
        arrays["volumes"] = volumes
    if (tree := cover.hierarchy) is not None:
        record["suggested"] = tree.suggested
        arrays |= {f"hierarchy/{name}": getattr(tree, name) for name in HIERARCHY_ARRAYS}
        arrays |= _tables(tree, HIERARCHY_TABLES)
        if paths := getattr(tree, "paths", None):
            growth = vars(tree)["entries"], np.array(vars(tree)["limit"]), *paths
            arrays |= dict(
                zip((f"paths/{name}" for name in ("entries", "limit", "offsets", "nodes")), growth, strict=True)
            )
        if choices := getattr(tree, "choices", None):
            arrays |= _memberships("choices", choices, "leaves") | _tables(tree, ("stabilities",))
        if tree.leaves is not cover.members:
            arrays |= _memberships("leaves", tree.leaves)
    if cover.attributes:
        record["exported"] = cover.exported
        arrays["attributes_json"] = as_json({name: each.tolist() for name, each in cover.attributes.items()}, _plain)
    return arrays | {"record_json": as_json(record)}


def write_arrays(arrays: dict[str, np.ndarray], file: BinaryIO) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _memberships(name: str, members: Memberships, items: str = "nodes") -> dict[str, np.ndarray]:
    parts = {"offsets": members.rows.offsets, items: members.rows.items, "strengths": members.strengths}
    return {f"{name}/{part}": array for part, array in parts.items()}


def _tables(owner: Any, tables: tuple[str, ...]) -> dict[str, np.ndarray]:
    return {f"{table}/{name}": array for table in tables for name, array in getattr(owner, table).items()}


def as_json(value: Any, default: Any = None) -> np.ndarray:
    return np.frombuffer(json.dumps(value, default=default, skipkeys=default is not None).encode(), np.uint8)


def _plain(value: Any) -> Any:
    """An attribute's value that JSON has no type for."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return sorted(value, key=str) if isinstance(value, set | frozenset) else str(value)
