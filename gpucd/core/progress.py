"""Progress on standard error: only on a terminal, and only once a stage has proved slow."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator

_PATIENCE = 0.4
_showing = threading.Lock()

Report = Callable[[float, float], None]
"""Takes how much is done, and of how much."""


@contextlib.contextmanager
def progress(title: str) -> Iterator[Report]:
    """Show `title` while the block runs. Of nested stages, the outermost is shown."""
    if os.environ.get("GPUCD_PROGRESS") == "0" or not (
        sys.stderr and sys.stderr.isatty() and _showing.acquire(blocking=False)
    ):
        yield lambda done, total: None
        return
    latest: dict[str, float] = {}
    finished = threading.Event()
    painter = threading.Thread(target=_paint, args=(title, latest, finished), daemon=True)
    painter.start()
    try:
        yield lambda done, total: latest.update(completed=done, total=total)
    finally:
        finished.set()
        painter.join()
        _showing.release()


def _paint(title: str, latest: dict[str, float], finished: threading.Event) -> None:
    if finished.wait(_PATIENCE):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        while not finished.wait(0.05):
            bar.update(task, completed=latest.get("completed"), total=latest.get("total"))
