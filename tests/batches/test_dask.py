"""A real Dask scheduler and its workers, on loopback."""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import distributed
import psutil
import pytest

import gpucd
from gpucd.backends import dask_calls
from gpucd.backends.numpy import NumpyBackend
from gpucd.batches.folder import Folder
from gpucd.checks.diagnosis import differences
from gpucd.methods.pcma import partials
from support.batches import assert_equal_to_single_runs, wait_for


@pytest.fixture(scope="module")
def client():
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **where) as cluster,
        distributed.Client(cluster, set_as_default=False) as connection,
    ):
        yield connection


def killing_a_busy_worker(client, work):
    client.wait_for_workers(2)
    pids, killed = client.run(os.getpid), []

    def kill():
        killed.append(wait_for(lambda: next((worker for worker, tasks in client.processing().items() if tasks), None)))
        os.kill(pids[killed[0]], signal.SIGKILL)

    (killer := threading.Thread(target=kill)).start()
    result = work()
    killer.join()
    assert killed and killed[0] not in client.nthreads()
    return result


def test_batch_on_dask(client, networks, tmp_path, command):
    rows = killing_a_busy_worker(client, lambda: gpucd.batch(networks, tmp_path / "out", client=client))
    assert_equal_to_single_runs(rows, tmp_path / "out")
    status, out, _ = command("batch", networks, "-o", tmp_path / "again", "--scheduler", client.scheduler.address)
    assert status == 0 and out.startswith("4 done")


def test_pcma_spread_over_workers(client, monkeypatch):
    graph = gpucd.generate.lfr(3000, overlapping=500).graph
    local = gpucd.pcma(graph, restarts=5)
    monkeypatch.setattr("gpucd.methods.pcma.partials._CHUNK_ENDS", 1500)
    assert differences(killing_a_busy_worker(client, lambda: gpucd.pcma(graph, restarts=5, client=client)), local) == []
    assert differences(gpucd.detect(graph, "pcma", restarts=5, client=client.scheduler.address), local) == []


@contextlib.contextmanager
def one_worker(threads):
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=threads, processes=False, protocol="tcp", **where
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as connection,
    ):
        yield connection


def test_warnings_stay_with_their_network_among_threads(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for number in range(16):
        edges = [f"{u},{v}\n" for u in range(40) for v in range(u) if u // 10 == v // 10]
        (folder / f"g{number}.csv").write_text("".join(edges * (3 if number % 2 else 1)))
    with one_worker(8) as client:
        rows = gpucd.batch(folder, tmp_path / "out", client=client)
    for row in rows:
        warned = int(Path(row["input"]).stem[1:]) % 2
        assert re.findall(r"g\d+\.csv", row["message"]) == [Path(row["input"]).name] * warned


def test_pcma_uses_the_named_backend_and_uploads_once(monkeypatch):
    graph, uploads, used = gpucd.generate.lfr(300).graph, [], []
    upload, fit = NumpyBackend.upload_rows, partials.fit_chunk
    monkeypatch.setattr(partials, "_CHUNK_ENDS", 1000)
    monkeypatch.setattr(partials, "fit_chunk", lambda backend, *rest: used.append(backend.name) or fit(backend, *rest))
    monkeypatch.setattr(
        NumpyBackend, "upload_rows", lambda *given: uploads.append(threading.get_ident()) or upload(*given)
    )
    with one_worker(2) as client:
        cover = gpucd.pcma(graph, restarts=1, iterations=5, backend="numpy", client=client)
        assert not dask_calls._KEPT
    assert cover == gpucd.pcma(graph, restarts=1, iterations=5) and used[:3] == ["numpy"] * 3
    assert len(uploads) - uploads.count(threading.get_ident()) == 1


def test_the_manuals_commands_listen_on_loopback_and_a_batch_outlasts_its_last_worker(networks, tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "batches.md").read_text()
    scheduler, worker = (
        [sys.executable, "-m", *shlex.split(re.search(rf"\$ (dask {name} .*)", manual)[1], comments=True)]
        for name in ("scheduler", "worker")
    )
    with contextlib.ExitStack() as stack:

        def start(*command):
            process = psutil.Popen(command, stderr=subprocess.DEVNULL)
            stack.callback(kill, process)
            return process

        def kill(process):
            with contextlib.suppress(psutil.NoSuchProcess):
                for each in [process, *process.children(recursive=True)]:
                    each.kill()

        started = [start(*scheduler, "--port", "0", "--scheduler-file", file := tmp_path / "scheduler.json")]
        client = stack.enter_context(distributed.Client(scheduler_file=str(file), set_as_default=False))
        started.append(start(*(client.scheduler.address if "://" in word else word for word in worker)))
        client.wait_for_workers(2, timeout=120)
        processes = [each for process in started for each in (process, *process.children(recursive=True))]
        listening = [c.laddr.ip for each in processes for c in each.net_connections() if c.status == "LISTEN"]
        assert len(listening) > 3 and set(listening) == {"127.0.0.1"}

        record = Folder.record
        monkeypatch.setattr(dask_calls, "_SECONDS_FOR_A_WORKER", 3)
        monkeypatch.setattr(Folder, "record", lambda *given: kill(started[1]) or record(*given))
        for number in range(4, 12):
            (networks / f"g{number}.txt.gz").write_bytes((networks / "g0.txt.gz").read_bytes())
        rows = gpucd.batch(networks, tmp_path / "out", client=client)
    monkeypatch.undo()
    assert_equal_to_single_runs([row for row in rows if row["status"] == "ok"], tmp_path / "out")
    assert any("no worker for 3 s" in row["message"] for row in rows)
    assert [row["skipped"] for row in gpucd.batch(networks, tmp_path / "out")] == [r["status"] == "ok" for r in rows]
