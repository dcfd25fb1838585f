"""The general propagation of `hpa` (the paper's algorithm 1), on many separate networks at once."""

from typing import Any, NamedTuple

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.signatures import constants
from gpucd.backends.workload import Lengths
from gpucd.core.arrays import Array, Csr, count_ids, group, row_sums
from gpucd.core.numbers import below, draw, stream
from gpucd.methods.common.triangles import common_neighbours

COMMUNITY, _MOST_RELAYED, _MOST_PREFERENCE = constants("hpa/propagation.cu", "COMMUNITY MOST_RELAYED MOST_PREFERENCE")
_ONE = 1 << 16
"""A preference of 1."""
_FINE = 1 << 30
"""Clustering coefficients are summed as whole multiples of one over this, so that the order does not matter."""
_SMALL, _SMALL_TURNS, _LARGE_TURNS = 20_000, 12, 4
"""The paper's nodes move one by one. Here they do in turns, and a small network can afford more of those."""
_CONVERGED = 200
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


def corrected_clustering(backend: Backend, graph: Csr, common: Array) -> Array:
    """Equation 2."""
    links, most = backend.xp.empty(graph.rows, np.int64), backend.xp.empty(graph.rows, np.int64)
    backend.run(
        "count_neighbour_links",
        graph.rows,
        graph=graph,
        common=common,
        links=links,
        most=most,
        scratch=lambda n: n,
        work=Lengths.of(graph.sizes),
    )
    return links / backend.xp.maximum(most, 1)


def expected_clustering(backend: Backend, graph: Csr, clustering: Array, members: Csr) -> tuple[Array, Array]:
    """For each network, its mean clustering (D) and that of a random graph with its degrees (equation 7)."""
    xp, degrees = backend.xp, graph.sizes
    terms = degrees, degrees * (degrees - 1), (clustering * _FINE).astype(np.int64)
    ends, wedges, total = (row_sums(members.offsets, each[members.items]) for each in terms)
    ends = xp.maximum(ends, 1)
    return total / _FINE / xp.maximum(members.sizes, 1), (wedges / ends) * (wedges / ends) / ends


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
    degrees, turns = Lengths.of(graph.sizes), _SMALL_TURNS if nodes < _SMALL else _LARGE_TURNS

    def table(degree: int) -> int:
        return backend.table(degree * (1 + _MOST_RELAYED) + 1, nodes)

    def run(kernel: str, rows: Array, **arguments: Any) -> None:
        backend.run(kernel, len(rows), nodes=rows, graph=graph, **arguments, work=degrees.among(rows))

    active, changed = xp.flatnonzero(graph.sizes).astype(np.int32), xp.zeros(nodes, np.bool_)
    for done in range(rounds):
        order = stream(key, done)
        relayed = int((labels.halves[labels.of[active]] != COMMUNITY).any())
        batches = below(draw(order, active), turns)
        for batch in (active[xp.flatnonzero(batches == turn)] for turn in range(turns)):
            if relayed and len(batch):
                run("relay_votes", active, labels=labels, relays=relays, table=table)
            run(
                "choose_labels",
                batch,
                common=common,
                labels=labels,
                relays=relays,
                relayed=relayed,
                stream=order,
                table=table,
            )
            backend.run(
                "adopt_labels",
                len(batch),
                nodes=batch,
                stream=order,
                balance=balance,
                labels=labels,
                changed=changed.view(np.uint8),
            )
            run("recount_inside", batch, labels=labels)
            gathered = xp.empty(len(batch), np.int64)
            run("gather_preferences", batch, labels=labels, gathered=gathered)
            labels.near[batch], labels.others[batch] = gathered, labels.of[batch]
        unconverged = count_ids(networks[active[xp.flatnonzero(changed[active])]], count) * _CONVERGED > members.sizes
        if not len(active := active[unconverged[networks[active]]]):
            break
        if relayed:
            # Line 10, once a round. Half of each preference stays, since a whole step can swing to and fro.
            ways, received = xp.zeros(nodes, np.int64), xp.zeros(nodes, np.int64)
            run(
                "sum_over_two_steps",
                active,
                common=common,
                labels=labels,
                values=xp.ones(nodes, np.int64),
                sums=ways,
                table=table,
            )
            shares = (labels.far / xp.maximum(ways, 1)).astype(np.int64) + 1
            run("sum_over_two_steps", active, common=common, labels=labels, values=shares, sums=received, table=table)
            labels.far[:] = xp.where(ways > 0, xp.minimum((labels.far + received) >> 1, _MOST_PREFERENCE), labels.far)
    return labels, (2 * mean > expected) & (mean < 2 * expected)
