"""The common neighbours of each edge's ends."""

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.signatures import constants
from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Csr

ONE_TRIANGLE, _WHOLE = constants("common/triangles.h", "ONE_TRIANGLE WHOLE")


def common_neighbours(backend: Backend, graph: Csr, shared: bool = True) -> Array:
    """For each edge end, the value that kernels/common/triangles.h describes; unless `shared`, its triangles alone."""
    xp, degrees = backend.xp, Lengths.of(graph.sizes)
    common = xp.empty(graph.length, np.int64)
    shares = (_WHOLE // xp.maximum(degrees.values, 1)).astype(np.int32) if shared else xp.empty(0, np.int32)
    backend.run(
        "find_common_neighbours",
        graph.rows,
        graph=graph,
        shares=shares,
        shared=int(shared),
        common=common,
        table=lambda degree: backend.table(degree, graph.rows),
        work=degrees,
        effort=10,
    )
    return common
