"""The methods by name. A method called "x" is the function x in the folder gpucd/methods/x/."""

import importlib
from collections.abc import Callable
from typing import Any

METHODS = ("evidence", "lz", "mdpa", "pcma", "monc", "hpa")
DEFAULT = "evidence"


def method_function(name: str) -> Callable[..., Any]:
    return getattr(importlib.import_module(f"gpucd.methods.{name}"), name)
