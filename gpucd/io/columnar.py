"""Opens Parquet and Feather files as Arrow tables."""

from typing import Any

import pyarrow as pa

from gpucd.core import limits
from gpucd.errors import InputError, brief
from gpucd.io.unpack import Source

_COPIED_BYTES = 1 << 24


def arrow_stream(data: bytes | memoryview) -> pa.BufferReader:
    """Short data is copied: Arrow's threads let go of it late, and abort a process that is by then shutting down."""
    if len(data) > _COPIED_BYTES:
        return pa.BufferReader(pa.py_buffer(data))
    copy = pa.BufferOutputStream()
    copy.write(data)
    return pa.BufferReader(copy.getvalue())


def parquet_table(source: Source) -> Any:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(arrow_stream(source.data))
        limits.check_size(0, file.metadata.num_rows, source.name)
        table = file.read()
        table.validate(full=True)
        return table.rename_columns(table.column_names)  # the names' encoding is checked only when they are asked for
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{source.name}: the Parquet file is cut off or damaged ({brief(error)})") from None


def feather_table(source: Source) -> Any:
    try:
        table = pa.ipc.open_file(arrow_stream(source.data)).read_all()
        table.validate(full=True)
        return table
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{source.name}: the Arrow file is cut off or damaged ({brief(error)})") from None
