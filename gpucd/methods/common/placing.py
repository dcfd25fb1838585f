"""Decides where a method runs, and moves it to the CPU if a GPU that nobody asked for is too full."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.choose import SMALL_ENDS, choose_backend, host_backend
from gpucd.core.arrays import namespace
from gpucd.errors import DeviceFullError, warn
from gpucd.graph import Graph
from gpucd.io.networks.read import read

_P = ParamSpec("_P")
_Result = TypeVar("_Result")


def run_placed(
    work: Callable[[Backend], _Result], graph: Graph, backend: str | Backend, threads: int | None, device: int | None
) -> _Result:
    """What `work` returns on the backend that suits the keywords and the graph. Input on a GPU is worked on there."""
    resident = namespace(graph.resident.items) is not np
    if resident and device is None and backend in ("auto", "cuda"):
        chosen = choose_backend(backend, threads, graph.resident.items.device.id)
    else:
        chosen = choose_backend(backend, threads, device, small=2 * graph.edges < SMALL_ENDS)
    try:
        with chosen.active():
            return work(chosen)
    except DeviceFullError as error:
        if backend != "auto":
            raise
        warn(f"going on with the CPU, because {str(error).partition('; use backend cpu')[0]}")
    return work(host_backend(threads))


def placed(method: Callable[_P, _Result]) -> Callable[_P, _Result]:
    """Calls a function of (graph, …, backend, threads, device) with its graph read, and `backend` a working Backend."""
    signature = inspect.signature(method)

    @functools.wraps(method)
    def call(*arguments: _P.args, **keywords: _P.kwargs) -> _Result:
        given: dict[str, Any] = signature.bind(*arguments, **keywords).arguments
        given["graph"] = read(given["graph"])

        def work(backend: Backend) -> _Result:
            return method(**given | {"backend": backend})  # type: ignore[call-arg, arg-type]

        return run_placed(work, given["graph"], given.get("backend", "auto"), given.get("threads"), given.get("device"))

    return call
