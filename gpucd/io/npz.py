"""Opens .npz and .npy files without trusting them."""

import io
import math
import tokenize
import zipfile
from typing import IO

import numpy as np

from gpucd.errors import InputError, brief
from gpucd.io.unpack import ARCHIVE_ERRORS, Source

_DAMAGE = (*ARCHIVE_ERRORS, SyntaxError, TypeError, tokenize.TokenError)


def read_arrays(source: Source) -> dict[str, np.ndarray]:
    """Every array. None is unpickled, and none is allocated larger than the bytes that the archive has for it."""
    arrays = {}
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for member in archive.infolist():
                with archive.open(member) as file:
                    arrays[member.filename.removesuffix(".npy")] = _checked(file, member.file_size, member.filename)
    except _DAMAGE as error:
        raise InputError(f"{source.name}: the file is cut off or damaged ({brief(error)})") from None
    return arrays


def read_array(source: Source) -> np.ndarray:
    """The same for a .npy file."""
    try:
        return _checked(io.BytesIO(source.data), len(source.data), "the array")
    except _DAMAGE as error:
        raise InputError(f"{source.name}: the file is cut off or damaged ({brief(error)})") from None


def _checked(file: IO[bytes], size: int, name: str) -> np.ndarray:
    old = np.lib.format.read_magic(file) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(file)
    if dtype.hasobject or math.prod(shape) * max(dtype.itemsize, 1) != size - file.tell():
        raise ValueError(f"{name} is pickled, or has not the size that it claims")
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)
