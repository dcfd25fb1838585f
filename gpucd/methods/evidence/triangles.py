"""What a graph's triangles say of structure that a cover does not describe."""

import functools

import numpy as np

from gpucd.backends.signatures import constant, constants
from gpucd.core.arrays import Array, to_host
from gpucd.methods.common.network import Network
from gpucd.methods.common.triangles import common_neighbours
from gpucd.methods.evidence.draft import SHARDS

_BEYOND_CHANCE, _FEW = 2, 5
"""Triangles count as more than chance from this many times their expected number on, and a few more."""
_FINE = constant("evidence/signs.cu", "FINE")
_TRIANGLES, _WEDGES, _CLUSTERING, _BRANCHING, _BARE, _MARKED, _MARKED_TRIANGLES, _EMBEDDED, _SUMS = constants(
    "evidence/signs.cu", "TRIANGLES WEDGES CLUSTERING BRANCHING BARE MARKED MARKED_TRIANGLES EMBEDDED SUMS"
)


class Triangles:
    def __init__(self, network: Network) -> None:
        self.network, self.common = network, common_neighbours(network, shared=False)

    def _summed(self, marked: Array | None = None, usual: int = 0) -> list[int]:
        network, xp = self.network, self.network.backend.xp
        sums, mask = xp.zeros((SHARDS, _SUMS), np.int64), xp.empty(0, np.uint8) if marked is None else marked
        network.backend.run(
            "sum_triangles",
            network.nodes,
            graph=network.rows,
            common=self.common,
            masked=int(marked is not None),
            marked=mask,
            usual=usual,
            sums=sums,
            work=network.degrees,
        )
        return to_host(sums).sum(axis=0).tolist()

    @functools.cached_property
    def _sums(self) -> list[int]:
        return self._summed()

    @property
    def squared_degrees(self) -> int:
        return self._sums[_WEDGES] + self.network.ends

    def everywhere(self) -> bool:
        """Whether every edge lies in one."""
        return self.network.ends > 0 and not self._sums[_BARE]

    def clustering(self) -> float:
        """How often two neighbours of a node are linked, as a mean over the nodes that have two."""
        return self._sums[_CLUSTERING] / _FINE / max(self._sums[_BRANCHING], 1)

    def beyond_chance(self) -> bool:
        """Whether they are clearly more than in a random graph with these degrees."""
        onward = self._sums[_WEDGES] / max(self.network.ends, 1)
        return self._sums[_TRIANGLES] / 6 > _BEYOND_CHANCE * onward * onward * onward / 6 + _FEW

    def at(self, ends: Array) -> tuple[float, float]:
        """Of the edge ends in a uint8 mask: the share that lies in clearly more triangles than chance would give, and
        their mean number of triangles over that at the others."""
        nodes = max(self.network.nodes, 1)
        degree = self.network.ends / nodes
        sums = self._summed(ends, int(_BEYOND_CHANCE * degree * degree / nodes))
        theirs, number = sums[_MARKED_TRIANGLES], sums[_MARKED]
        contrast = theirs * (self.network.ends - number) / max((sums[_TRIANGLES] - theirs) * number, 1)
        return sums[_EMBEDDED] / max(number, 1), contrast
