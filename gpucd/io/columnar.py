"""Opens Parquet and Feather files as Arrow tables."""

from typing import Any

from gpucd.core import limits
from gpucd.errors import InputError, brief
from gpucd.io.unpack import Source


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


def feather_table(source: Source) -> Any:
    import pyarrow as pa

    try:
        table = pa.ipc.open_file(pa.BufferReader(source.data)).read_all()
        table.validate(full=True)
        return table
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{source.name}: the Arrow file is cut off or damaged ({brief(error)})") from None
