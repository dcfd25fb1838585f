"""Turns a sheet of an Excel or OpenDocument workbook into text, which is then read like any table."""

import csv
import io
import re
from typing import Any

from gpucd.errors import InputError, brief, warn
from gpucd.io.text import Text
from gpucd.io.unpack import Source


def sheet_text(source: Source, sheet: str | int | None, usual: str) -> Text:
    """The named or numbered sheet, or the only one that is filled, or the one whose name fits the pattern `usual`."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(f"{source.name}: the workbook is cut off or damaged ({brief(error)})") from None
    filled = [name for name, each in sheets.items() if each.height and each.width]
    filled = [name for name in filled if sheets[name].width > 1] or filled
    if sheet is not None:
        numbered = [name for place, name in enumerate(sheets) if str(place) == str(sheet)]
        chosen = [str(sheet)] if str(sheet) in sheets else numbered
        if not chosen:
            raise InputError(f"{source.name}: --sheet {sheet!r} is none of {list(sheets)}")
    elif len(chosen := [name for name in filled if re.search(usual, name, re.IGNORECASE)] or filled) > 1:
        warn(f"{source.name}: the sheet {chosen[0]!r} was read; --sheet picks another of {filled}")
    if not chosen:
        raise InputError(f"{source.name}: the workbook is empty")
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(
        map(_cell, row) for row in sheets[chosen[0]].to_python(skip_empty_area=False)
    )
    data = text.getvalue().encode(errors="replace")
    data = re.sub(rb"(?m)^\t{%d}" % (sheets[chosen[0]].start or (0, 0))[1], b"", data)
    return Text(source.name, data, {"file": source.name, "compression": source.compression, "sheet": chosen[0]})


def _cell(value: Any) -> Any:
    """A workbook holds whole numbers as floats."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**63 else value
