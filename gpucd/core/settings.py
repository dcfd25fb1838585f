"""Checks of the values that users give to keywords."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np

from gpucd.errors import SettingError


def _span(least: float, most: float) -> str:
    return f"of at least {least}" if most == math.inf else f"from {least} to {most}"


def whole(name: str, value: Any, least: int = 0, most: int = 2**31 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise SettingError(f"{name} must be a whole number {_span(least, most)}, not {value!r}")
    return int(value)


def number(name: str, value: Any, least: float = 0, most: float = math.inf) -> float:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
    if not real or not least <= value <= most:
        raise SettingError(f"{name} must be a number {_span(least, most)}, not {value!r}")
    return float(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise SettingError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise SettingError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")
    return value


def seed(value: Any) -> int:
    return whole("seed", value, 0, 2**64 - 1)
