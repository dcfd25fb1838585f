"""The calls to Dask. gpucd starts no scheduler or worker of its own, and so listens on no port."""

import contextlib
import queue
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gpucd.core import machine
from gpucd.errors import BackendError, GpucdError, SettingError, brief

_ATTEMPTS = 3
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 60
_KEPT: dict[str, Any] = {}
"""On a worker: the data of the runs that are under way."""


class NoWorkersError(BackendError):
    """The last worker has gone, and no other has come."""


@contextlib.contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A Dask client that has a worker. One made here, from a scheduler's address, is closed afterwards."""
    try:
        import distributed
    except ImportError:
        raise SettingError("a scheduler needs Dask; install gpucd's [dask] extra") from None
    with contextlib.ExitStack() as stack:
        try:
            if isinstance(client, str):
                client = stack.enter_context(
                    distributed.Client(client, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
                )
            elif not isinstance(client, distributed.Client):
                raise SettingError(
                    f"client must be a Dask client or a scheduler's address, not {type(client).__name__}"
                )
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except SettingError:
            raise
        except (OSError, ValueError) as error:
            raise BackendError(f"cannot reach a Dask scheduler that has workers ({brief(error)})") from None
        yield client


def tasks_per_host(client: Any) -> dict[str, int]:
    """How many tasks each machine may be running at once."""
    hosts: dict[str, int] = {}
    for address, threads in client.nthreads().items():
        hosts[_host(address)] = hosts.get(_host(address), 0) + threads
    return hosts


def _host(address: str) -> str:
    return address.rpartition(":")[0]


def share_of_cores(hosts: dict[str, int]) -> int:
    """On a worker: the threads that one task may use without oversubscribing the machine."""
    from distributed import get_worker

    worker = get_worker()
    return max(1, machine.cores() // hosts.get(_host(worker.address), worker.state.nthreads))


def completed(
    client: Any, function: Callable[..., Any], items: Sequence[Any], *shared: Any
) -> Iterator[tuple[Any, Any]]:
    """Each item with the result of ``function(item, *shared)``, or with its exception, as they finish."""
    return _outcomes(client, {client.submit(function, item, *shared, pure=False): item for item in items})


def _outcomes(client: Any, futures: dict[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """Once the cluster has been without workers for too long, the outcome of the rest is a `NoWorkersError`."""
    finished, staffed = queue.SimpleQueue[Any](), time.monotonic()
    for future in futures:
        future.add_done_callback(finished.put)
    try:
        while futures and time.monotonic() < staffed + _SECONDS_FOR_A_WORKER:
            try:
                future = finished.get(timeout=1)
            except queue.Empty:
                staffed = time.monotonic() if _workers(client) else staffed
                continue
            try:
                outcome = future.result(timeout=_SECONDS_FOR_A_WORKER)
            except Exception as error:  # a worker's own error, its death, or a cancellation
                outcome = error
            yield futures.pop(future), outcome
            staffed = time.monotonic()
        for item in futures.values():
            yield item, NoWorkersError(f"the Dask cluster has had no worker for {_SECONDS_FOR_A_WORKER} s")
    finally:
        with contextlib.suppress(OSError, RuntimeError):  # the scheduler may be gone too
            client.cancel(list(futures))


def _workers(client: Any) -> list[str]:
    try:
        return list(client.nthreads())
    except (OSError, RuntimeError):
        return []


def map_over_data(
    client: Any,
    function: Callable[..., Any],
    items: Sequence[Any],
    prepare: Callable[[Any], Any],
    data: Any,
    *shared: Any,
) -> Iterator[tuple[Any, Any]]:
    """The same for ``function(item, prepare(data), *shared)``, where each worker gets and prepares `data` once.

    Workers keep it themselves, since Dask's memory manager drops the copies that a broadcast makes.
    """
    token, futile = uuid.uuid4().hex, 0
    try:
        while items:
            _hand_out(client, token, prepare, data)
            failed = []
            for item, outcome in completed(client, _with_kept, items, token, function, shared):
                if isinstance(outcome, NoWorkersError):
                    raise outcome
                if isinstance(outcome, Exception):
                    failed.append((item, outcome))
                else:
                    yield item, outcome
            if (futile := futile + 1 if len(failed) == len(items) else 0) == _ATTEMPTS:
                raise BackendError(f"the Dask workers failed {_ATTEMPTS} times ({brief(failed[0][1])})")
            items = [item for item, _ in failed]
    finally:
        with contextlib.suppress(OSError, RuntimeError):
            client.run(_forget, token, on_error="ignore")


def _hand_out(client: Any, token: str, prepare: Callable[[Any], Any], data: Any) -> None:
    """To the workers that lack it. One that dies or joins meanwhile fails its tasks, and gets it in the next round."""
    with connected(client):
        lacking = [worker for worker, has in client.run(_has, token, on_error="ignore").items() if not has]
    if lacking:
        (sent,) = client.scatter([data], hash=False)
        where = {"pure": False, "allow_other_workers": True}
        futures = {client.submit(_keep, token, prepare, sent, workers=[each], **where): each for each in lacking}
        for _, outcome in _outcomes(client, futures):
            if isinstance(outcome, GpucdError):
                raise outcome


def _keep(token: str, prepare: Callable[[Any], Any], data: Any) -> None:
    if token not in _KEPT:
        _KEPT[token] = prepare(data)


def _has(token: str) -> bool:
    return token in _KEPT


def _forget(token: str) -> None:
    _KEPT.pop(token, None)


def _with_kept(item: Any, token: str, function: Callable[..., Any], shared: tuple[Any, ...]) -> Any:
    if token not in _KEPT:
        raise BackendError("the graph did not reach a worker")
    return function(item, _KEPT[token], *shared)
