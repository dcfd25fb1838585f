"""The common neighbours of each edge's ends."""

import numpy as np

from gpucd.core.arrays import Array
from gpucd.methods.common.network import Network


def common_neighbours(network: Network, shared: bool = True) -> Array:
    """For each edge end, the value that kernels/common/triangles.h describes; unless `shared`, its triangles alone."""
    backend, nodes = network.backend, network.nodes
    common, shares = backend.xp.empty(network.ends, np.int64), backend.xp.empty(nodes * shared, np.int32)
    backend.run("share_by_degree", len(shares), graph=network.rows, shares=shares)
    backend.run(
        "find_common_neighbours",
        nodes,
        graph=network.rows,
        shares=shares,
        shared=int(shared),
        common=common,
        table=lambda degree: backend.table(degree, nodes),
        work=network.degrees,
        effort=10,
    )
    return common
