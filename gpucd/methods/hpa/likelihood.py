"""`hpa`'s hierarchy as a model of the edges: each branch's links, pairs and likelihood."""

import numpy as np

from gpucd.core.arrays import Array, renumber, to_host
from gpucd.core.numbers import ln
from gpucd.methods.common.job import Job
from gpucd.methods.common.nesting import nested
from gpucd.results.hierarchy import Hierarchy
from gpucd.results.memberships import Memberships

NAT = 1 << 20
"""Log-likelihoods are whole multiples of one over this, so that their sums do not depend on the order."""


def pairs_of(sizes: Array) -> Array:
    return sizes * (sizes - 1) // 2


def log_likelihoods(links: Array, pairs: Array) -> Array:
    """The factors of equation 8, as logarithms times NAT."""
    whole = pairs + (pairs == 0)
    present, absent = (count * ln((count + (count == 0)) / whole) for count in (links, pairs - links))
    return ((present + absent) * NAT).astype(np.int64)


def hierarchy_of(job: Job, partitions: list[np.ndarray]) -> Hierarchy:
    graph, finest = job.graph, partitions[0] if partitions else np.zeros(job.nodes, np.int32)
    linked = np.flatnonzero(graph.degrees)
    groups, kept = renumber(finest[linked], int(finest.max(initial=0)) + 1)
    leaves = Memberships.from_pairs(groups, linked, None, len(kept))
    first = leaves.rows.items[leaves.rows.offsets[:-1]]
    tree = nested(graph.labels, leaves, [partition[first] for partition in partitions[1:]] + [first * 0])

    count, sizes = len(tree.parents), tree.subtree_sums(tree.leaves.rows.sizes)
    links, upload = job.xp.zeros(count, np.int64), job.backend.upload
    own = upload(_leaves_of(tree)[job.original(np.arange(job.nodes))])
    job.run(
        "count_branch_links",
        job.nodes,
        graph=job.adjacency,
        leaves=own,
        parents=upload(tree.parents),
        links=links,
        work=job.degrees,
        effort=4,
    )
    links, pairs = to_host(links), pairs_of(sizes)
    np.subtract.at(pairs, tree.parents[tree.parents >= 0], pairs_of(sizes)[tree.parents >= 0])
    density = links / np.maximum(pairs, 1)
    # A module's members link less to each other than to the groups beside them.
    module = (tree.parents >= 0) & (sizes > 1) & (tree.subtree_sums(links) < pairs_of(sizes) * density[tree.parents])
    tree.branch_data = {
        "kind": np.where(module, "module", "community"),
        "density": density,
        "links": links,
        "pairs": pairs,
    }
    return tree


def _leaves_of(tree: Hierarchy) -> np.ndarray:
    """Each node's leaf, or -1."""
    leaves = np.full(len(tree.labels), -1, np.int32)
    leaves[tree.leaves.rows.items] = tree.leaves.rows.owners()
    return leaves


def meeting_branches(tree: Hierarchy, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The smallest branch that holds both nodes of each pair, or -1 where either is in none."""
    leaves = _leaves_of(tree)
    low, high = np.minimum(leaves[first], leaves[second]), np.maximum(leaves[first], leaves[second])
    apart = np.flatnonzero((low != high) & (low >= 0))
    while len(apart):  # a parent's number is greater than its children's, so the lower branch must climb
        above, other = tree.parents[low[apart]], high[apart]
        low[apart], high[apart] = np.minimum(above, other), np.maximum(above, other)
        apart = apart[(above != other) & (above >= 0)]
    return low
