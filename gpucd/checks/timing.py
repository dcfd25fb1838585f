"""`gpucd doctor --bench`: every method on the GPU and on the CPU, compared and timed."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from gpucd.backends import devices
from gpucd.backends.choose import choose_backend
from gpucd.checks.diagnosis import differences
from gpucd.core import machine
from gpucd.core.numbers import below, draw
from gpucd.detection import detect
from gpucd.errors import BackendError, TooLargeError, brief, collected_warnings
from gpucd.generate import lfr
from gpucd.graph import Graph, build_graph
from gpucd.methods.registry import METHODS
from gpucd.results.cover import Cover

_NODES = (400, 10_000, 100_000)
"""Of the graphs, which have ten edges for each."""
_PATIENCE = 30.0
"""Seconds. A method goes on to a larger graph only if a run on the CPU and one on the GPU would each take less."""


class Row(NamedTuple):
    method: str
    graph: str
    edges: int
    cpu_seconds: float | None = None
    first_gpu_seconds: float | None = None
    """With whatever had to be compiled."""
    gpu_seconds: float | None = None
    result: str = "no GPU"

    @property
    def sound(self) -> bool:
        return not self.result.startswith(("DIFFERS", "FAILS"))


def describe_gpu(device: int | None) -> dict[str, Any]:
    """What a bug report needs to say of the GPU; nothing if there is none."""
    try:
        cupy = devices.import_cupy()
        runtime, count = cupy.cuda.runtime, devices.count(cupy)
    except BackendError:
        return {}
    facts = runtime.getDeviceProperties(number := runtime.getDevice() if device is None else device)
    return {
        "gpu": f"{facts['name'].decode()} (number {number} of {count})",
        "compute_capability": "{}.{}".format(*devices.capability(cupy, number)),
        "gpu_memory": machine.readable_size(facts["totalGlobalMem"]),
        "cuda_driver": "{}.{}".format(*divmod(runtime.driverGetVersion() // 10, 100)),
        "cupy": cupy.__version__,
    }


def _graphs(nodes: int) -> dict[str, Graph]:
    plain = lfr(nodes, overlapping=nodes // 10).graph
    with collected_warnings():
        hubs = lfr(nodes, max_degree=min(nodes // 2, 600), max_size=min(nodes // 2, 600)).graph
    sources, targets, _ = hubs.edge_list()
    weights = 1 + below(draw(1, sources + targets), 40) / 4
    return {"overlaps": plain, "hubs, weights": build_graph(hubs.labels, sources, targets, weights)}


def rows(device: int | None) -> Iterator[Row]:
    try:
        on_gpu = bool(choose_backend("cuda", device=device))
    except BackendError:
        on_gpu = False
    seconds_per_node = dict.fromkeys(METHODS, 0.0)
    for nodes in _NODES:
        due = [method for method, rate in seconds_per_node.items() if rate * nodes <= _PATIENCE]
        seconds_per_node = dict.fromkeys(due, 0.0)
        for name, graph in _graphs(nodes).items() if due else ():
            for method in due:
                yield (row := _compared(Row(method, name, graph.edges), graph, on_gpu, device))
                seconds = max(row.cpu_seconds or _PATIENCE, row.gpu_seconds or _PATIENCE * on_gpu)
                seconds_per_node[method] = max(seconds_per_node[method], seconds / nodes)


def _compared(row: Row, graph: Graph, on_gpu: bool, device: int | None) -> Row:
    def timed(**where: Any) -> tuple[Cover, float]:
        with collected_warnings():
            start = time.perf_counter()
            return detect(graph, row.method, **where), time.perf_counter() - start

    try:
        expected, seconds = timed(backend="cpu")
        row = row._replace(cpu_seconds=min(seconds, timed(backend="cpu")[1]) if seconds < 1 else seconds)
        if not on_gpu:
            return row
        (first, first_seconds), (second, seconds) = (timed(backend="cuda", device=device) for _ in range(2))
    except TooLargeError as error:
        return row._replace(result=f"too large: {error}")
    except Exception as error:  # whatever a driver or a compiler raises is a finding
        return row._replace(result=f"FAILS: {brief(error)}")
    wrong = differences(first, expected) or differences(second, expected)
    result = f"DIFFERS in {', '.join(wrong)}" if wrong else "identical"
    return row._replace(first_gpu_seconds=first_seconds, gpu_seconds=seconds, result=result)
