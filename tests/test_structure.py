import ast
import graphlib
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

from gpucd import METHODS
from gpucd.backends.signatures import SOURCES, kernels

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


def method_of(parts):
    """The method in whose folder a module or a kernel file lies, or None."""
    return next((part for part in parts[:-1] if part in METHODS), None)


def test_only_a_method_imports_its_insides():
    """Others may import its folder, which exports what is theirs; no other method may even do that."""
    for name, path in MODULES.items():
        own = method_of(path.relative_to(PACKAGE).parts)
        for needed in set(imports(ast.parse(path.read_text()))) & set(MODULES):
            if (theirs := method_of(MODULES[needed].relative_to(PACKAGE).parts)) not in (None, own):
                assert needed == f"gpucd.methods.{theirs}" and not name.startswith("gpucd.methods."), (name, needed)


def test_a_method_includes_and_launches_only_its_own_kernels_and_the_common():
    for path in (path for path in SOURCES.rglob("*") if path.is_file()):
        included = {method_of(Path(each).parts) for each in re.findall(r'#include "(.+)"', path.read_text())}
        assert included <= {None, method_of(path.relative_to(SOURCES).parts)}, path
    for path in (PACKAGE / "methods").rglob("*.py"):
        named = [kernels()[word] for word in re.findall(r'"(\w+)"', path.read_text()) if word in kernels()]
        owners = {method_of(kernel.path.relative_to(SOURCES).parts) for kernel in named}
        assert owners <= {None, method_of(path.relative_to(PACKAGE).parts)}, path


def test_no_folder_is_crowded():
    roots = PACKAGE, SOURCES, *(PACKAGE.parent / name for name in ("tests", "bench", "docs"))
    files = [
        path for root in roots for path in root.rglob("*") if path.is_file() and path.suffix not in (".pyc", ".so")
    ]
    counts = Counter(path.parent for path in files if "saved" not in path.parts)
    assert {folder: count for folder, count in counts.items() if count > 20} == {}
    assert max(counts[PACKAGE / name] for name in (".", "io", "io/networks", "methods")) <= 12


def test_results_do_not_import_readers_or_writers():
    for path in (PACKAGE / "results").glob("*.py"):
        assert not [name for name in imports(ast.parse(path.read_text())) if name.startswith("gpucd.io")], path


def branches(function):
    """McCabe's measure, in which each `and` and `or` counts too."""
    simple = ast.If, ast.IfExp, ast.For, ast.While, ast.ExceptHandler
    return 1 + sum(
        len(node.values) - 1
        if isinstance(node, ast.BoolOp)
        else 1 + len(node.ifs)
        if isinstance(node, ast.comprehension)
        else isinstance(node, simple)
        for node in ast.walk(function)
    )


def test_no_function_that_reads_tables_is_a_thicket():
    trees = [ast.parse(path.read_text()) for path in (PACKAGE / "io" / "networks" / "tables").glob("*.py")]
    functions = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    assert functions and {each.name: branches(each) for each in functions if branches(each) > 15} == {}


def test_no_method_knows_a_backend():
    for path in (PACKAGE / "methods").rglob("*.py"):
        code = path.read_text()
        assert not re.search(r"cupy|backends\.(cpu|cuda|numpy|twins)|backend\.name (==|!=|in) ", code), path


def test_starting_up_loads_no_heavy_library():
    code = "import sys, gpucd.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "gpucd.cli" in loaded and not {"numpy", "scipy", "pyarrow", "matplotlib"} & set(loaded)


def test_the_default_method_has_few_tuned_numbers_and_uses_each():
    header = SOURCES / "evidence" / "parameters.h"
    names = re.findall(r"^// .+ - .+\ninline constexpr \w+ (\w+) =", header.read_text(), re.MULTILINE)
    files = [*(PACKAGE / "methods" / "evidence").rglob("*.py"), *set(header.parent.iterdir()) - {header}]
    words = set(re.findall(r"\w+", " ".join(path.read_text() for path in files)))
    assert header.read_text().count("constexpr") == len(names) <= 48 and set(names) <= words
    constants = [
        node.value
        for path in files
        if path.suffix == ".py"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant)
    ]
    assert {value for value in constants if isinstance(value, float)} <= {0, 0.5, 1, 2}
