"""The same answer, bit for bit, from every backend; and the launcher's checks."""

import functools
import inspect
import multiprocessing
import os
import signal
import sys
import threading
import time
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import gpucd
from gpucd.backends import choose, cpu, probe, signatures
from gpucd.backends.cpu import CpuBackend
from gpucd.backends.cuda import CudaBackend
from gpucd.backends.numpy import NumpyBackend, twin
from gpucd.checks.diagnosis import differences
from gpucd.core import numbers
from gpucd.core.arrays import Csr
from gpucd.methods.common import locality
from gpucd.methods.common.job import Job
from support import sanitized, workloads
from support.graphs import mixed, small_graphs, weighted

every_job = pytest.mark.parametrize("job", workloads.JOBS)


@functools.cache
def expected(job):
    return workloads.run(job, "numpy")


@every_job
@pytest.mark.parametrize(("threads", "vectorised"), [(1, True), (2, True), (5, False)])
def test_cpu_equals_numpy(job, threads, vectorised):
    backend = CpuBackend(threads, vectorised)
    backend.work_per_thread = 1
    assert differences(workloads.run(job, backend), expected(job)) == []


@every_job
def test_cuda_equals_numpy(job, cupy):
    counters = sys.modules["virtual_gpu"].counters if "virtual_gpu" in sys.modules else dict
    before, cover = counters().get("cub_reductions"), workloads.run(job, "cuda")
    assert cover.backend == "cuda" and counters().get("cub_reductions") == before
    assert differences(cover, expected(job)) == []


@pytest.mark.parametrize("method", gpucd.METHODS)
@pytest.mark.parametrize("width", [1, 64])
def test_result_does_not_depend_on_team_size_or_rows_per_launch(method, width, cupy, monkeypatch):
    monkeypatch.setattr("gpucd.backends.grids.team_width", lambda length, effort: width if length > 1 else 1)
    monkeypatch.setattr("gpucd.backends.grids._LANES", 24 * width)
    monkeypatch.setattr("gpucd.backends.grids._STEPS", 2000)
    assert differences(workloads.run(method, "cuda"), expected(method)) == []


@every_job
@pytest.mark.skipif(sanitized.COMPILER is None, reason="needs a C++ compiler")
def test_threads_do_not_race(job):
    assert differences(workloads.run(job, sanitized.WatchedCpu()), expected(job)) == []


@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
@pytest.mark.parametrize("method", gpucd.METHODS)
@given(graph=small_graphs(), seed=st.integers(0, 2**64 - 1), weights=st.booleans())
def test_cpu_equals_numpy_on_random_graphs(method, graph, seed, weights):
    graph = gpucd.read(weighted(graph) if weights else graph)
    assert differences(*(gpucd.detect(graph, method, seed=seed, backend=name) for name in ("cpu", "numpy"))) == []


def test_the_jobs_launch_every_kernel():
    launched = set()

    class Recording(CpuBackend):
        def run(self, name, /, *rows, **named):
            launched.add(name)
            super().run(name, *rows, **named)

    for job in workloads.JOBS:
        workloads.run(job, Recording(1))
    probe.answers(Recording(1))
    of_the_gpu = {name for name, kernel in signatures.kernels().items() if kernel.path.name == "arrays.cu"}
    assert launched | of_the_gpu == set(signatures.kernels())


@pytest.mark.parametrize("backend", [NumpyBackend(), CpuBackend(2)], ids=lambda backend: backend.name)
@given(sizes=st.lists(st.integers(0, 40) | st.integers(0, 10**12), min_size=1))
def test_the_gpus_array_operations_on_the_host(backend, sizes):
    device = object.__new__(CudaBackend)
    vars(device).update(xp=np, run=backend.run)
    with mock.patch("gpucd.backends.cuda._RUN", 3):
        offsets = device.offsets(np.array(sizes))
        lengths = device.degrees(Csr(offsets, device.count_up(0)))
    assert offsets.tolist() == [0, *np.cumsum(sizes)] and (lengths.longest, lengths.total) == (max(sizes), sum(sizes))
    bounds = np.repeat(2.0 ** np.arange(len(lengths.classes)), lengths.classes)
    assert sorted(listed := device._listed(lengths)) == device.count_up(len(sizes)).tolist()
    assert ((np.array(sizes)[listed] <= bounds) & (np.maximum(sizes, 4)[listed] > bounds / 2)).all()


@pytest.mark.parametrize("kernel", signatures.kernels().values(), ids=lambda kernel: kernel.name)
def test_every_kernel_has_a_twin_with_its_arguments(kernel):
    names = [parameter.name for parameter in kernel.parameters if parameter.kind != "scratch"]
    assert list(inspect.signature(twin(kernel)).parameters)[1:] == names


