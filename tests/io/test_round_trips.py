"""A graph that is written in any layout comes back equal, or draws a message."""

import random
import warnings

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gpucd
from support import layouts
from support.graphs import edges_of

NAMINGS = {
    "from 0": lambda node: node,
    "from 1": lambda node: node + 1,
    "scattered": lambda node: 1000 + 37 * node,
    "words": lambda node: f"{'KLMNPRST'[node % 8]}{'aeiou'[node // 8]}la",
    "genes": lambda node: f"YL{node:03d}W",
}
SAVINGS = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unended": lambda text: text.rstrip("\n").encode(),
}
ALL = layouts.TEXT | layouts.BINARY | layouts.OBJECTS


def made(layout, nodes, density, naming, weights, seed):
    draw = random.Random(seed)
    graph = nx.gnp_random_graph(nodes, density, seed)
    graph.add_edges_from((node, (node + 1) % nodes) for node in nx.isolates(graph.copy()))
    if layout in layouts.UNNAMED or (layout in layouts.NUMBERED and naming in ("words", "genes")):
        naming = "from 0"
    if weights and layout not in layouts.UNWEIGHTED:
        values = {edge: draw.randint(1, 9) if weights == "counts" else draw.randint(1, 99) / 8 for edge in graph.edges}
        nx.set_edge_attributes(graph, values, "weight")
    return nx.relabel_nodes(graph, NAMINGS[naming])


def outcome(graph, layout, folder, save=str.encode):
    """One of "equal", "different" and a message."""
    data = ALL[layout](graph)
    if layout not in layouts.OBJECTS:
        (folder / layout).write_bytes(save(data) if isinstance(data, str) else data)
        data = folder / layout
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", gpucd.GpucdWarning)
            found = {frozenset(map(str, ends)): weight for ends, weight in edges_of(gpucd.read(data)).items()}
    except (gpucd.GpucdWarning, gpucd.InputError) as message:
        return str(message)
    wanted = {frozenset(map(str, (u, v))): weight for u, v, weight in graph.edges(data="weight", default=1)}
    return "equal" if found == wanted else "different"


@pytest.mark.parametrize("layout", ALL)
@settings(max_examples=25)
@given(
    nodes=st.integers(5, 40),
    density=st.sampled_from([0.05, 0.15, 0.5, 1]),
    naming=st.sampled_from(list(NAMINGS)),
    weights=st.sampled_from([None, "counts", "reals"]),
    saving=st.sampled_from(list(SAVINGS)),
    seed=st.integers(0, 999),
)
def test_a_graph_is_never_silently_different(layout, tmp_path_factory, nodes, density, naming, weights, saving, seed):
    graph = made(layout, nodes, density, naming, weights, seed)
    assume(graph.number_of_edges() > 3)  # three rows of three whole numbers are three edges
    assert outcome(graph, layout, tmp_path_factory.getbasetemp(), SAVINGS[saving]) != "different"


@pytest.mark.parametrize("layout", ALL)
@pytest.mark.parametrize(("naming", "weights"), [("from 0", None), ("words", "reals"), ("from 1", "counts")])
def test_an_ordinary_graph_needs_no_message(layout, naming, weights, tmp_path):
    assert outcome(made(layout, 25, 0.3, naming, weights, 1), layout, tmp_path, SAVINGS["windows"]) == "equal"


@pytest.mark.parametrize("layout", [name for name in layouts.TEXT if name.endswith(".csv")])
def test_tables_survive_a_spreadsheet(layout, tmp_path):
    def through_spreadsheet(text):
        """Semicolons and decimal commas, every row as wide as the widest, and empty rows at the end."""
        rows = [line.split(",") for line in text.splitlines()] + [[], []]
        width = max(map(len, rows))
        lines = (";".join(row + [""] * (width - len(row))).replace(".", ",") for row in rows)
        return "\r\n".join(lines).encode("utf-8-sig")

    assert outcome(made(layout, 25, 0.3, "words", "reals", 2), layout, tmp_path, through_spreadsheet) == "equal"
