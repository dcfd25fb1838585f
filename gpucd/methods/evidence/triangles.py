"""What a graph's triangles say of structure that a cover does not describe."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.base import Backend
from gpucd.core.arrays import Array, Csr, namespace, row_sums
from gpucd.methods.common.triangles import ONE_TRIANGLE, common_neighbours

_BEYOND_CHANCE = 2
"""Triangles count as more than chance from this many times their expected number on."""
_FEW = 5
_FINE = 1 << 20


class Triangles(NamedTuple):
    graph: Csr
    common: Array
    """For each edge end, ONE_TRIANGLE times the triangles that it lies in."""

    @classmethod
    def of(cls, backend: Backend, graph: Csr) -> "Triangles":
        return cls(graph, common_neighbours(backend, graph, shared=False))

    def _by_node(self) -> Array:
        return row_sums(self.graph.offsets, self.common // ONE_TRIANGLE)

    def everywhere(self) -> bool:
        """Whether every edge lies in one."""
        return self.graph.length > 0 and int(self.common.min()) >= ONE_TRIANGLE

    def clustering(self) -> float:
        """How often two neighbours of a node are linked, as a mean over the nodes that have two."""
        xp, degrees = namespace(self.common), self.graph.sizes
        shares = self._by_node() / xp.maximum(degrees * (degrees - 1), 1)
        return int((shares * _FINE).astype(np.int64).sum()) / _FINE / max(int(xp.count_nonzero(degrees > 1)), 1)

    def beyond_chance(self) -> bool:
        """Whether they are clearly more than in a random graph with these degrees."""
        degrees = self.graph.sizes
        onward = int((degrees * (degrees - 1)).sum()) / max(self.graph.length, 1)
        return int(self._by_node().sum()) / 6 > _BEYOND_CHANCE * onward * onward * onward / 6 + _FEW

    def share_embedded(self, ends: Array) -> float:
        """Of the edge ends in a mask, the share that lies in clearly more triangles than chance would give."""
        xp, degree = namespace(ends), self.graph.length / max(self.graph.rows, 1)
        most = int(_BEYOND_CHANCE * degree * degree / max(self.graph.rows, 1)) * ONE_TRIANGLE
        return int(xp.count_nonzero(ends & (self.common > most))) / max(int(xp.count_nonzero(ends)), 1)

    def contrast(self, ends: Array) -> float:
        """The mean number of triangles at the edge ends in a mask, over that at the others."""
        counts = self.common // ONE_TRIANGLE
        theirs, number = int((counts * ends).sum()), int(namespace(ends).count_nonzero(ends))
        return theirs * (len(ends) - number) / max((int(counts.sum()) - theirs) * number, 1)
