"""The stand-ins against the real packages, and cuGraph's distances against our kernel's."""

import ast
import importlib.machinery
import inspect
import itertools
import os
import re
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpucd
from gpucd.checks.diagnosis import differences
from support import fake_cudf, fake_cupy, fake_pylibcugraph
from support.graphs import mixed


def source_of(package):
    """The real package's folder. GPUCD_RAPIDS may name a place where it was unpacked without its 7 GB of libraries."""
    spec = importlib.machinery.PathFinder.find_spec(package, [os.environ.get("GPUCD_RAPIDS", ""), *sys.path])
    if spec is None:
        pytest.skip(f"{package} is not installed")
    return Path(spec.origin).parent


def real_parameters(path, pattern):
    """The parameters, each with whether it is required, of the first definition that a pattern finds."""
    listed = re.search(pattern + r"\((.*?)\)(?: -> [^:]+)?:\n", path.read_text(), re.DOTALL)[1]
    if path.suffix == ".pyx":
        listed = re.sub(r"\w+ (\w+)", r"\1", listed)  # Cython puts a type before the name
    parsed = ast.parse(f"def f({listed}): pass").body[0].args
    names = [each.arg for each in parsed.args]
    return {name: place < len(names) - len(parsed.defaults) for place, name in enumerate(names) if name != "self"}


def assert_stands_in(function, real):
    mine = {name: each for name, each in inspect.signature(function).parameters.items() if name != "self"}
    positional = [name for name, parameter in mine.items() if parameter.kind != parameter.KEYWORD_ONLY]
    assert positional == list(real)[: len(positional)]
    assert {name for name, required in real.items() if required} <= set(mine) <= set(real)


@pytest.mark.parametrize(
    ("name", "file", "pattern"),
    [
        ("bfs", "bfs.pyx", "def bfs"),
        ("SGGraph", "graphs.pyx", "class SGGraph.*?def __cinit__"),
        ("GraphProperties", "graph_properties.pyx", "def __cinit__"),
        ("ResourceHandle", "resource_handle.pyx", "def __cinit__"),
    ],
)
def test_cugraph_stand_in_has_the_real_signatures(name, file, pattern):
    folder = source_of("pylibcugraph")
    assert_stands_in(getattr(fake_pylibcugraph, name), real_parameters(folder / file, pattern))
    assert re.search(rf"import .*\b{name}\b", (folder / "__init__.py").read_text())


@pytest.mark.skipif(fake_cupy.real is None, reason="CuPy is not installed")
def test_cupy_stand_in_checks_calls_against_the_real_signatures():
    assert hasattr(fake_cupy.real.cuda.MemoryPool, "free_bytes")
    assert issubclass(fake_cupy.real.cuda.runtime.CUDARuntimeError, RuntimeError)
    with pytest.raises(TypeError, match="stable"):
        fake_cupy.argsort(fake_cupy.arange(3), stable=True)  # NumPy has this keyword


def test_cupy_stand_in_is_strict():
    on_device = fake_cupy.arange(3)
    for misuse in (np.asarray, lambda array: array + np.arange(3), lambda array: fake_cupy.cumsum(array / 2)):
        with pytest.raises(TypeError):
            misuse(on_device)
    with pytest.raises(ValueError, match="undefined"):
        on_device[on_device * 0] = on_device


