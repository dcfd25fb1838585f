"""Reads JSON: node-link as NetworkX and D3 write it, Cytoscape's, and plain lists of edges or of neighbours."""

import json
from typing import Any

from gpucd.errors import InputError, brief
from gpucd.graph import Graph
from gpucd.io.networks.attributed import Listing
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables.columns import named_ends, numbered_ends
from gpucd.io.networks.tables.frames import from_array
from gpucd.io.text import Text


def read_json(text: Text, options: ReadOptions) -> Graph:
    try:
        try:
            content = json.loads(text.data)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [json.loads(line) for line in text.data.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{text.name}: the JSON is cut off or damaged ({brief(error)})") from None
    if isinstance(content, dict) and str(content.get("format")).startswith("gpucd"):
        raise InputError(f"{text.name}: this is a result; read it with gpucd.load")
    try:
        if isinstance(content, list) and all(isinstance(row, list) and len(row) > 3 for row in content or [0]):
            return from_array(content, options, text.info | {"format": "json"})
        return _listed(Listing(text, options, implied=True), content, options)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{text.name}: this JSON is neither node-link, nor Cytoscape's, nor a list of edges") from None


def _text(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)


def _listed(listing: Listing, content: Any, options: ReadOptions) -> Graph:
    cytoscape = isinstance(content, dict) and "elements" in content
    nodes, edges = _parts(content["elements"] if cytoscape else content)
    nodes, edges = (
        [each.get("data", each) if isinstance(each, dict) else each for each in part] for part in (nodes, edges)
    )
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    key = next((name for name in ("id", "key", "name", "label") if all(name in node for node in nodes)), None)
    names = [_text(node[key] if key else place) for place, node in enumerate(nodes)]
    for name, node in zip(names, nodes, strict=True):
        listing.add_node(0, name, _text(node.get("name")), {each: node[each] for each in node if each != key})
    edges = [edge if isinstance(edge, dict) else _named(*edge) for edge in edges]
    columns = list(edges[0]) if edges else []
    source, target = (
        (columns[place] for place in named_ends(columns) or numbered_ends(columns) or (0, 0)) if edges else ("", "")
    )
    ends = [(edge[options.source or source], edge[options.target or target]) for edge in edges]
    if edges and source == target and not (options.source and options.target):
        raise InputError(f"{listing.text.name}: name the edges' ends among {columns[:20]}, with --source and --target")
    # D3 may give the ends as places in the list of nodes.
    by_place = bool(nodes) and all(type(end) is int for pair in ends for end in pair)
    by_place = by_place and (key not in ("id", "key") or all(isinstance(node[key], str) for node in nodes))
    by_place = by_place and not (key in ("id", "key") and {str(end) for pair in ends for end in pair} <= set(names))
    for pair, edge in zip(ends, edges, strict=True):
        first, second = (names[end] if by_place else _text(end) for end in pair)
        values = {name: str(value) for name, value in (edge | edge.get("attributes", {})).items() if value is not None}
        listing.add_edge(0, first, second, values)
    return listing.graph("cytoscape json" if cytoscape else "json", by_label=cytoscape)


def _named(source: Any, target: Any, rest: Any = None) -> dict[str, Any]:
    return {"source": source, "target": target} | (rest if isinstance(rest, dict) else {"weight": rest})


def _parts(content: Any) -> tuple[list[Any], list[Any]]:
    """The nodes and the edges."""
    if isinstance(content, list):
        is_node = [isinstance(each, dict) and "data" in each and "source" not in each["data"] for each in content]
        return tuple(
            [each for each, node in zip(content, is_node, strict=True) if node == kind] for kind in (True, False)
        )  # type: ignore[return-value]
    if "adjacency" in content:
        pairs = zip(content["nodes"], content["adjacency"], strict=True)
        return content["nodes"], [_named(node["id"], each["id"], each) for node, around in pairs for each in around]
    if (key := next((name for name in ("links", "edges") if isinstance(content.get(name), list)), None)) is not None:
        nodes = content.get("nodes", [])
        return [{"id": name} | node for name, node in nodes.items()] if isinstance(nodes, dict) else nodes, content[key]
    if isinstance(content.get("graph"), dict) and "edges" in content["graph"]:
        return _parts(content["graph"])
    if "nodes" in content or not all(isinstance(around, list | dict) for around in content.values()):
        raise TypeError
    ties = (
        (name, other, around[other] if isinstance(around, dict) else None)
        for name, around in content.items()
        for other in around
    )
    return list(content), [_named(name, _text(other), rest) for name, other, rest in ties]
