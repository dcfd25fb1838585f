"""The general propagation of `hpa` (the paper's algorithm 1), on many separate networks at once."""

from typing import Any, NamedTuple

import numpy as np

from gpucd.arrays import Array, Csr, count_ids, group, row_sums
from gpucd.backends.base import Backend
from gpucd.backends.load import Lengths
from gpucd.backends.signatures import constant
from gpucd.numbers import below, draw, stream

COMMUNITY = 2
_ONE = 1 << 16
ONE_TRIANGLE, _WHOLE = (constant("triangles.h", name) for name in ("ONE_TRIANGLE", "WHOLE"))
_MOST_RELAYED = 32
_SMALL = 20_000
_CALM = 200
"""A network is done once at most one node in this many changes its label in a round."""


class Labels(NamedTuple):
    of: Array
    halves: Array
    balancers: Array
    others: Array
    inside: Array
    near: Array
    far: Array


class Relays(NamedTuple):
    counts: Array
    labels: Array
    votes: Array


def common_neighbours(backend: Backend, graph: Csr, shared: bool = True) -> Array:
    """For each edge end, the value that kernels/triangles.h describes; unless `shared`, its triangles alone."""
    xp, degrees = backend.xp, Lengths.of(graph.sizes)
    common = xp.empty(graph.length, np.int64)
    shares = (_WHOLE // xp.maximum(degrees.values, 1)).astype(np.int32) if shared else xp.empty(0, np.int32)
    search = graph, shares, int(shared), common, lambda degree: backend.table(degree, graph.rows)
    backend.run("find_common_neighbours", graph.rows, *search, work=degrees, effort=10)
    return common


def corrected_clustering(backend: Backend, graph: Csr, common: Array) -> Array:
    """Equation 2."""
    links, most = backend.xp.empty(graph.rows, np.int64), backend.xp.empty(graph.rows, np.int64)
    backend.run(
        "count_neighbour_links", graph.rows, graph, common, links, most, lambda n: n, work=Lengths.of(graph.sizes)
    )
    return links / backend.xp.maximum(most, 1)


def expected_clustering(backend: Backend, graph: Csr, clustering: Array, members: Csr) -> tuple[Array, Array]:
    """For each network, its mean clustering (D) and that of a random graph with its degrees (equation 7)."""
    xp, degrees = backend.xp, graph.sizes
    terms = degrees, degrees * (degrees - 1), (clustering * 2**30).astype(np.int64)
    ends, wedges, total = (row_sums(members.offsets, each[members.items]) for each in terms)
    ends = xp.maximum(ends, 1)
    return total / 2**30 / xp.maximum(members.sizes, 1), (wedges / ends) * (wedges / ends) / ends


def propagate(
    backend: Backend, graph: Csr, networks: Array, count: int, balance: float, rounds: int, key: int
) -> tuple[Labels, Array]:
    """A label for each node. No edge joins two of the `count` networks, and each stops when it has converged.

    Also tells which networks have about the clustering of a random graph.
    """
    xp, nodes, ends, members = backend.xp, graph.rows, len(graph.items), group(networks, count)
    common = common_neighbours(backend, graph)
    clustering = corrected_clustering(backend, graph, common)
    mean, expected = expected_clustering(backend, graph, clustering, members)
    labels = Labels(
        of=xp.arange(nodes, dtype=np.int32),
        halves=(clustering >= expected[networks]).astype(np.uint8) + (mean >= expected)[networks],  # equation 6
        balancers=xp.full(nodes, 0.5, np.float32),
        others=xp.arange(nodes, dtype=np.int32),
        inside=xp.zeros(nodes, np.int32),
        near=xp.full(nodes, _ONE, np.int64),
        far=xp.full(nodes, _ONE, np.int64),
    )
    relays = Relays(xp.zeros(nodes, np.int32), xp.empty(ends, np.int32), xp.empty(ends, np.int64))
    degrees, turns = Lengths.of(graph.sizes), 12 if nodes < _SMALL else 4

    def table(degree: int) -> int:
        return backend.table(degree * (1 + _MOST_RELAYED) + 1, nodes)

    def run(kernel: str, rows: Array, *arguments: Any) -> None:
        backend.run(kernel, len(rows), rows, graph, *arguments, work=degrees.among(rows))

    awake, changed = xp.flatnonzero(graph.sizes).astype(np.int32), xp.zeros(nodes, np.bool_)
    for done in range(rounds):
        order = stream(key, done)
        relayed = int((labels.halves[labels.of[awake]] != COMMUNITY).any())
        batches = below(draw(order, awake), turns)
        for batch in (awake[xp.flatnonzero(batches == turn)] for turn in range(turns)):
            if relayed and len(batch):
                run("relay_votes", awake, labels, relays, table)
            run("choose_labels", batch, common, labels, relays, relayed, order, table)
            backend.run("adopt_labels", len(batch), batch, order, balance, labels, changed.view(np.uint8))
            run("recount_inside", batch, labels)
            run("gather_preferences", batch, labels, gathered := xp.empty(len(batch), np.int64))
            labels.near[batch], labels.others[batch] = gathered, labels.of[batch]
        restless = count_ids(networks[awake[xp.flatnonzero(changed[awake])]], count) * _CALM > members.sizes
        if not len(awake := awake[restless[networks[awake]]]):
            break
        if relayed:
            # Line 10, once a round. Half of each preference stays, since a whole step can swing to and fro.
            ways, received = xp.zeros(nodes, np.int64), xp.zeros(nodes, np.int64)
            run("sum_over_two_steps", awake, common, labels, xp.ones(nodes, np.int64), ways, table)
            shares = (labels.far / xp.maximum(ways, 1)).astype(np.int64) + 1
            run("sum_over_two_steps", awake, common, labels, shares, received, table)
            labels.far[:] = xp.where(ways > 0, xp.minimum((labels.far + received) >> 1, 1 << 26), labels.far)
    return labels, (2 * mean > expected) & (mean < 2 * expected)