@pytest.fixture
def cugraph(emulated, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylibcugraph", fake_pylibcugraph)
    fake_pylibcugraph.calls.clear()
    return fake_pylibcugraph


def test_cugraph_is_the_default_for_few_hubs_and_agrees_with_the_kernel(cugraph):
    by_kernel = gpucd.lz(mixed(), backend="cuda", distances="kernel")
    assert cugraph.calls == []
    assert differences(gpucd.lz(mixed(), backend="cuda"), by_kernel) == []
    assert cugraph.calls == [1] * by_kernel.stats["hubs"]


def test_the_kernel_serves_many_hubs_unless_cugraph_is_forced(cugraph):
    graph = nx.gnm_random_graph(400, 450, seed=1)
    by_kernel = gpucd.lz(graph, backend="cuda")
    assert cugraph.calls == []
    assert differences(gpucd.lz(graph, backend="cuda", distances="cugraph"), by_kernel) == []
    assert len(cugraph.calls) == by_kernel.stats["hubs"] > 32


def test_cugraph_where_it_cannot_run_names_the_cure(emulated):
    with pytest.raises(gpucd.BackendError, match=r"\[rapids\] extra"):
        gpucd.lz(mixed(), backend="cuda", distances="cugraph")
    with pytest.raises(gpucd.BackendError, match="need the cuda backend"):
        gpucd.lz(mixed(), backend="cpu", distances="cugraph")


@pytest.fixture
def cudf(emulated, monkeypatch):
    monkeypatch.setitem(sys.modules, "cudf", fake_cudf)
    return fake_cudf


def test_cudf_stand_in_has_the_real_signatures():
    folder = source_of("cudf")
    assert_stands_in(fake_cudf.read_csv, real_parameters(folder / "io" / "csv.py", "def read_csv"))
    series = "".join(path.read_text() for path in (folder / "core").glob("*.py"))
    for name in ("to_cupy", "to_arrow", "from_arrow", "null_count", "iloc", "dtypes"):
        assert f"def {name}(" in series
    graphs = "".join(path.read_text() for path in (source_of("cugraph") / "structure").rglob("*.py"))
    assert "def view_edge_list(self)" in graphs and "def is_weighted(self)" in graphs


def test_cudf_reads_a_clean_table_and_the_edges_stay_on_the_device(cudf, emulated, tmp_path):
    graph = gpucd.generate.lfr(60, degree=12, min_size=10, max_size=20).graph
    np.savetxt(
        path := tmp_path / "edges.csv", np.column_stack(graph.edge_list()[:2]), "%d", ",", header="a,b", comments=""
    )
    cover = gpucd.detect(path, "mdpa", backend="cuda", rounds=2)
    assert cover.graph.info["reader"] == "cudf" and cover == gpucd.mdpa(graph, rounds=2, backend="cpu")
    assert max(size for kind, size in emulated.events if kind != "launch") < 4 * graph.edges


@pytest.mark.parametrize("row", ["007,2", "1.5,2", "x,2", "1, 2", "99999999999999999999,2"])
def test_cudf_is_not_trusted_with_anything_else(cudf, row, tmp_path):
    (path := tmp_path / "edges.csv").write_text(f"source,target\n1,2\n{row}\n2,3\n")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gpucd.GpucdWarning)
        graph = gpucd.read(path, device=True)
        assert "reader" not in graph.info and graph.labels.tolist() == gpucd.read(path).labels.tolist()


def test_objects_on_the_device_stay_there(cudf, emulated):
    sources, targets, weights = np.arange(300) % 17, np.arange(300) // 17 + 17, np.arange(300) / 4 + 1
    expected = gpucd.read(np.column_stack((sources, targets, weights))).to_scipy()
    frame = cudf.DataFrame(pd.DataFrame({"src": sources, "dst": targets, "weight": weights}))
    entries = SimpleNamespace(
        **dict(zip(("row", "col", "data"), map(emulated.ndarray, (sources, targets, weights)), strict=True))
    )
    matrix = SimpleNamespace(shape=(35, 35), dtype=weights.dtype, tocoo=lambda: entries)
    network = type(
        "Graph", (), {"__module__": "cugraph", "view_edge_list": lambda self: frame, "is_weighted": lambda self: True}
    )()
    for given in (frame, matrix, network, emulated.ndarray(np.column_stack((sources, targets, weights)))):
        emulated.events.clear()
        graph = gpucd.read(given)
        assert isinstance(graph.resident.items, emulated.ndarray) and max(size for _, size in emulated.events) <= 8 * 35
        assert (graph.to_scipy() != expected).nnz == 0
    cover = gpucd.mdpa(graph, backend="cpu")
    assert cover.to_frame("cudf").frame.equals(cover.to_frame())


@pytest.mark.parametrize("method", gpucd.METHODS)
@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
def test_rounds_move_only_a_few_scalars(method, emulated):
    """Arrays cross at the start, at the end and once per level of a hierarchy, not in the hundreds of launches."""
    gpucd.detect(mixed(), method, backend="cuda")
    large = [event for event in emulated.events if event[0] != "launch" and event[1] > 160]
    assert len(large) <= 20
    launches = [name for kind, name in emulated.events if kind == "launch"]
    busiest = max(set(launches), key=launches.count)
    rounds = [place for place, event in enumerate(emulated.events) if event == ("launch", busiest)]
    noisy = sum(any(event in large for event in emulated.events[a:b]) for a, b in itertools.pairwise(rounds))
    assert noisy <= 3 < len(rounds)
