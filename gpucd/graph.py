"""A simple undirected graph: CSR arrays and the user's labels."""

import functools
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from gpucd.core import limits
from gpucd.core.arrays import (
    Array,
    Csr,
    as_float64,
    device_of,
    extremes,
    namespace,
    pair_keys,
    rows_from_keys,
    run_starts,
    to_host,
    total,
)
from gpucd.core.labels import LabelIndex
from gpucd.errors import InputError


class Graph:
    """A simple undirected graph. Make one with `gpucd.read`.

    Nodes are numbered 0 .. nodes - 1, and ``labels[i]`` is the user's name for node i. Each edge stands in the
    sorted rows of both its ends. `info` says how the input was read and what was dropped.
    """

    def __init__(self, labels: np.ndarray, adjacency: Csr, weights: Array | None, info: dict[str, Any]) -> None:
        self.labels = labels
        self.resident = adjacency
        """The adjacency where it was built, which is on the GPU for input that was there."""
        self._weights = weights
        self.info = info
        self.attributes: dict[str, np.ndarray] = {}
        """What the input says of each node, in the order of `labels`, with None where it says nothing."""
        self.listed: np.ndarray | None = None
        """The nodes in the order in which the input lists them, if it does."""

    @functools.cached_property
    def adjacency(self) -> Csr:
        """Each node's neighbours, as NumPy arrays."""
        return Csr(*map(to_host, self.resident))

    @functools.cached_property
    def weights(self) -> np.ndarray | None:
        """The weight of each item of `adjacency`, or None for an unweighted graph."""
        return None if self._weights is None else to_host(self._weights)

    @property
    def resident_weights(self) -> Array | None:
        """The same where `resident` lies."""
        return self._weights

    @functools.cached_property
    def label_index(self) -> LabelIndex:
        return LabelIndex(self.labels)

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.labels)

    @property
    def edges(self) -> int:
        """The number of edges."""
        return len(self.resident.items) // 2

    @property
    def weighted(self) -> bool:
        return self._weights is not None

    @property
    def degrees(self) -> np.ndarray:
        return np.diff(to_host(self.resident.offsets))

    def neighbours(self, label: Hashable) -> set[Hashable]:
        node = self.label_index.require([label])[0]
        offsets, items = self.adjacency
        return set(self.labels[items[offsets[node] : offsets[node + 1]]].tolist())

    def edge_list(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """Each edge once, as the node numbers of its two ends and its weight."""
        sources, targets = self.adjacency.owners(), self.adjacency.items
        once = sources < targets
        return sources[once], targets[once], None if self.weights is None else self.weights[once]

    def to_scipy(self) -> Any:
        """The symmetric adjacency matrix."""
        import scipy.sparse

        offsets, items = self.adjacency
        values = np.ones(len(items)) if self.weights is None else self.weights
        return scipy.sparse.csr_array((values, items, offsets), shape=(self.nodes, self.nodes), copy=True)

    @functools.cached_property
    def integer_weights(self) -> tuple[Array | None, float]:
        """Weights as positive int32, so that their sums are exact in any order, and the integer that stands for 1.

        Whole weights below 2**20 are kept. Others are scaled by a power of two to at most 2**24, and rounded.
        """
        if self._weights is None:
            return None, 1.0
        with device_of(self._weights):
            xp, top = namespace(self._weights), extremes(self._weights)[1]
            whole = top < 2**20 and not total(xp.rint(self._weights) != self._weights)
            unit = 1.0 if whole else 2.0 ** min(24 - int(np.frexp(top)[1]), 1000)
            return xp.maximum(xp.rint(self._weights * unit), 1).astype(np.int32), unit

    def __len__(self) -> int:
        return self.nodes

    def __repr__(self) -> str:
        return f"<Graph: {self.nodes:,} nodes, {self.edges:,} {'weighted ' if self.weighted else ''}edges>"


def build_graph(
    labels: np.ndarray,
    sources: Array,
    targets: Array,
    weights: Array | None = None,
    info: dict[str, Any] | None = None,
    locate: Callable[[int], str] = lambda row: "",
) -> Graph:
    """The simple graph of edges between numbered nodes, built where the arrays are: on the host or on the GPU.

    Self-loops and edges of weight 0 are dropped. The weights of repeats in one direction add up, and an edge
    given in both directions takes the larger of the two. `locate` names a row's place for an error message.
    """
    xp, rows = namespace(sources), len(sources)
    limits.check_size(len(labels), rows if xp is np else 0, (info or {}).get("file", "the input"))
    keep = sources != targets
    dropped = {"self_loops": rows - total(keep), "zero_weights": 0}
    if weights is not None:
        weights = as_float64(weights)
        if len(bad := xp.flatnonzero(~xp.isfinite(weights) | (weights < 0))):
            row = int(bad[0])
            cure = "--negative drop leaves such edges out" if weights[row] < 0 else "--weight none ignores them"
            raise InputError(
                f"{locate(row)}the edge {labels.item(int(sources[row]))!r} - {labels.item(int(targets[row]))!r} has "
                f"weight {float(weights[row])}; weights must be finite and not negative ({cure})"
            )
        keep &= weights > 0
        dropped["zero_weights"] = rows - dropped["self_loops"] - total(keep)
        weights = weights[keep]
    if sum(dropped.values()):
        sources, targets = sources[keep], targets[keep]
    if weights is None or not len(weights):
        keys, weights = _both_directions(sources, targets), None
        keys.sort()
        if total(fresh := run_starts(keys)) < len(keys):
            keys = keys[fresh]
    else:
        keys, weights = _merge_weighted(sources, targets, weights)
    dropped["repeats"] = len(sources) - len(keys) // 2
    return Graph(labels, rows_from_keys(keys, len(labels)), weights, {**(info or {}), "dropped": dropped})


def empty_graph() -> Graph:
    nothing = np.zeros(0, np.int64)
    return build_graph(nothing, nothing, nothing)


def _both_directions(sources: Array, targets: Array) -> Array:
    count = len(sources)
    keys = namespace(sources).empty(2 * count, np.int64)
    keys[:count], keys[count:] = sources, targets
    keys <<= 32
    keys[:count] |= targets
    keys[count:] |= sources
    return keys


def _merge_weighted(sources: Array, targets: Array, weights: Array) -> tuple[Array, Array | None]:
    xp = namespace(sources)
    keys = pair_keys(sources, targets)
    if total(run_starts(xp.sort(keys))) < len(keys):
        # Added on the host and smallest first, so that the sums depend neither on row order nor on a device.
        keys, weights = to_host(keys), to_host(weights)
        order = np.lexsort((weights, keys))
        starts = np.flatnonzero(run_starts(keys[order]))
        with np.errstate(over="ignore"):
            sums = np.minimum(np.add.reduceat(weights[order], starts), np.finfo(np.float64).max)
        keys, weights = xp.asarray(keys[order][starts]), xp.asarray(sums)
    keys = _both_directions(keys >> 32, keys & 0xFFFFFFFF)
    order = xp.argsort(keys)
    keys, weights = keys[order], xp.concatenate((weights, weights))[order]
    fresh = run_starts(keys)
    second = xp.flatnonzero(~fresh)
    weights[second - 1] = xp.maximum(weights[second - 1], weights[second])
    weights = weights[fresh]
    return keys[fresh], weights if total(weights != 1) else None
