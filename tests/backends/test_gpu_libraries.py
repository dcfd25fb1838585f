"""The stand-ins against the real packages, and cuGraph's distances against our kernel's."""

import ast
import importlib.machinery
import inspect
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
from gpucd.backends import rapids
from gpucd.backends.choose import choose_backend
from gpucd.checks.diagnosis import differences
from gpucd.errors import DeviceFullError
from support import fake_cudf, fake_pylibcugraph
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


@pytest.fixture
def cugraph(cupy, monkeypatch):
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


def test_cugraph_where_it_cannot_run_names_the_cure(cupy):
    with pytest.raises(gpucd.BackendError, match=r"\[rapids\] extra"):
        gpucd.lz(mixed(), backend="cuda", distances="cugraph")
    with pytest.raises(gpucd.BackendError, match="need the cuda backend"):
        gpucd.lz(mixed(), backend="cpu", distances="cugraph")


@pytest.fixture
def cudf(cupy, monkeypatch):
    monkeypatch.setitem(sys.modules, "cudf", fake_cudf)
    return fake_cudf


def test_cudf_stand_in_has_the_real_signatures():
    folder = source_of("cudf")
    assert_stands_in(fake_cudf.read_csv, real_parameters(folder / "io" / "csv.py", "def read_csv"))
    series = "".join(path.read_text() for path in (folder / "core").glob("*.py"))
    for name in ("to_cupy", "to_arrow", "from_arrow", "null_count", "iloc", "dtypes"):
        assert f"def {name}(" in series
    graphs = "".join(path.read_text() for path in (source_of("cugraph") / "structure").rglob("*.py"))
    for name in ("def view_edge_list(", "def is_weighted(", "def nodes(", '_nodes["all_nodes"]'):
        assert name in graphs
    assert all(f"self.{name} = " in graphs for name in ("source_columns", "destination_columns", "weight_column"))


def test_cudf_reads_a_clean_table_and_the_edges_stay_on_the_device(cudf, cupy, tmp_path):
    graph = gpucd.generate.lfr(60, degree=12, min_size=10, max_size=20).graph
    np.savetxt(
        path := tmp_path / "edges.csv", np.column_stack(graph.edge_list()[:2]), "%d", ",", header="a,b", comments=""
    )
    cover = gpucd.detect(path, "mdpa", backend="cuda", rounds=2)
    assert cover.graph.info["reader"] == "cudf" and isinstance(cover.graph.resident.items, cupy.ndarray)
    assert cover == gpucd.mdpa(graph, rounds=2, backend="cpu")


def test_a_broken_cudf_or_cugraph_costs_only_a_warning(cudf, cugraph, monkeypatch, tmp_path):
    def fail(*arguments, **keywords):
        raise RuntimeError("libnvJitLink.so.12: cannot open shared object file")

    monkeypatch.setattr(cudf, "read_csv", fail)
    monkeypatch.setattr(cugraph, "SGGraph", fail)
    nx.write_edgelist(nx.karate_club_graph(), path := tmp_path / "edges.txt", data=False)
    with pytest.warns(gpucd.GpucdWarning, match="without cuDF.*libnvJitLink"), pytest.warns(match="not using cuGraph"):
        assert gpucd.detect(path, "lz", backend="cuda") == gpucd.lz(path, backend="cpu")


def test_importing_cudf_leaves_the_memory_pool(cupy, monkeypatch, tmp_path):
    (tmp_path / "cudf.py").write_text("import cupy\ncupy.cuda.set_allocator(lambda size: 1 / 0)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cudf")
    before = cupy.cuda.get_allocator()
    assert rapids.imported("cudf").__file__ == str(tmp_path / "cudf.py") and cupy.cuda.get_allocator() == before


@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
def test_a_users_rmm_pool_counts_as_free_and_is_not_asked_for_every_array(cupy, virtual):
    pool, sizes = cupy.cuda.MemoryPool(), []

    def rmm_cupy_allocator(size):
        sizes.append(size)
        return pool.malloc(size)

    rmm_cupy_allocator.__module__ = "rmm.allocators.cupy"
    pool.malloc(64 << 20)  # freed at once, so the pool holds it
    virtual.leave_free(0)
    with cupy.cuda.using_allocator(rmm_cupy_allocator):
        cover = gpucd.mdpa(mixed(), backend="cuda", tolerance=0, rounds=20)
    assert cover.backend == "cuda" and 0 < len(sizes) < virtual.counters()["launches"] / 2


