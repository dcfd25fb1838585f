"""Reads a clean list of integer edges with cuDF, straight into device memory."""

import io
from typing import Any

import numpy as np

from gpucd.backends import rapids
from gpucd.core.arrays import namespace, total
from gpucd.errors import brief, warn
from gpucd.io.rows import line_start

_MOST_DIGITS = 18


def read_integer_table(data: bytes, first_line: int, delimiter: str, width: int) -> list[Any] | None:
    """The columns as CuPy arrays; None where cuDF is missing, or the rows are not all plain unsigned integers.

    cuDF takes one delimiter character and has read bad integers as 0, so the text is proved clean on the host
    first, and the digits that it read are counted afterwards.
    """
    body = data[line_start(data, first_line) :].rstrip(b"\n") + b"\n"
    row, rows = delimiter.encode() * (width - 1) + b"\n", body.count(b"\n")
    if not rapids.installed("cudf") or body.translate(None, b"0123456789") != row * rows:
        return None
    names = [str(place) for place in range(width)]
    try:
        frame = rapids.imported("cudf").read_csv(
            io.BytesIO(body), sep=delimiter, header=None, names=names, dtype="int64"
        )
        columns = [frame[name].to_cupy() for name in names]  # refuses empty fields
        powers = namespace(columns[0]).asarray(10 ** np.arange(1, _MOST_DIGITS))
        digits = sum(total(namespace(powers).searchsorted(powers, column, side="right")) for column in columns)
    except (ValueError, OverflowError, MemoryError):
        return None
    except Exception as error:  # a broken install raises anything
        warn(f"reading without cuDF, because it failed ({brief(error)})")
        return None
    return columns if len(columns[0]) == rows and digits + 2 * rows * width == len(body) else None
