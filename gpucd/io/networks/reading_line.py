"""Says in one line how a network was read."""

from typing import Any

from gpucd.graph import Graph
from gpucd.io.text import shown


def reading_line(graph: Graph) -> str:
    info = graph.info
    kind = f"{'two-mode ' * bool(info.get('two_mode'))}{info.get('format', 'graph')}"
    kind += f" (from {shown(info['sheet'])})" if "sheet" in info else ""
    return f"read as {kind}: {'; '.join([_ends(info), _weights(graph), _direction(graph)])}"


def _column(name: Any) -> str:
    return f"column {name}" if isinstance(name, int) else shown(name)


def _ends(info: dict[str, Any]) -> str:
    if "columns" not in info:
        if "labels" in info:
            return f"nodes by their {info['labels']}"
        return "ends from rows and columns" if info.get("format") in ("matrix", "mtx") else "ends as listed"
    source, target = (_column(info["columns"][end]) for end in ("source", "target"))
    ends = f"both ends from {source}" if source == target else f"ends from {source} and {target}"
    return ends + (f", several to a cell split at {info['split']!r}" if "split" in info else "")


def _weights(graph: Graph) -> str:
    if (name := graph.info.get("weights")) is None:
        return "no weights"
    source = f"the {name}" if name in ("entries", "values", "counts", "third row") else _column(name)
    if graph.info.get("distances"):
        return f"weights from the distances in {source}"
    return f"weights from {source}" + ", which are all 1" * (not graph.weighted)


def _direction(graph: Graph) -> str:
    if (directed := graph.info.get("directed")) is not None:
        return "direction dropped" if directed else "undirected, so no direction dropped"
    return "direction, if there was any, dropped"
