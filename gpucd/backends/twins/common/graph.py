"""The twins of kernels/common/graph.h and kernels/common/tally.h."""

from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Csr, offsets_of, pair_keys, run_starts
from gpucd.core.numbers import below, draw


def sample(offsets: np.ndarray, most: int, random_key: int, nodes: np.ndarray | None = None) -> Csr:
    """For each of the nodes, the places of the edges that it hears."""
    nodes = np.arange(len(offsets) - 1) if nodes is None else nodes
    degrees = offsets[nodes + 1] - offsets[nodes]
    counts = np.minimum(degrees, most)
    phases = np.where(degrees > most, below(draw(random_key, nodes), degrees), 0)
    starts = offsets_of(counts)
    rows = Csr(starts, None).owners()
    turns = np.arange(len(rows)) - starts[rows]
    return Csr(starts, offsets[nodes][rows] + (turns * degrees[rows] + phases[rows]) // counts[rows])


class Tallies(NamedTuple):
    """One tally per row, as entries sorted by row and key."""

    rows: np.ndarray
    keys: np.ndarray
    sums: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray, keys: np.ndarray, amounts: np.ndarray) -> "Tallies":
        pairs = pair_keys(rows, keys)
        order = np.argsort(pairs)
        starts = np.flatnonzero(run_starts(pairs[order]))
        sums = np.add.reduceat(amounts[order].astype(np.int64), starts) if len(starts) else np.zeros(0, np.int64)
        return cls(rows[order[starts]], keys[order[starts]], sums)

    def get(self, rows: np.ndarray, keys: np.ndarray) -> np.ndarray:
        known, wanted = np.append(pair_keys(self.rows, self.keys), 2**63 - 1), pair_keys(rows, keys)
        places = np.searchsorted(known, wanted)
        return np.where(known[places] == wanted, np.append(self.sums, 0)[places], 0)

    def best(self, scores: np.ndarray) -> np.ndarray:
        """Each row's entry with the highest score, in single precision; among equals, the smallest key."""
        order = np.lexsort((self.keys, -scores.astype(np.float32), self.rows))
        return order[run_starts(self.rows[order])]
