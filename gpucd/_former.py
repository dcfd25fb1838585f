"""Keeps the modules importable in which release 0.1 defined its public names, for old imports and pickles."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "gpucd.cover": "gpucd.results.cover",
    "gpucd.dendrogram": "gpucd.results.dendrogram",
    "gpucd.hierarchy": "gpucd.results.hierarchy",
    "gpucd.memberships": "gpucd.results.memberships",
    "gpucd.arrays": "gpucd.core.arrays",
    "gpucd.labels": "gpucd.core.labels",
    "gpucd.selfcheck": "gpucd.checks.chance",
    "gpucd.io.load": "gpucd.io.results.load",
    "gpucd.io.read": "gpucd.io.networks.read",
    "gpucd.methods.natural": "gpucd.methods.monc.natural",
}


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_MOVED[module.__name__])


def install() -> None:
    sys.meta_path.append(_Finder())
