"""The same answer, bit for bit, from every backend; and the launcher's checks."""

import functools
import inspect
import multiprocessing
import os
import signal
import threading
import time
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpucd
from gpucd.backends import choose, cpu, signatures
from gpucd.backends.cpu import CpuBackend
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
def test_emulated_cuda_equals_numpy(job, emulated):
    cover = workloads.run(job, "cuda")
    assert cover.backend == "cuda"
    assert differences(cover, expected(job)) == []


@pytest.mark.parametrize("method", gpucd.METHODS)
@pytest.mark.parametrize("width", [1, 32])
def test_result_does_not_depend_on_team_size_or_rows_per_team(method, width, emulated, monkeypatch):
    monkeypatch.setattr("gpucd.backends.cuda.team_width", lambda rows, work: width if work > rows else 1)
    monkeypatch.setattr("gpucd.backends.cuda._LANES", 96)
    assert differences(workloads.run(method, "cuda"), expected(method)) == []


@every_job
@pytest.mark.skipif(sanitized.COMPILER is None, reason="needs a C++ compiler")
def test_threads_do_not_race(job):
    assert differences(workloads.run(job, sanitized.WatchedCpu()), expected(job)) == []


@every_job
@pytest.mark.gpu
def test_real_device_equals_numpy(job):
    try:
        device = choose.choose_backend("cuda")
    except gpucd.BackendError as error:
        pytest.skip(str(error))
    assert differences(workloads.run(job, device), expected(job)) == []


@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
@pytest.mark.parametrize("method", gpucd.METHODS)
@given(graph=small_graphs(), seed=st.integers(0, 2**64 - 1), weights=st.booleans())
def test_cpu_equals_numpy_on_random_graphs(method, graph, seed, weights):
    graph = gpucd.read(weighted(graph) if weights else graph)
    assert differences(*(gpucd.detect(graph, method, seed=seed, backend=name) for name in ("cpu", "numpy"))) == []


def test_the_jobs_launch_every_kernel():
    launched = set()

    class Recording(CpuBackend):
        def _launch(self, kernel, *rest):
            launched.add(kernel.name)
            super()._launch(kernel, *rest)

    for job in workloads.JOBS:
        workloads.run(job, Recording(1))
    choose._probe(Recording(1))
    assert launched == set(signatures.kernels())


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
        ({"tabel": 40}, "takes rows, digests, total, table; it was given .*tabel"),
    ],
)
def test_launcher_refuses_a_wrong_argument(backend, changed, complaint):
    rows = Csr(np.zeros(3, np.int64), np.zeros(0, np.int32))
    arguments = {"rows": rows, "digests": np.zeros(2, np.int64), "total": np.zeros(1, np.int64), "table": 40}
    with pytest.raises(TypeError, match=complaint):
        backend.run("probe_rows", 2, **arguments | changed)


def test_auto_takes_a_sound_device(emulated):
    assert choose.choose_backend().name == "cuda"


def test_auto_leaves_a_device_that_gives_wrong_answers(emulated, monkeypatch):
    monkeypatch.setattr(emulated.ndarray, "get", lambda self: self.memory + 1)
    with pytest.warns(gpucd.GpucdWarning, match="differs from the CPU"):
        assert choose.choose_backend().name == "cpu"


def test_cuda_without_a_device_names_the_cure(emulated, monkeypatch):
    monkeypatch.setattr(emulated.device, "count", 0)
    assert choose.choose_backend().name == "cpu"
    with pytest.raises(gpucd.BackendError, match=r"no GPU .* use backend cpu"):
        choose.choose_backend("cuda")


def test_falling_back_to_numpy_warns(monkeypatch):
    def missing(vectorised):
        raise gpucd.BackendError("the cpu backend was not compiled")

    monkeypatch.setattr(cpu, "library", missing)
    monkeypatch.setattr(choose, "device_is_sound", lambda: False)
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
def test_renumbering_keeps_the_graph(network):
    job = Job("any", graph := gpucd.read(weighted(network)), 0, "cpu", None)
    with mock.patch.multiple(locality, FROM_NODES=0, _SORTED_IN_PLACE=3):
        job.localise()
    order = job.original(np.arange(graph.nodes))
    expected = graph.to_scipy()[order][:, order].sorted_indices()
    assert np.array_equal(job.adjacency.items, expected.indices)
    assert job.weighted.weights_at(np.arange(job.ends)) / job.weighted.unit == pytest.approx(expected.data, abs=1e-6)
