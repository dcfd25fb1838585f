from typing import Any

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.backends.twins.common.graph import Tallies
from gpucd.backends.twins.common.triangles import ONE_TRIANGLE, WHOLE
from gpucd.core.arrays import Csr, count_ids, offsets_of, row_sums
from gpucd.core.numbers import below, draw, exponential

MOST_RELAYED, COMMUNITY, MOST_PREFERENCE, TIE_SCALE, TIE_JITTER, PLACES = constants(
    "hpa/propagation.cu", "MOST_RELAYED COMMUNITY MOST_PREFERENCE TIE_SCALE TIE_JITTER PLACES"
)


def _votes(labels: Any, nodes: np.ndarray, preferences: np.ndarray) -> np.ndarray:
    return (labels.balancers[nodes].astype(np.float64) * preferences[nodes]).astype(np.int64)


def _relayed(graph: Csr, counts: np.ndarray, middles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each relayed entry of the middle nodes: which of them it belongs to, and its place."""
    rows = Csr(offsets_of(counts[middles]), None)
    return rows.owners(), np.arange(rows.offsets[-1]) + rows.spread(graph.offsets[middles] - rows.offsets[:-1])


def fill_ballots(count: int, labels: Any) -> None:
    """The other twins work the votes out afresh, and so show a ballot that a kernel has left stale."""
    nodes = np.arange(count)
    columns = (
        labels.of,
        labels.halves[labels.of],
        _votes(labels, nodes, labels.near),
        _votes(labels, nodes, labels.far) + 1,
    )
    labels.ballots[:] = np.column_stack(columns).ravel()


def relay_votes(count: int, nodes: np.ndarray, graph: Csr, labels: Any, relays: Any) -> None:
    count = len(nodes := np.flatnonzero(nodes))
    around = graph.take(nodes)[0]
    around = around.where(labels.halves[labels.of[around.items]] != COMMUNITY)
    votes = _votes(labels, around.items, labels.far) + 1
    rows, keys, sums = Tallies.of(around.owners(), labels.of[around.items], votes)
    least = np.where(count_ids(rows, count) > MOST_RELAYED, row_sums(around.offsets, votes) // MOST_RELAYED, 0)
    kept = sums > least[rows]
    relays.counts[nodes] = count_ids(rows[kept], count)
    places = _relayed(graph, relays.counts, nodes)[1]
    relays.labels[places], relays.votes[places] = keys[kept], sums[kept]


def choose_labels(
    count: int,
    nodes: np.ndarray,
    graph: Csr,
    common: np.ndarray,
    labels: Any,
    relays: Any,
    relayed: int,
    random_key: int,
) -> None:
    count = len(nodes := np.flatnonzero(nodes))
    (around, edges), halves = graph.take(nodes), labels.halves.astype(np.int64)
    owners, others, theirs = around.spread(nodes), around.items, labels.of[around.items]
    terms = [(nodes, labels.of[nodes], np.ones(count, np.int64))]
    terms.append((owners, theirs, halves[theirs] * _votes(labels, others, labels.near) * WHOLE + 1))
    if relayed:
        through, places = _relayed(graph, relays.counts, others)
        hearers, heard = owners[through], relays.labels[places]
        votes = relays.votes[places] - (heard == labels.of[hearers]) * (_votes(labels, hearers, labels.far) + 1)
        terms.append(
            (hearers, heard, (COMMUNITY - halves[heard]) * votes * (WHOLE // graph.sizes[others[through]]) + 1)
        )
        votes = (COMMUNITY - halves[theirs]) * (_votes(labels, others, labels.far) + 1)
        terms.append((owners, theirs, -votes * (common[edges] % ONE_TRIANGLE)))
    tallies = Tallies.of(*map(np.concatenate, zip(*terms, strict=True)))
    own = tallies.keys == labels.of[tallies.rows]
    jitter = np.where(
        own,
        2 * TIE_JITTER,
        below(draw(~np.uint64(random_key) + tallies.rows.astype(np.uint64), tallies.keys), TIE_JITTER),
    )
    whole = np.sign(tallies.sums) * (np.abs(tallies.sums) // WHOLE)
    best = tallies.best(whole.astype(np.float32) * (TIE_SCALE + jitter).astype(np.float32) + own)
    labels.others[tallies.rows[best]] = tallies.keys[best]


def adopt_labels(
    count: int, nodes: np.ndarray, random_key: int, balance: float, labels: Any, changed: np.ndarray
) -> None:
    nodes = np.flatnonzero(nodes)
    labels.of[nodes], labels.others[nodes] = labels.others[nodes], labels.of[nodes]
    changed[nodes] = labels.of[nodes] != labels.others[nodes]
    places = (below(draw(random_key, nodes), PLACES) + 1) / PLACES
    labels.balancers[nodes] = 1 / (1 + exponential(-balance * (places - 0.5)))


def recount_inside(count: int, nodes: np.ndarray, graph: Csr, labels: Any) -> None:
    labels.inside[:] = row_sums(graph.offsets, labels.of[graph.items] == graph.spread(labels.of))


def gather_preferences(count: int, nodes: np.ndarray, graph: Csr, labels: Any, gathered: np.ndarray) -> None:
    nodes = np.flatnonzero(nodes)
    around = graph.take(nodes)[0]
    old = (labels.of == labels.others)[around.items]
    givers = around.where(old & (labels.of[around.items] == around.spread(labels.of[nodes])))
    shares = labels.near[givers.items] // labels.inside[givers.items]
    gathered[nodes] = np.minimum(row_sums(givers.offsets, shares) + 1, MOST_PREFERENCE)


def sum_over_two_steps(
    count: int, nodes: np.ndarray, graph: Csr, common: np.ndarray, labels: Any, values: np.ndarray, sums: np.ndarray
) -> None:
    nodes = np.flatnonzero(nodes)
    around, edges = graph.take(nodes)
    wanted = labels.halves[labels.of[around.items]] != COMMUNITY
    middles, ends, triangles = around.spread(nodes)[wanted], around.items[wanted], common[edges[wanted]] // ONE_TRIANGLE
    np.add.at(
        sums, ends, Tallies.of(middles, labels.of[ends], values[ends]).get(middles, labels.of[ends]) - values[ends]
    )
    np.subtract.at(sums, middles, (labels.of[middles] == labels.of[ends]) * values[ends] * triangles)


def count_changes(
    rows: int, run: int, nodes: int, networks: np.ndarray, changed: np.ndarray, changes: np.ndarray
) -> None:
    changes[:], changed[:] = count_ids(networks[changed > 0], len(changes)), 0


def deal_turns(
    count: int,
    networks: np.ndarray,
    changes: np.ndarray,
    allowed: np.ndarray,
    labels: Any,
    random_key: int,
    turns: int,
    active: np.ndarray,
    batches: np.ndarray,
    flags: np.ndarray,
) -> None:
    active &= (changes > allowed)[networks]
    nodes = np.flatnonzero(active)
    batches[below(draw(random_key, nodes), turns), nodes] = 1
    flags[:-1], flags[-1] = batches.any(axis=1), (labels.halves[labels.of[nodes]] != COMMUNITY).any()


def keep_preferences(count: int, nodes: np.ndarray, gathered: np.ndarray, labels: Any) -> None:
    labels.near[nodes > 0], labels.others[nodes > 0] = gathered[nodes > 0], labels.of[nodes > 0]


def share_preferences(count: int, nodes: np.ndarray, labels: Any, ways: np.ndarray, shares: np.ndarray) -> None:
    shares[:] = (labels.far / np.maximum(ways, 1)).astype(np.int64) + 1


def renew_preferences(count: int, nodes: np.ndarray, labels: Any, ways: np.ndarray, received: np.ndarray) -> None:
    labels.far[ways > 0] = np.minimum((labels.far + received) >> 1, MOST_PREFERENCE)[ways > 0]
    ways[:] = received[:] = 0
