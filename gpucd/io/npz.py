"""Opens a .npz archive without trusting it."""

import io
import math
import tokenize
import zipfile

import numpy as np

from gpucd.errors import InputError, brief
from gpucd.io.unpack import ARCHIVE_ERRORS, Source


def is_npz(source: Source) -> bool:
    """Any other zip archive has been unpacked by now."""
    return source.data.startswith(b"PK\x03\x04")


def read_arrays(source: Source) -> dict[str, np.ndarray]:
    """Every array. None is unpickled, and none is allocated larger than the bytes that the archive has for it."""
    arrays = {}
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for member in archive.infolist():
                with archive.open(member) as file:
                    old = np.lib.format.read_magic(file) == (1, 0)
                    read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                    shape, _, dtype = read_header(file)
                    if dtype.hasobject or math.prod(shape) * max(dtype.itemsize, 1) != member.file_size - file.tell():
                        raise ValueError(f"{member.filename} is pickled, or has not the size that it claims")
                with archive.open(member) as file:
                    arrays[member.filename.removesuffix(".npy")] = np.lib.format.read_array(file, allow_pickle=False)
    except (*ARCHIVE_ERRORS, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"{source.name}: the file is cut off or damaged ({brief(error)})") from None
    return arrays
