"""The stand-ins against the real packages, and cuGraph's distances against our kernel's."""

import ast
import importlib.machinery
import inspect
import os
import re
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gpucd
from gpucd.diagnosis import differences
from support import fake_cupy, fake_pylibcugraph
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
