"""Processes one network at a time. `serve` takes a task a line on standard input, and answers likewise."""

import contextlib
import json
import os
import queue
import signal
import sys
import threading
import time
from typing import Any

import numpy as np

from gpucd.backends import dask_calls
from gpucd.backends.choose import choose_backend, host_backend
from gpucd.batches.folder import digest
from gpucd.detection import detect
from gpucd.errors import GpucdError, UnmetWishError, brief, collected_warnings
from gpucd.graph import build_graph
from gpucd.io.networks.options import READ_KEYWORDS
from gpucd.scores.quality import Quality


def rehearse(recipe: dict[str, Any], where: dict[str, Any]) -> None:
    """Run on an empty graph, so that a bad setting is one error before the batch, not one for each network.

    It keeps off the GPU, which a context of this process could close to the workers.
    """
    if where.get("backend") == "cuda" or where.get("device") is not None:
        choose_backend("cuda" if where["backend"] == "auto" else where["backend"], where["threads"], where["device"])
        where = {"backend": host_backend()}
    nothing = np.zeros(0, np.int64)
    keywords = {name: value for name, value in recipe.items() if name not in READ_KEYWORDS}
    with collected_warnings(), contextlib.suppress(UnmetWishError):
        detect(build_graph(nothing, nothing, nothing), **where, **keywords)


def failure(message: str) -> dict[str, Any]:
    return {"status": "failed", "message": message}


def process(task: dict[str, Any]) -> dict[str, Any]:
    """Detect, save and score. Returns the network's part of the summary, whatever goes wrong."""
    start = time.perf_counter()
    try:
        with collected_warnings() as messages:
            read = digest(task["input"])
            cover = detect(
                task["input"], **{name: task[name] for name in ("backend", "threads", "device")}, **task["recipe"]
            )
            for output in task["outputs"]:
                cover.save(output)
        assert cover.graph is not None
        quality, summary = Quality(cover.members, cover.graph), cover.summary()
        return {
            "status": "ok",
            **{
                name: summary[name]
                for name in ("nodes", "edges", "communities", "overlapping", "unassigned", "backend")
            },
            "coverage": quality.coverage(),
            "overlapping_modularity": quality.overlapping_modularity(),
            "mean_conductance": float(quality.conductance().mean()) if len(cover) else None,
            "seconds": round(time.perf_counter() - start, 3),
            "message": "; ".join(messages),
            "digest": read,
        }
    except GpucdError as error:
        return failure(str(error))
    except MemoryError:
        return failure("ran out of memory")
    except Exception as error:  # even a fault of ours must not end the batch
        return failure(f"{type(error).__name__}: {brief(error)}")


def process_on_dask(task: dict[str, Any], hosts: dict[str, int]) -> dict[str, Any]:
    return process(task | {"threads": task["threads"] or dask_calls.share_of_cores(hosts)})


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the batch decides when to stop
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # so that a library's printing cannot pass for an answer
    tasks: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            tasks.put(line)
        os._exit(0)  # the batch has ended or was killed, and must not be outlived

    threading.Thread(target=listen, daemon=True).start()
    while True:
        print(json.dumps(process(json.loads(tasks.get()))), file=answers, flush=True)
