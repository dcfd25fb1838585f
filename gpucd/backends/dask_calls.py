"""The calls to Dask. gpucd starts no scheduler or worker of its own, and so listens on no port."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gpucd.core import machine
from gpucd.errors import BackendError, SettingError, brief

_ATTEMPTS = 3
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 60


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
    from distributed import as_completed

    futures = {client.submit(function, item, *shared, pure=False): item for item in items}
    try:
        for future in as_completed(list(futures), loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # a worker's own error, its death, or a cancellation
                outcome = error
            yield futures.pop(future), outcome
    finally:
        client.cancel(list(futures))


def map_over_data(
    client: Any, function: Callable[..., Any], items: Sequence[Any], data: Any, *shared: Any
) -> Iterator[tuple[Any, Any]]:
    """The same for ``function(item, data, *shared)``, with large `data` that is sent to each worker once.

    Dask reruns a dead worker's tasks, but cannot bring back data that died with it. So that is sent again.
    """
    for _ in range(_ATTEMPTS):
        failed = []
        (sent,) = client.scatter([data], broadcast=True, hash=False)
        for item, outcome in completed(client, function, items, sent, *shared):
            if isinstance(outcome, Exception):
                failed.append((item, outcome))
            else:
                yield item, outcome
        if not (items := [item for item, _ in failed]):
            return
    raise BackendError(f"the Dask workers failed {_ATTEMPTS} times ({brief(failed[0][1])})")
