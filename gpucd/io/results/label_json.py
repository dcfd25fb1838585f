"""Labels of any common type as JSON and back, so that a saved result needs no pickle."""

import base64
import datetime
import decimal
import fractions
import math
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np

from gpucd.errors import OutputError

_AS_TEXT: dict[str, tuple[type, Callable[[str], Any]]] = {
    "float": (float, float),
    "complex": (complex, complex),
    "datetime": (datetime.datetime, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.fromisoformat),
    "decimal": (decimal.Decimal, decimal.Decimal),
    "fraction": (fractions.Fraction, lambda text: fractions.Fraction(*map(int, text.split("/")))),
    "uuid": (uuid.UUID, uuid.UUID),
}


def encode_label(label: Any) -> Any:
    if isinstance(label, np.number | np.bool_):
        label = label.item()
    if label is None or isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label)):
        return label
    if isinstance(label, tuple):
        return [encode_label(part) for part in label]
    if isinstance(label, frozenset):
        return {"frozenset": sorted(map(encode_label, label), key=repr)}
    if isinstance(label, bytes):
        return {"bytes": base64.b64encode(label).decode()}
    for name, (kind, _) in _AS_TEXT.items():
        if isinstance(label, kind):
            return {name: str(label)}
    raise OutputError(f"a label of type {type(label).__name__} cannot be saved whole; save as .csv, or use text labels")


def decode_label(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(decode_label, value))
    if not isinstance(value, dict):
        return value
    ((name, content),) = value.items()
    if name == "frozenset":
        return frozenset(map(decode_label, content))
    return base64.b64decode(content) if name == "bytes" else _AS_TEXT[name][1](content)
