"""Joins the parts in which a folder or a zip archive holds one table."""

import functools
import io
import os
import re
from collections.abc import Callable

from gpucd.errors import InputError
from gpucd.io.columnar import parquet_table
from gpucd.io.unpack import Source

_PART = re.compile(r"part[-._]?\d+|.*?[-_]\d{5}-of-\d{5}|\d{6}_\d", re.IGNORECASE)
"""As Spark, Dask and Hive name the pieces of one table."""


def joined_parts(source: Source) -> dict[str, Callable[[], Source]]:
    """What opens each member, with the parts in each folder as one."""
    folders: dict[str, list[Callable[[], Source]]] = {}
    for name, member in sorted(source.members.items()):
        is_part = _PART.match(os.path.basename(name))
        folders.setdefault(os.path.dirname(name) + "/" if is_part else name, []).append(member)
    return {
        name: functools.partial(_joined, f"{source.name}/{name}".rstrip("/"), parts) for name, parts in folders.items()
    }


def _joined(name: str, members: list[Callable[[], Source]]) -> Source:
    parts = [member() for member in members]
    parts = [part for part in parts if part.data] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    if not parts[0].data.startswith(b"PAR1"):
        header = parts[0].data[: parts[0].data.find(b"\n") + 1]
        skipped = len(header) * all(part.data.startswith(header) for part in parts)
        texts = parts[0].data, *(part.data[skipped:] for part in parts[1:])
        return Source(name, parts[0].ending, b"".join(each + b"\n" * (each[-1:] not in b"\n") for each in texts))
    import pyarrow as pa
    import pyarrow.parquet

    try:
        whole = pa.concat_tables(map(parquet_table, parts), promote_options="permissive")
    except pa.ArrowException:
        raise InputError(f"{name}: its parts have different columns") from None
    pyarrow.parquet.write_table(whole, file := io.BytesIO(), compression="none")
    return Source(name, ".parquet", file.getvalue())
