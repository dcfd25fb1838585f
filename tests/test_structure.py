import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "gpucd"
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports(node):
    """The package's modules that code imports, inside functions too, but not for annotations alone."""
    if isinstance(node, ast.ImportFrom):
        for alias in node.names:
            yield f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in MODULES else node.module
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def test_imports_have_no_cycle():
    needs = {name: set(imports(ast.parse(path.read_text()))) & set(MODULES) for name, path in MODULES.items()}
    assert set(graphlib.TopologicalSorter(needs).static_order()) == set(MODULES)


def test_no_method_knows_a_backend():
    for path in (PACKAGE / "methods").glob("*.py"):
        code = path.read_text()
        assert not re.search(r"cupy|backends\.(cpu|cuda|reference|twins)|backend\.name (==|!=|in) ", code), path


def test_starting_up_loads_no_heavy_library():
    code = "import sys, gpucd.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "gpucd.cli" in loaded and not {"numpy", "scipy", "pyarrow", "matplotlib"} & set(loaded)
