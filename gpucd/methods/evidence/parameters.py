"""The tuned numbers of the default method, by their names in kernels/evidence/parameters.h, which explains each."""

from typing import Any

from gpucd.backends.signatures import constant


def __getattr__(name: str) -> Any:
    if not name.isupper():
        raise AttributeError(name)
    return globals().setdefault(name, constant("evidence/parameters.h", name))
