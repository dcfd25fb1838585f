"""Collects the nodes and edges of formats that list both, with attributes: GML, GraphML and GEXF."""

import math
from dataclasses import dataclass, field

import numpy as np

from gpucd.errors import InputError, warn
from gpucd.graph import Graph, build_graph
from gpucd.io.networks.numbering import number_declared, typed_labels
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables.columns import WEIGHT_NAMES, plain_name
from gpucd.io.text import Text, shown


@dataclass
class Listing:
    text: Text
    options: ReadOptions
    nodes: dict[str, str | None] = field(default_factory=dict)
    """Each node's id and its label."""
    edges: list[tuple[str, str, int]] = field(default_factory=list)
    """Each edge's ends and its line."""
    values: dict[str, dict[int, str]] = field(default_factory=dict)
    """Of each attribute that may be the weight, its value on the edges that have it."""
    defaults: dict[str, str] = field(default_factory=dict)

    def add_node(self, line: int, name: str | None, label: str | None) -> None:
        if name is None or name in self.nodes:
            raise self.text.error(line, "a node has no id" if name is None else f"two nodes have the id {shown(name)}")
        self.nodes[name] = label

    def add_edge(self, line: int, source: str | None, target: str | None, attributes: dict[str, str]) -> None:
        if source is None or target is None:
            raise self.text.error(line, "an edge needs a source and a target")
        for name, value in attributes.items():
            if name == self.options.weight or name.casefold() in WEIGHT_NAMES:
                self.values.setdefault(name, {})[len(self.edges)] = value
        self.edges.append((source, target, line))

    def graph(self, format: str, by_label: bool = True) -> Graph:
        """Nodes go by their labels where each has its own, and by their ids otherwise."""
        numbers = {name: number for number, name in enumerate(self.nodes)}
        for source, target, line in self.edges:
            if source not in numbers or target not in numbers:
                absent = target if source in numbers else source
                raise self.text.error(line, f"an edge names the node {shown(absent)}, which is not listed")
        labels = [label for label in self.nodes.values() if label]
        labelled = by_label and len(set(labels)) == len(self.nodes) > 0
        sources, targets = (np.array([numbers[str(edge[end])] for edge in self.edges], np.int64) for end in (0, 1))
        names = typed_labels(labels if labelled else list(self.nodes))
        attribute, weights = self._weights()
        info = self.text.info | {"format": format, "labels": "label" if labelled else "id", "weights": attribute}
        numbered = number_declared(names, sources, targets, self.options.order)
        return build_graph(*numbered, weights, info, lambda row: self.text.at(self.edges[row][2]))

    def _weights(self) -> tuple[str | None, np.ndarray | None]:
        wanted = self.options.weight
        if wanted == "auto":
            name = min(self.values, key=lambda each: WEIGHT_NAMES.index(plain_name(each)), default=None)
        elif wanted is None or wanted in self.values:
            name = None if wanted is None else str(wanted)
        else:
            raise InputError(f"{self.text.name}: --weight {wanted!r} is not an attribute of any edge")
        if not name:
            return None, None
        given = self.values[name]
        weights = np.full(len(self.edges), _number(self.defaults.get(name, "1")))
        weights[list(given)] = [_number(value) for value in given.values()]
        # An attribute that only some edges have, or that is merely called "value", may be anything.
        unsure = len(given) < len(self.edges) or "weight" not in name.casefold()
        if wanted == "auto" and unsure and not (weights >= 0).all():
            row = int(np.argmin(weights >= 0))
            warn(f"{self.text.at(self.edges[row][2])}{name} {shown(given.get(row))} is no weight, so none are used")
            return None, None
        return name, weights


def _number(value: str) -> float:
    try:
        return float(value)
    except ValueError:
        return math.nan
