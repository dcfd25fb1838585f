"""A stand-in for the part of cuDF that gpucd uses. Like old versions, it reads a bad integer as 0."""

import numpy as np
import pandas as pd
import pyarrow as pa


def on_device(values):
    import cupy

    return cupy.asarray(values)


class Series:
    def __init__(self, series):
        self.series, self.dtype, self.null_count = series, series.dtype, int(series.isna().sum())

    def to_cupy(self):
        if self.null_count:
            raise ValueError("Column must have no nulls.")
        return on_device(self.series.to_numpy())

    def to_arrow(self):
        return pa.array(self.series)


class DataFrame:
    __module__ = "cudf.core.dataframe"

    def __init__(self, frame):
        self.frame, self.columns, self.dtypes = frame, frame.columns, frame.dtypes
        self.iloc = type("Places", (), {"__getitem__": lambda _, place: Series(frame.iloc[place])})()

    def to_cupy(self):
        return on_device(self.frame.to_numpy())

    def __getitem__(self, name):
        return Series(self.frame[name])

    @classmethod
    def from_arrow(cls, table):
        return cls(table.to_pandas())


def read_csv(filepath_or_buffer, *, sep, header, names, dtype):
    assert len(sep) == 1 and dtype == "int64"
    text = pd.read_csv(filepath_or_buffer, sep=sep, header=header, names=names, dtype=str)
    return DataFrame(
        text.map(lambda field: np.int64(int(field) if field.isdigit() and len(field) < 19 else 0), "ignore")
    )
