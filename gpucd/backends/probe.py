"""The small job on which a GPU must agree with the host before `auto` takes it."""

import numpy as np

from gpucd.backends.base import Backend
from gpucd.core.arrays import Csr, offsets_of, to_host
from gpucd.core.numbers import below, draw

_LENGTHS = (0, 1, 3, 4, 7, 13, 30, 60, 100, 200, 400, 700, 3000)
"""They get teams of every width, from one lane to a block. The last outgrows a table's shared memory."""
_COPIES = 5
"""So that several teams share a warp or a block."""


def answers(backend: Backend) -> list[np.ndarray]:
    """Of every operation of a team, and of the floating-point code."""
    sizes, xp = np.repeat(_LENGTHS, _COPIES), backend.xp
    count, keys, offsets = len(sizes), 4 * _LENGTHS[-1], offsets_of(sizes)
    items = below(draw(1, np.arange(offsets[-1])), 4 * np.repeat(sizes, sizes)).astype(np.int32)
    rows = backend.upload_rows(Csr(offsets, items))
    digests, total, lengths = xp.zeros(count, np.int64), xp.zeros(1, np.int64), backend.degrees(rows)
    backend.run(
        "probe_rows",
        count,
        due=backend.upload((np.arange(count) % 3 > 0).view(np.uint8)),
        rows=rows,
        digests=digests,
        total=total,
        table=lambda length: backend.table(length, keys),
        odd=lambda length: length + 1,
        work=lengths,
    )
    sums = xp.zeros(count, np.int64)
    backend.run("gather_neighbours", count, graph=rows, values=backend.count_up(keys), sums=sums, work=lengths)
    return [to_host(digests), to_host(total), to_host(sums)]