@pytest.mark.parametrize("backend", [NumpyBackend(), CpuBackend(1)], ids=lambda backend: backend.name)
@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        ({"rows": Csr(np.zeros(3, np.int32), np.zeros(0, np.int32))}, "offsets must hold int64"),
        ({"rows": None}, "offsets must be an array"),
        ({"digests": np.zeros(4, np.int64)[::2]}, "digests must be contiguous"),
        ({"total": np.frombuffer(bytes(8), np.int64)}, "total must be writable"),
        ({"table": 1.5}, "table must be an integer"),
        ({"table": -1}, "table is out of range"),
        ({"tabel": 40}, "takes due, rows, digests, total, table, odd; it was given .*tabel"),
    ],
)
def test_launcher_refuses_a_wrong_argument(backend, changed, complaint):
    rows = Csr(np.zeros(3, np.int64), np.zeros(0, np.int32))
    arguments = {"rows": rows, "digests": np.zeros(2, np.int64), "total": np.zeros(1, np.int64), "table": 40}
    arguments |= {"due": np.ones(2, np.uint8), "odd": 1}
    with pytest.raises(TypeError, match=complaint):
        backend.run("probe_rows", 2, **arguments | changed)


def test_falling_back_to_numpy_warns(monkeypatch):
    def missing(vectorised):
        raise gpucd.BackendError("the cpu backend was not compiled")

    monkeypatch.setattr(cpu, "library", missing)
    monkeypatch.setattr(choose, "device_is_sound", lambda device: False)
    with pytest.warns(gpucd.GpucdWarning, match="slower numpy backend"):
        assert gpucd.detect(mixed()).backend == "numpy"


def _count_communities(graph):
    return len(gpucd.lz(graph, threads=2, backend="cpu"))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_survive_fork():
    graph = gpucd.generate.random_graph(20_000, 60_000)
    count = _count_communities(graph)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(_count_communities, (graph,)).get(timeout=120) == count


def test_ctrl_c_stops_a_launch_midway_and_the_next_works(request):
    # A background job inherits SIGINT as ignored, and Python then installs no handler.
    request.addfinalizer(functools.partial(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT)))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rows, backend = 2_000_000, CpuBackend(2)
    offsets = np.zeros(rows + 1, np.int64)
    offsets[1::2] = 4_000_000  # every other row has all the items, which would take hours
    graph, roles = Csr(offsets, np.zeros(4_000_000, np.int32)), np.full(rows, 255, np.uint8)

    def interrupt():
        while roles[0] == 255:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        backend.run(
            "find_roles", rows, graph=graph, centrality=np.zeros(rows, np.int64), roles=roles, work=rows * 2_000_000
        )
    assert roles[-1] == 255
    assert gpucd.lz(mixed(), backend=backend) == gpucd.lz(mixed(), backend="numpy")


def test_portable_functions_are_accurate():
    x = np.geomspace(1e-300, 1e300, 20_001)
    np.testing.assert_allclose(numbers.ln(x), np.log(x), rtol=1e-15, atol=1e-13)
    x = np.linspace(-64, 64, 1001)
    np.testing.assert_allclose(numbers.exponential(x), np.exp(x), rtol=1e-9)
    assert numbers.draw(1234567, np.arange(2)).tolist() == [6457827717110365317, 3203168211198807973]  # SplitMix64


@pytest.mark.parametrize("method", sorted(set(gpucd.METHODS) - {"lz"}))
def test_a_renumbered_graph_gives_its_communities_in_the_users_labels(method, monkeypatch):
    graph, truth = gpucd.generate.lfr(900, mixing=0.1, min_size=20, max_size=40)
    monkeypatch.setattr("gpucd.methods.common.locality.FROM_NODES", 0)
    assert gpucd.scores.onmi(gpucd.detect(graph, method), truth) > 0.9


@given(small_graphs())
@example(nx.wheel_graph(400))
def test_renumbering_keeps_the_graph(network):
    job = Job("any", graph := gpucd.read(weighted(network)), 0, "cpu", None)
    with mock.patch.object(locality, "FROM_NODES", 0):
        job.localise()
    order = job.original(np.arange(graph.nodes))
    expected = graph.to_scipy()[order][:, order].sorted_indices()
    assert np.array_equal(job.adjacency.items, expected.indices)
    assert job.weighted.weights_at(np.arange(job.ends)) / job.weighted.unit == pytest.approx(expected.data, abs=1e-6)
