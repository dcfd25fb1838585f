"""What a real GPU, its driver and its neighbours may hold against a first run."""

import os
import subprocess
import sys
import textwrap
from collections import defaultdict

import numpy as np
import pytest

import gpucd
from gpucd.backends import choose, payoff
from support.graphs import mixed

PRELUDE = """
import sys, warnings, gpucd
warnings.simplefilter("error", gpucd.GpucdWarning)
graph = gpucd.generate.lfr(100, degree=10, max_size=40).graph
"""


def fresh(program, **environment):
    """What a program prints in a process of its own, which has no context on any device yet."""
    environment = os.environ | {"VGPU_DEVICES": "2"} | environment
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(program)], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize(("backend", "taken"), [("auto", "1"), ("cuda", "1"), ("auto", "0")])
def test_a_run_on_the_second_gpu_leaves_the_first_alone(virtual, backend, taken):
    program = f"""
        cover = gpucd.mdpa(graph, backend="{backend}", device=1)
        assert cover == gpucd.mdpa(graph, backend="cpu")
        del graph
        print(cover.backend, sys.modules["virtual_gpu"].contexts())
    """
    assert fresh(program, VGPU_TAKEN=taken) == "cuda {1}"


def test_the_gpu_that_the_caller_was_using_is_current_again(virtual):
    program = """
        import cupy
        held = cupy.empty(3)
        print(gpucd.mdpa(graph, device=1).backend, cupy.cuda.Device().id)
    """
    assert fresh(program) == "cuda 0"


def test_a_gpu_that_another_process_has_taken_is_a_warning_or_a_clear_error(virtual):
    program = """
        for backend in ("auto", "cuda"):
            try:
                gpucd.mdpa(graph, backend=backend, device=0)
            except (gpucd.GpucdWarning, gpucd.GpucdError) as trouble:
                print(trouble)
    """
    assert fresh(program, VGPU_TAKEN="1").splitlines() == [
        "going on with the CPU, because another process has taken the GPU",
        "another process has taken the GPU; use backend cpu",
    ]


@pytest.mark.parametrize("backend", ["auto", "cuda"])
def test_a_batch_leaves_the_gpus_to_its_workers(virtual, backend, tmp_path):
    (path := tmp_path / "edges.txt").write_text("1 2\n2 3\n1 3\n")
    program = f"""
        gpucd.batch([{str(path)!r}], {str(tmp_path / "out")!r}, method="mdpa", backend="{backend}")
        print(sys.modules["virtual_gpu"].contexts())
    """
    assert fresh(program) == "set()" and any((tmp_path / "out").glob("edges*"))


@pytest.mark.parametrize(
    ("version", "architecture", "cause"),
    [
        ("14.0.1", 80, "CuPy 14.0.1 can sort wrongly"),
        ("14.1.0", 80, "14.1.1 or later"),
        ("14.1.1", 61, "capability 6.1"),
    ],
)
def test_an_old_cupy_or_gpu_is_not_used(cupy, virtual, monkeypatch, version, architecture, cause):
    monkeypatch.setattr(cupy, "__version__", version)
    virtual.set_architecture(architecture)
    with pytest.warns(gpucd.GpucdWarning, match=f"not using the GPU.*{cause}"):
        assert gpucd.mdpa(mixed(), device=0).backend == "cpu"
    with pytest.raises(gpucd.BackendError, match=cause):
        gpucd.mdpa(mixed(), backend="cuda")
    assert not virtual.launches()


def test_an_old_cupy_does_not_get_to_sort_the_edges(cupy, monkeypatch):
    monkeypatch.setattr(cupy, "__version__", "14.0.1")
    with pytest.raises(gpucd.BackendError, match="can sort wrongly"):
        gpucd.read(cupy.asarray(np.array(mixed().edges)))


@pytest.mark.parametrize("flaw", ["parts of warps", "barriers"])
def test_the_probe_finds_a_gpu_that_fails_only_some_teams(virtual, flaw):
    virtual.set_flaw(flaw)
    with pytest.warns(gpucd.GpucdWarning, match="not using the GPU"):
        assert choose.choose_backend().name == "cpu"


def test_auto_does_not_import_cupy_for_a_job_that_is_done_sooner(virtual, tmp_path):
    program = """
        print(gpucd.detect(gpucd.generate.lfr(30_000).graph).backend, "cupy" in sys.modules)
    """
    assert fresh(program, CUPY_CACHE_DIR=str(tmp_path)) == "cpu False"


@pytest.fixture
def nothing_paid(monkeypatch, tmp_path):
    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(payoff, "_spent", defaultdict(float))


def test_what_is_imported_and_compiled_counts_no_more(cupy, nothing_paid, monkeypatch):
    assert not payoff.pays("mdpa", 10**6, 2) and payoff.pays("mdpa", 10**8, 2)
    gpucd.mdpa(mixed(), backend="cuda")
    assert payoff.pays("mdpa", 200_000, 2) and not payoff.pays("mdpa", 50_000, 2) and not payoff.pays("hpa", 10**6, 2)
    monkeypatch.delitem(sys.modules, "cupy")
    assert not payoff.pays("mdpa", 10**6, 2) and payoff.pays("mdpa", 10**7, 2) and not payoff.pays("mdpa", 10**7, 64)


def test_many_jobs_together_pay_for_the_gpu(nothing_paid):
    on_cpu, jobs = choose.choose_backend(pays=lambda threads: False), 0
    while not payoff.pays("evidence", 10**6, 2):
        payoff.note_run("evidence", 10**6, on_cpu, 0.7)
        jobs += 1
        assert jobs < 20
    assert jobs > 5
