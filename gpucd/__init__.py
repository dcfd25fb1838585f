"""Overlapping and hierarchical communities in networks with millions of edges, on a GPU or any CPU."""

import importlib
from typing import TYPE_CHECKING, Any

from gpucd._version import __version__
from gpucd.errors import BackendError, GpucdError, GpucdWarning, InputError, OutputError, SettingError, TooLargeError
from gpucd.methods.registry import METHODS

if TYPE_CHECKING:
    from gpucd import generate, plots, scores
    from gpucd.batches import batch
    from gpucd.cover import Cover
    from gpucd.dendrogram import Dendrogram
    from gpucd.detection import detect
    from gpucd.graph import Graph
    from gpucd.hierarchy import Hierarchy
    from gpucd.io.load import load
    from gpucd.io.read import read
    from gpucd.layers import Layers
    from gpucd.methods.evidence import evidence, refine
    from gpucd.methods.hpa import hpa, link_probability
    from gpucd.methods.lz import lz
    from gpucd.methods.mdpa import mdpa
    from gpucd.methods.monc import consensus, monc
    from gpucd.methods.natural import natural_community
    from gpucd.methods.pcma import pcma, rethreshold
    from gpucd.reports import report
    from gpucd.scores import score
    from gpucd.selfcheck import check

# Each name is imported on first use, so that `import gpucd` and `gpucd --help` do not wait for NumPy.
_HOMES = {
    "Cover": "cover",
    "Graph": "graph",
    "Hierarchy": "hierarchy",
    "detect": "detection",
    "load": "io.load",
    "read": "io.read",
    "score": "scores",
    "rethreshold": "methods.pcma",
    "consensus": "methods.monc",
    "natural_community": "methods.natural",
    "Dendrogram": "dendrogram",
    "Layers": "layers",
    "link_probability": "methods.hpa",
    "refine": "methods.evidence",
    "check": "selfcheck",
    "batch": "batches",
    "report": "reports",
    **{method: f"methods.{method}" for method in METHODS},
}
_MODULES = ("generate", "plots", "scores")

__all__ = [
    "METHODS",
    "BackendError",
    "Cover",
    "Dendrogram",
    "GpucdError",
    "GpucdWarning",
    "Graph",
    "Hierarchy",
    "InputError",
    "Layers",
    "OutputError",
    "SettingError",
    "TooLargeError",
    "__version__",
    "batch",
    "check",
    "consensus",
    "detect",
    "evidence",
    "generate",
    "hpa",
    "link_probability",
    "load",
    "lz",
    "mdpa",
    "monc",
    "natural_community",
    "pcma",
    "plots",
    "read",
    "refine",
    "report",
    "rethreshold",
    "score",
    "scores",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"gpucd.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'gpucd' has no attribute {name!r}")
    return getattr(importlib.import_module(f"gpucd.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
