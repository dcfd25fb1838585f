"""Worker processes on this machine.

The standard library's pools lose every running task when one worker dies, and need the caller's script to guard
its main code. These workers do neither.
"""

import contextlib
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from gpucd.backends import devices
from gpucd.batches.worker import failure
from gpucd.core import machine
from gpucd.errors import BackendError, warn

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from gpucd.batches.worker import serve; serve()"


class _Worker:
    def __init__(self, threads: int, device: str | None) -> None:
        self.threads, self.task = threads, dict[str, Any]()
        self.environment = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
        self.environment |= {"GPUCD_PROGRESS": "0"} | ({} if device is None else {"CUDA_VISIBLE_DEVICES": device})
        self.process: Any = None

    def give(self, task: dict[str, Any]) -> None:
        if self.process is None or self.process.poll() is not None:
            self.stop()
            command = [sys.executable, "-c", _PROGRAM, *sys.path]
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=self.environment
            )
        self.task = task
        with contextlib.suppress(OSError):  # `answer` will find it dead
            self.process.stdin.write(json.dumps(task | {"threads": task["threads"] or self.threads}).encode() + b"\n")
            self.process.stdin.flush()

    def answer(self) -> dict[str, Any]:
        if (line := self.process.stdout.readline()).endswith(b"\n"):
            return json.loads(line)
        status = self.process.wait()
        cause = (
            "was killed, perhaps for lack of memory; fewer --jobs need less"
            if status == -9
            else f"died with status {status}"
        )
        return failure(f"its worker {cause}")

    def stop(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.communicate()
            self.process = None


def _devices(backend: str) -> list[str]:
    """As CUDA_VISIBLE_DEVICES names them. Only the workers may use one, or this process could lock them out."""
    if backend != "cuda" and not (backend == "auto" and devices.has_driver()):
        return []
    try:
        usable, visible = devices.usable(), os.environ.get("CUDA_VISIBLE_DEVICES")
    except BackendError as error:
        if backend == "cuda":
            raise
        warn(f"not using the GPU, because {str(error).partition(', or use backend cpu')[0]}")
        return []
    return [visible.split(",")[device] if visible else str(device) for device in usable]


def plan_workers(tasks: int, jobs: int | None, backend: str, device: int | None = None) -> list[tuple[int, str | None]]:
    """Each worker's threads, and the one GPU that it is to see unless the tasks name a `device`."""
    gpus, cores = _devices(backend) if device is None else [], machine.cores()
    count = min(tasks, jobs or len(gpus) or (cores if device is None else 1))
    return [(max(1, (cores + number) // count), gpus[number % len(gpus)] if gpus else None) for number in range(count)]


def completed(
    tasks: list[dict[str, Any]], planned: list[tuple[int, str | None]]
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each task with its outcome, as they finish."""
    waiting, workers = tasks[::-1], [_Worker(*each) for each in planned]
    busy: dict[Future[dict[str, Any]], _Worker] = {}
    with ThreadPoolExecutor(max(len(workers), 1)) as listeners:  # Windows cannot select among pipes

        def occupy(worker: _Worker) -> None:
            if waiting:
                worker.give(waiting.pop())
                busy[listeners.submit(worker.answer)] = worker

        try:
            for worker in workers:
                occupy(worker)
            while busy:
                for answer in wait(busy, 1, FIRST_COMPLETED).done:
                    worker = busy.pop(answer)
                    outcome = worker.task, answer.result()
                    occupy(worker)
                    yield outcome
        finally:
            for worker in busy.values():
                worker.process.kill()
            wait(busy)
            for worker in workers:
                worker.stop()
