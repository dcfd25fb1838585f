"""The checks that stand in for a GPU: NVRTC compiles every kernel, and a broken kernel is caught."""

import re
import shutil

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpucd
from gpucd.backends import choose, cuda, cuda_source, signatures
from gpucd.backends.cpu import CpuBackend
from gpucd.backends.cuda import CudaBackend
from gpucd.backends.workload import Lengths
from gpucd.checks.diagnosis import differences
from gpucd.methods.common.triangles import common_neighbours
from support import fake_cupy, sanitized, workloads


@pytest.mark.skipif(fake_cupy.real is None, reason="CuPy is not installed")
@pytest.mark.parametrize("path", sorted(signatures.SOURCES.rglob("*.cu")), ids=lambda path: path.name)
@pytest.mark.parametrize("architecture", ["sm_75", "sm_80", "sm_90", "sm_120"])
def test_nvrtc_compiles_without_spills(path, architecture):
    nvrtc = fake_cupy.real.cuda.nvrtc
    program = nvrtc.createProgram(cuda_source.module_source(path), path.name, [], [])
    try:
        nvrtc.compileProgram(
            program, [*cuda_source.OPTIONS, "-ftz=true", f"-arch={architecture}", "--ptxas-options=-v"]
        )
    except nvrtc.NVRTCError:
        pytest.fail(nvrtc.getProgramLog(program))
    log = nvrtc.getProgramLog(program)
    usage = re.findall(r"entry function '(\w+)'.*?(\d+) bytes spill stores.*?Used (\d+) registers", log, re.DOTALL)
    for name, spilled, registers in usage:
        print(f"{architecture} {name}: {registers} registers, {spilled} bytes spilled")
    assert {name for name, _, _ in usage} == {k.name for k in signatures.kernels().values() if k.path == path}
    assert "warning" not in log
    assert architecture != "sm_80" or [name for name, spilled, _ in usage if int(spilled)] == []


@pytest.fixture
def broken(tmp_path):
    """Gives a backend a copy of the kernels in which one piece of text is replaced."""

    def edit(backend, file, old, new):
        backend.sources = shutil.copytree(signatures.SOURCES, tmp_path / "kernels")
        text = (backend.sources / file).read_text()
        assert text.count(old) == 1
        (backend.sources / file).write_text(text.replace(old, new))
        return backend

    return edit


def test_a_missing_sync_is_caught(emulated, broken):
    old = "const bool active = last.active[node];\n  team.sync();"
    backend = broken(choose.choose_backend("cuda"), "lz/waves.cu", old, "const bool active = last.active[node];")
    with pytest.raises(sanitized.KernelFault, match="lanes of a team diverged"):
        workloads.run("lz", backend)


def test_a_missing_sync_that_only_changes_the_answer_is_caught(emulated, broken):
    backend = broken(choose.choose_backend("cuda"), "lz/jaccard.cu", "    }\n    team.sync();\n  }\n  if (sets.dense[branch])", "    }\n  }\n  if (sets.dense[branch])")  # fmt: skip  # noqa: E501
    assert differences(workloads.run("lz-sparse", backend), workloads.run("lz-sparse", "cpu"))


def test_a_read_out_of_bounds_is_caught(emulated, broken):
    backend = broken(
        choose.choose_backend("cuda"), "lz/roles.cu", "own = centrality[node]", "own = centrality[node + 1]"
    )
    with pytest.raises(sanitized.KernelFault, match="heap-buffer-overflow"):
        workloads.run("lz", backend)


def test_a_wrong_argument_type_is_caught(emulated, broken):
    backend = broken(choose.choose_backend("cuda"), "lz/roles.cu", "const i64* centrality", "const i32* centrality")
    with pytest.raises(TypeError, match="find_roles: centrality must hold int32, not int64"):
        workloads.run("lz", backend)


@pytest.mark.skipif(sanitized.COMPILER is None, reason="needs a C++ compiler")
def test_a_store_that_should_be_atomic_is_caught(broken):
    backend = broken(sanitized.WatchedCpu(), "lz/waves.cu", "shared_store(moved, (u8)1);", "*moved += 1;")
    with pytest.raises(sanitized.KernelFault, match="data race"):
        workloads.run("lz-sparse", backend)


@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
def test_a_hub_does_not_enlarge_the_scratch_of_other_rows():
    graph, seen = nx.wheel_graph(5000), []

    class Planning(CpuBackend):
        def table(self, most, keys):
            return CudaBackend.table(self, most, keys)

        def _launch(self, kernel, arguments, flat, load):
            seen.extend(cuda.grids(flat, load))

    common_neighbours(Planning(1), gpucd.read(graph).adjacency)
    rim, hub = seen
    assert (rim.width, rim.teams, rim.longest, rim.chosen.tolist()) == (4, 4999, 4, list(range(1, 5000)))
    assert (hub.width, hub.teams, hub.longest, hub.chosen.tolist()) == (32, 1, 4999, [0])


@given(lengths=st.lists(st.integers(0, 40) | st.integers(0, 10**7), min_size=1), data=st.data())
def test_classes_hold_each_row_once_within_their_bound(lengths, data):
    ids = np.array(data.draw(st.lists(st.integers(0, len(lengths) - 1))), np.int64)
    classes = Lengths.of(np.array(lengths)).among(ids).classes
    assert sorted(row for _, rows in classes for row in rows) == list(range(len(ids)))
    assert all(lengths[ids[row]] <= bound for bound, rows in classes for row in rows)