def test_under_rmm_the_pool_gives_its_cache_back_when_memory_is_short(cupy, virtual):
    def rmm_cupy_allocator(size):
        try:
            return cupy.cuda.MemoryPointer(cupy.cuda.Memory(size), 0)
        except cupy.cuda.runtime.CUDARuntimeError:
            raise MemoryError("std::bad_alloc: out_of_memory") from None

    rmm_cupy_allocator.__module__ = "rmm.allocators.cupy"
    virtual.leave_free(100 << 20)
    with cupy.cuda.using_allocator(rmm_cupy_allocator):
        with choose_backend("cuda").active():
            assert [cupy.empty(size << 20, np.uint8).size >> 20 for size in (30, 40, 50, 60)] == [30, 40, 50, 60]
        with pytest.raises(DeviceFullError), choose_backend("cuda").active():
            cupy.empty(101 << 20, np.uint8)


@pytest.mark.parametrize("row", ["007,2", "1.5,2", "x,2", "1, 2", "99999999999999999999,2"])
def test_cudf_is_not_trusted_with_anything_else(cudf, row, tmp_path):
    (path := tmp_path / "edges.csv").write_text(f"source,target\n1,2\n{row}\n2,3\n")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gpucd.GpucdWarning)
        graph = gpucd.read(path, device=True)
        assert "reader" not in graph.info and graph.labels.tolist() == gpucd.read(path).labels.tolist()


def test_objects_on_the_device_stay_there(cudf, cupy):
    import cupyx.scipy.sparse as sparse

    sources, targets, weights = np.arange(300) % 17, np.arange(300) // 17 + 17, np.arange(300) / 4 + 1
    expected = gpucd.read(edges := np.column_stack((sources, targets, weights))).to_scipy()
    frame = cudf.DataFrame(pd.DataFrame({"src": sources, "dst": targets, "weight": weights}))
    # CuPy makes no compressed matrix without cuSPARSE, which reading one does not need.
    parts = {name: cupy.asarray(getattr(expected, name)) for name in ("data", "indices", "indptr")}
    parts |= {"shape": expected.shape, "dtype": expected.dtype, "tocoo": None}
    compressed = [SimpleNamespace(format=kind, **parts) for kind in ("csr", "csc")]
    matrices = [sparse.coo_matrix(expected.tocoo()), *compressed]
    for given in (frame, cupy.asarray(edges), *matrices):
        graph = gpucd.read(given)
        assert isinstance(graph.resident.items, cupy.ndarray) and (graph.to_scipy() != expected).nnz == 0
    cover = gpucd.mdpa(graph, backend="cpu")
    assert cover.to_frame("cudf").frame.equals(cover.to_frame())


def test_subnormal_weights_on_the_device_are_not_zeros(cupy):
    edges = np.array([[0, 1, 1e-42], [1, 2, 3e-39], [2, 3, 0.5]], np.float32)
    assert gpucd.read(cupy.asarray(edges)).weights.tolist() == gpucd.read(edges).weights.tolist() != []
    assert gpucd.read(edges).edges == 3


def cugraph_of(cudf, columns, nodes, **named):
    """As cuGraph lists its edges: in an order of its own, and under the user's names."""
    members = {"view_edge_list": lambda self: cudf.DataFrame(pd.DataFrame(columns)), "__module__": "cugraph"}
    members |= {"nodes": lambda self: cudf.Series(pd.Series(nodes)), "is_weighted": lambda self: len(columns) == 3}
    return type("Graph", (), members | named)()


@pytest.mark.parametrize("weight", ["auto", "cost"])
def test_a_cugraph_graph_keeps_isolated_vertices_and_named_weights(cudf, weight):
    columns = {"cost": [2.0, 3.0], "to": [5, 7], "from": [1, 5]}
    named = {"source_columns": ["from"], "destination_columns": "to", "weight_column": "cost"}
    graph = gpucd.read(cugraph_of(cudf, columns, [7, 1, 5, 3], **named), weight=weight)
    assert graph.labels.tolist() == [1, 3, 5, 7] and [each.tolist() for each in graph.edge_list()] == [
        [0, 2],
        [2, 3],
        [2, 3],
    ]


def test_a_cugraph_graph_with_several_id_columns_is_refused(cudf):
    columns = {"d0": [1], "d1": [2], "s0": [1], "s1": [3]}
    with pytest.raises(gpucd.InputError, match="several columns"):
        gpucd.read(cugraph_of(cudf, columns, [], source_columns=["s0", "s1"], destination_columns=["d0", "d1"]))


def test_a_square_cudf_frame_is_a_matrix(cudf):
    matrix = nx.to_pandas_adjacency(nx.barbell_graph(4, 0))
    assert (gpucd.read(cudf.DataFrame(matrix)).to_scipy() != gpucd.read(matrix).to_scipy()).nnz == 0
