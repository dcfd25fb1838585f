"""Turns the sheets of an Excel or OpenDocument workbook into text, which is then read like any table."""

import csv
import functools
import io
import re
from collections.abc import Callable
from typing import Any

from gpucd.errors import InputError, brief
from gpucd.io.text import Text
from gpucd.io.unpack import Source


def sheets_of(source: Source, sheet: str | int | None = None) -> dict[str, Callable[[], Text]]:
    """What gives the text of the named or numbered sheet, or else of each that is filled."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(f"{source.name}: the workbook is cut off or damaged ({brief(error)})") from None
    chosen = [name for name, each in sheets.items() if each.height and each.width]
    chosen = [name for name in chosen if sheets[name].width > 1] or chosen
    if sheet is not None:
        numbered = [name for place, name in enumerate(sheets) if str(place) == str(sheet)]
        if not (chosen := [str(sheet)] if str(sheet) in sheets else numbered):
            raise InputError(f"{source.name}: --sheet {sheet!r} is none of {list(sheets)}")
    if not chosen:
        raise InputError(f"{source.name}: the workbook is empty")
    return {name: functools.partial(_text, source, name, sheets[name]) for name in chosen}


def _text(source: Source, name: str, sheet: Any) -> Text:
    rows = (map(_cell, row) for row in sheet.to_python(skip_empty_area=False))
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(rows)
    data = re.sub(rb"(?m)^\t{%d}" % (sheet.start or (0, 0))[1], b"", text.getvalue().encode(errors="replace"))
    return Text(source.name, data, {"file": source.name, "compression": source.compression, "sheet": name})


def _cell(value: Any) -> Any:
    """A workbook holds whole numbers as floats, which are exact only so far."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53 else value
