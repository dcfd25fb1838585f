"""Where a job runs."""

import sys

import pytest

import gpucd
from gpucd.backends import choose, devices, payoff
from support.graphs import mixed


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(payoff, "pays", lambda *arguments, **keywords: True)


def test_auto_stays_on_the_cpu_for_a_small_job_without_touching_the_gpu(monkeypatch):
    monkeypatch.setattr(choose, "device_is_sound", lambda device: pytest.fail("it asked for the GPU"))
    assert gpucd.detect(mixed()).backend == gpucd.lz(mixed()).backend == "cpu"


def test_auto_takes_a_sound_device_for_a_large_job(cupy, as_if_large):
    assert gpucd.detect(mixed(), "mdpa").backend == gpucd.mdpa(mixed()).backend == "cuda"


def test_auto_leaves_a_device_that_gives_wrong_answers(cupy, monkeypatch):
    monkeypatch.setattr("gpucd.core.arrays._downloaded", lambda array: array.get() + (array.size == 1))
    with pytest.warns(gpucd.GpucdWarning, match="differs from the CPU"):
        assert choose.choose_backend().name == "cpu"


def test_cuda_without_a_device_names_the_cure(cupy, monkeypatch):
    monkeypatch.setattr(cupy.cuda.runtime, "getDeviceCount", lambda: 0)
    with pytest.raises(gpucd.BackendError, match=r"no GPU .* use backend cpu"):
        choose.choose_backend("cuda")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise ImportError('Failed to import CuPy') from OSError('libnvrtc.so.12 is missing')", "libnvrtc.so.12"),
        ("raise ModuleNotFoundError(name='cupy')", "CuPy, which is not installed"),
    ],
)
def test_a_driver_without_a_working_cupy_warns_with_the_cause(source, cause, monkeypatch, tmp_path, as_if_large):
    (tmp_path / "cupy.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    monkeypatch.setattr(devices, "has_driver", lambda: True)
    monkeypatch.setattr(choose, "_passes", choose._passes.__wrapped__)
    with pytest.warns(gpucd.GpucdWarning, match=f"not using the GPU.*{cause}"):
        assert gpucd.detect(mixed()).backend == "cpu"


def test_a_small_job_runs_in_little_device_memory(cupy, virtual):
    cupy.get_default_memory_pool().free_all_blocks()
    virtual.leave_free(20 << 20)
    assert gpucd.mdpa(mixed(), backend="cuda") == gpucd.mdpa(mixed(), backend="cpu")


@pytest.mark.parametrize("free", [0, 30_000, 60_000])
def test_auto_goes_on_with_the_cpu_when_the_device_is_full(cupy, virtual, as_if_large, free):
    cupy.get_default_memory_pool().free_all_blocks()
    virtual.leave_free(free)
    with pytest.warns(gpucd.GpucdWarning, match="going on with the CPU"):
        cover = gpucd.detect(mixed())
    assert cover.backend == "cpu" and cover == gpucd.detect(mixed(), backend="cpu")
    with pytest.raises(gpucd.TooLargeError, match="use backend cpu"):
        gpucd.detect(mixed(), backend="cuda")


def test_a_device_is_picked_by_its_number_or_by_the_input(cupy, command, monkeypatch, tmp_path):
    if (count := cupy.cuda.runtime.getDeviceCount()) < 2:
        pytest.skip("needs two GPUs")
    used, launch = set(), choose.CudaBackend._launch
    monkeypatch.setattr(choose.CudaBackend, "_launch", lambda *rest: used.add(cupy.cuda.Device().id) or launch(*rest))
    edges = [(u, v, 1.5 + u % 2) for u, v in mixed().edges]
    expected = gpucd.mdpa(edges, backend="cpu")
    with cupy.cuda.Device(1):
        resident = cupy.array(edges)
    assert gpucd.mdpa(edges, device=1) == gpucd.detect(resident, "mdpa") == expected
    (path := tmp_path / "edges.txt").write_text("1 2\n2 3\n")
    assert command("detect", path, "-m", "mdpa", "--device", 1)[0] == 0 and used == {1}
    assert gpucd.mdpa(resident, device=0) == expected and used == {0, 1} and cupy.cuda.Device().id == 0
    with pytest.raises(gpucd.SettingError, match=f"no device {count}"):
        gpucd.detect(edges, device=count)


def test_a_device_does_not_go_with_the_cpu():
    with pytest.raises(gpucd.SettingError, match="device picks a GPU"):
        gpucd.detect(mixed(), backend="cpu", device=0)
