"""The checks that stand in for a GPU: NVRTC compiles every kernel, and a broken kernel is caught."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import gpucd
from gpucd.backends import choose, cuda_source, grids, signatures
from gpucd.backends.workload import Lengths, Load
from gpucd.checks.diagnosis import differences
from gpucd.methods.common.network import Network
from gpucd.methods.common.triangles import common_neighbours
from support import sanitized, workloads
from support.graphs import mixed, weighted


@pytest.mark.skipif(not importlib.util.find_spec("cupy"), reason="CuPy is not installed")
@pytest.mark.parametrize("path", sorted(signatures.SOURCES.rglob("*.cu")), ids=lambda path: path.stem)
@pytest.mark.parametrize("architecture", ["sm_75", "sm_86", "sm_120"])
def test_nvrtc_compiles_without_spills(path, architecture):
    from cupy.cuda import nvrtc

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
    assert architecture != "sm_86" or [name for name, spilled, _ in usage if int(spilled)] == []
    assert all(int(registers) <= 80 for name, _, registers in usage if name in ("choose_memberships", "count_edges"))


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


def test_the_virtual_gpu_passes_its_own_test(virtual):
    done = subprocess.run([sys.executable, Path(virtual.__file__).parent.parent / "selftest.py"], capture_output=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.skipif(not os.environ.get("VGPU_SHUFFLE"), reason="needs shuffled lanes")
def test_a_missing_sync_is_caught(virtual, broken):
    old = "const bool active = last.active[node];\n  team.sync();"
    backend = broken(choose.choose_backend("cuda"), "lz/waves.cu", old, "const bool active = last.active[node];")
    with pytest.raises(RuntimeError, match="reported by the virtual GPU"):
        workloads.run("lz", backend)


@pytest.mark.skipif(not os.environ.get("VGPU_SHUFFLE"), reason="needs shuffled lanes")
def test_a_missing_sync_that_only_changes_the_answer_is_caught(virtual, broken):
    old = "    }\n    team.sync();\n  }\n  if (sets.dense[branch])"
    backend = broken(choose.choose_backend("cuda"), "lz/jaccard.cu", old, "    }\n  }\n  if (sets.dense[branch])")
    assert differences(workloads.run("lz-sparse", backend), workloads.run("lz-sparse", "cpu"))


@pytest.mark.skipif(not os.environ.get("VGPU_EXACT"), reason="needs exact bounds")
def test_a_read_out_of_bounds_is_caught(virtual, broken):
    old = "own = centrality[node]"
    backend = broken(choose.choose_backend("cuda"), "lz/roles.cu", old, "own = centrality[node - 1]")
    with pytest.raises(RuntimeError, match="ILLEGAL_ADDRESS"):
        workloads.run("lz", backend)


def test_a_wrong_argument_type_is_caught(cupy, broken):
    old = "const i64* centrality, u8* roles"
    backend = broken(choose.choose_backend("cuda"), "lz/roles.cu", old, old.replace("i64", "i32"))
    with pytest.raises(TypeError, match="find_roles: centrality must hold int32, not int64"):
        workloads.run("lz", backend)


@pytest.mark.skipif(sanitized.COMPILER is None, reason="needs a C++ compiler")
def test_a_store_that_should_be_atomic_is_caught(broken):
    backend = broken(sanitized.WatchedCpu(), "lz/waves.cu", "shared_store(moved, (u8)1);", "*moved += 1;")
    with pytest.raises(sanitized.KernelFault, match="data race"):
        workloads.run("lz-sparse", backend)


def test_a_hub_gets_a_block_and_does_not_enlarge_the_scratch_of_other_rows(cupy, monkeypatch):
    network, seen = Network.of(choose.choose_backend("cuda"), gpucd.read(nx.wheel_graph(1000)).adjacency), []
    monkeypatch.setattr(
        grids, "plans", lambda planned, steps, plans=grids.plans: seen.append(planned) or plans(planned, steps)
    )
    common_neighbours(network)
    hub, rim = seen[-1]
    assert (rim.width, rim.teams, hub.width, hub.teams) == (4, 999, 256, 1) and 20 * rim.shares[0] < hub.shares[0]


def test_hubs_keep_their_teams_when_the_scratch_is_short():
    classes = (0, 0, 600_000, 200_000, 100_000, 50_000, 20_000, 10_000, 5_000, 2_000, 500, 100, 0, 0, 0, 0, 0, 7)
    load = Load(sum(classes), 10**7, 10**7, False, Lengths(None, 100_000, 10**7, classes))
    table = signatures.kernels()["probe_rows"].parameters[-2]
    hubs, *others = planned = grids.grids([(table, lambda length: 8 * length)], load, 1 << 27)
    assert hubs.teams == 7 and 1 << 26 < 8 * grids.scratch_items(planned)[0] <= 1 << 27
    turns = [(grid.end - grid.first) / grid.teams for grid in others if grid.width < 256]
    assert max(turns) < 2 * 100_000 / 256 / 4  # no class takes much longer than one hub


@pytest.mark.parametrize("graph", [mixed(), weighted(mixed()), nx.empty_graph(3)], ids=["plain", "weighted", "empty"])
def test_the_default_method_launches_only_our_own_kernels(virtual, graph):
    """So its first run compiles all that any graph needs."""
    gpucd.detect(graph, backend="cuda")
    assert {launch.name.decode() for launch in virtual.launches()} <= set(signatures.kernels())
