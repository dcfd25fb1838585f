import numpy as np

from gpucd.core.arrays import Csr, row_sums
from gpucd.core.numbers import draw, exponential, ln


def probe_rows(count: int, due: np.ndarray, rows: Csr, digests: np.ndarray, total: np.ndarray) -> None:
    for row in np.flatnonzero(due).tolist():
        items = rows.items[rows.offsets[row] : rows.offsets[row + 1]]
        odd = items[items % 2 == 1]
        ordered = int(odd @ np.arange(len(odd)))
        key = row + ordered + (ordered > 0)
        tally = np.bincount(items)
        squares = int(tally @ tally)
        commonest = int(tally.argmax()) if len(items) else -1
        digests[row] = exponential(ln(squares + 1.5)).view(np.int64) ^ draw(key, commonest).view(np.int64)
        total += squares


def gather_neighbours(nodes: int, graph: Csr, values: np.ndarray, sums: np.ndarray) -> None:
    sums[:] = row_sums(graph.offsets, values[graph.items])
