"""Knows binary files by their first bytes, so that none is taken for text."""

import io
import re
import zipfile

from gpucd.errors import InputError
from gpucd.io.unpack import Source

_READ = {
    "parquet": rb"PAR1[^\s\w,;]",
    "feather": rb"ARROW1\0",
    "npy": rb"\x93NUMPY",
    "hdf5": rb"\x89HDF\r\n",
    "mat": rb"MATLAB 5\.0 MAT-file",
    "workbook": rb"\xd0\xcf\x11\xe0\xa1\xb1",
}
_FOREIGN = {
    rb"MATLAB 7\.3 MAT-file": "a MATLAB 7.3 file; save it with -v7",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code; load it yourself, and pass the object",
    rb"(?:RD[AXB]\d\n|X\n\0\0\0)": "an R data file; export it with write.csv or igraph's write_graph",
    rb"SQLite format 3": "an SQLite database; export the table as CSV",
    rb"\xe2\x9b\xbe gt": "a graph-tool file; save it as GraphML",
    rb"%PDF-\d": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x04\x22\x4d\x18": "a 7z, RAR, Zstandard or LZ4 archive; unpack it first",
    rb"(?s:.{257})ustar": "a tar archive; unpack it and name the file to read",
    rb"<stata_dta>|\$FL[23]@": "a Stata or SPSS file; export it as CSV",
}


def binary_format(source: Source) -> str | None:
    """The name of a format that some reader knows, or None for text. Refuses the others."""
    head = source.data[:512]
    if head.startswith(b"PK\x03\x04"):  # any other zip archive has been unpacked by now
        return "npz" if zipfile.ZipFile(io.BytesIO(source.data)).namelist()[0].endswith(".npy") else "workbook"
    for mark, what in _FOREIGN.items():
        if re.match(mark, head):
            raise InputError(f"{source.name}: this is {what}")
    return next((name for name, mark in _READ.items() if re.match(mark, head)), None)
