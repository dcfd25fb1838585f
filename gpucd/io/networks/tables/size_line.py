"""Tells a line that gives a graph's size from an edge, by whether its numbers fit the rows below it."""

from typing import Any

import numpy as np

from gpucd.core import limits
from gpucd.errors import warn
from gpucd.io.networks.numbering import Numbered
from gpucd.io.text import Text
from gpucd.io.values import Locate


def _node_counts(labels: np.ndarray) -> set[int]:
    """What a file may call its number of nodes: those with edges, or all up to the largest id."""
    return {len(labels)} | ({int(labels.max()), int(labels.max()) + 1} if labels.dtype != object else set())


def check_size_line(text: Text, size_line: tuple[int, list[str]], edges: Numbered) -> None:
    """A line above the rows that has not their shape must give their size: else it is a bad row, or rows are lost."""
    line, numbers, rows = size_line[0], [int(field) for field in size_line[1]], len(edges.sources)
    if max(numbers) > limits.EDGES:
        limits.check_size(max(numbers), 0, text.at(line)[:-2])
    counts_nodes = len(numbers) == 1 and numbers[0] >= len(edges.labels) and numbers[0] in _node_counts(edges.labels)
    if not counts_nodes and not {rows, rows / 2} & set(numbers):
        raise text.error(
            line,
            f"{' '.join(size_line[1])!r} is neither a row like the others nor the size of the {rows:,} rows below it; "
            "the file may be cut off",
        )
    text.info["size_line"] = line


def leads_with_size_line(locate: Locate, edges: Numbered, weights: Any) -> bool:
    """Whether the first row, though shaped like an edge, is "nodes edges" or "nodes nodes edges"."""
    rows, ends = len(edges.sources) - 1, [int(edges.sources[0]), int(edges.targets[0])]
    fields = [str(edges.labels[end]) for end in ends] + ([] if weights is None else [weights[0].as_py()])
    if rows < 3 or not all(field.isascii() and field.isdigit() and len(field) < 19 for field in fields):
        return False
    numbers = [int(field) for field in fields]
    if rows not in numbers:
        return False
    numbers.remove(rows)
    present = np.zeros(len(edges.labels), bool)
    present[edges.sources[1:]] = present[edges.targets[1:]] = True
    if len(set(numbers)) > 1 or numbers[0] not in _node_counts(edges.labels[present]):
        return False
    if present[ends].all() and ends[0] != ends[1]:
        warn(f"{locate(0)}{' '.join(fields)!r} was read as an edge; if it gives the graph's size, pass --header")
        return False
    return True
