"""Reads Graphviz's DOT, with pydot."""

import contextlib
import io
import re
import warnings
from typing import Any

from gpucd.errors import InputError, brief
from gpucd.graph import Graph
from gpucd.io.networks.attributed import Listing
from gpucd.io.networks.options import ReadOptions
from gpucd.io.text import Text

_CLASHING = re.compile(r'("(?:\\.|[^"\\])*")|\b(name|src|dst|obj_dict)(?=\s*=)', re.DOTALL)
"""pydot fails on attributes that are called like its own arguments, so those get an underscore."""


def read_dot(text: Text, options: ReadOptions) -> Graph:
    """The file's first graph. An edge to a subgraph goes to each of its nodes."""
    import pydot

    with contextlib.redirect_stdout(io.StringIO()) as complaint, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            graphs = pydot.graph_from_dot_data(
                _CLASHING.sub(lambda found: found[1] or f"{found[2]}_", text.data.decode())
            )
        except Exception as error:  # the parser's own, or too deep a nesting
            raise InputError(f"{text.name}: the DOT file is cut off or damaged ({brief(error)})") from None
    if not graphs:
        cause = (complaint.getvalue().strip().splitlines() or ["no graph"])[-1][:200]
        raise InputError(f"{text.name}: the DOT file is cut off or damaged ({cause})")
    nodes: dict[str, dict[str, str]] = {}
    listing = Listing(text, options)
    _collect(graphs[0].obj_dict, nodes, listing, {})
    for name, attributes in nodes.items():
        listing.add_node(0, name, attributes.get("label") or attributes.get("name"), attributes)
    return listing.graph("dot")


def _name(word: Any) -> str:
    """Without its quotes and its port."""
    quoted = re.match(r'"((?:\\.|[^"\\])*)"', word := str(word), re.DOTALL)
    return quoted[1].replace('\\"', '"').replace("\\\n", "") if quoted else word.partition(":")[0]


def _attributes(statement: Any) -> dict[str, str]:
    return {
        name.removesuffix("_"): _name(value) for name, value in statement["attributes"].items() if value is not None
    }


def _collect(graph: Any, nodes: dict[str, dict[str, str]], listing: Listing, defaults: dict[str, str]) -> list[str]:
    """Adds a graph's statements in their order, and returns its nodes."""
    own: list[str] = []
    listed = [each for kind in ("nodes", "edges", "subgraphs") for same in graph[kind].values() for each in same]
    for statement in sorted(listed, key=lambda each: each["sequence"] or 0):
        if statement["type"] == "edge":
            sources, targets = (
                [_name(end)] if isinstance(end, str | int | float) else _collect(end, nodes, listing, defaults)
                for end in statement["points"]
            )
            own += sources + targets
            for source in sources:
                for target in targets:
                    listing.add_edge(0, source, target, defaults | _attributes(statement))
        elif statement["type"] != "node":
            own += _collect(statement, nodes, listing, defaults)
        elif statement["name"] == "edge":
            defaults = defaults | _attributes(statement)
        elif statement["name"] not in ("node", "graph"):
            own.append(name := _name(statement["name"]))
            nodes.setdefault(name, {}).update(_attributes(statement))
    for name in own:
        nodes.setdefault(name, {})
    return list(dict.fromkeys(own))
