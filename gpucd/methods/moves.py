"""The moves of `evidence` on whole communities: births, merges, splits and deaths. Each counts what it changed."""

from typing import NamedTuple

import numpy as np

from gpucd import significance
from gpucd.arrays import Array, Csr, Weighted, offsets_of
from gpucd.backends.load import Lengths
from gpucd.methods.explanation import SLOTS, Explanation
from gpucd.methods.propagation import common_neighbours
from gpucd.numbers import ln

_MOST_GROWTH = 3
_MOST_MERGES = 6


class Census(NamedTuple):
    sizes: Array
    links: Array
    weights: Array
    degrees: Array


def take_census(state: Explanation, wanted: Array | None = None) -> tuple[Csr, Census, Array]:
    """Each community's totals. Of those that are wanted, the members too; of those touched, their weights inside."""
    xp, ledger = state.xp, state.ledger
    touched = ledger.touched.view(np.bool_)
    members = state.members(touched if wanted is None else touched | wanted)
    census, inside = Census(state.sizes.copy(), *ledger[:3]), xp.empty(members.length, np.int64)
    work = Lengths.of(members.sizes)
    state.run(
        "take_census",
        len(state),
        members,
        state.graph,
        ledger.touched,
        census,
        inside,
        state.table,
        work=work,
        effort=state.ends // max(state.nodes, 1) + 1,
    )
    sizes = xp.maximum(census.sizes, 1)
    ledger.typical[:] = xp.where((census.links >= 3 * sizes) & (not state.counted), census.weights / sizes, np.inf)
    ledger.touched.fill(0)
    return members, census, inside


def _has_changed(state: Explanation, volumes_then: Array) -> Array:
    return abs(state.volumes - volumes_then) * 8 > state.volumes


def unexplained(state: Explanation) -> Weighted:
    """The graph of the edges whose ends have no community in common."""
    graph, keep = state.graph, state.xp.empty(state.ends, np.bool_)
    if not len(state):
        return graph
    sizes = state.xp.empty(state.nodes, np.int64)
    state.run("find_unexplained", state.nodes, graph.rows, state.slots, keep.view(np.uint8), sizes, work=state.degrees)
    places = state.xp.flatnonzero(keep)
    weights = graph.weights[places] if graph.step else graph.weights
    return graph._replace(offsets=offsets_of(sizes), items=graph.items[places], weights=weights)


def give_birth(state: Explanation) -> int:
    """Pair nodes along the unexplained edges with the most triangles, and let their common neighbours join."""
    xp, graph = state.xp, unexplained(state)
    common = (
        xp.zeros(len(graph.items), np.int64)
        if state.counted
        else common_neighbours(state.backend, graph.rows, shared=False)
    )
    taken, partners, own = (
        xp.zeros(state.nodes, np.uint8),
        xp.empty(state.nodes, np.int32),
        xp.arange(state.nodes, dtype=np.int32),
    )
    proposal = graph, common, state.counts, state.most, state.stream(), taken, partners
    firsts, seconds, degrees = [], [], Lengths.of(graph.rows.sizes)
    for _ in range(2):
        state.run("propose_partners", state.nodes, *proposal, work=degrees)
        asking = xp.flatnonzero(partners > own)
        firsts.append(asking[partners[partners[asking]] == asking])
        seconds.append(partners[firsts[-1]])
        taken[firsts[-1]] = taken[seconds[-1]] = 1
    nodes, born, state.young = xp.concatenate(firsts + seconds), sum(map(len, firsts)), len(state)
    state.add_communities(nodes, state.counts[nodes], xp.arange(2 * born, dtype=np.int32) % max(born, 1), born)
    if state.young:
        state.hurry(graph.rows.take(nodes)[0].items)
    state.sweep(everyone=not state.young, at_once=True)
    return born


def merge(state: Explanation) -> int:
    """Let each community join a larger one that it cannot be told from. Only those that have changed look."""
    xp, count, stale = state.xp, len(state), _has_changed(state, matched := state.ledger.matched)
    members, census, _ = take_census(state, stale)
    twins, own = xp.full(count, -1, np.int32), xp.arange(count, dtype=np.int32)
    bar = float(ln(max(int(xp.count_nonzero(census.sizes)), 1)))  # the cost of naming the partner
    work = Lengths.of((census.degrees + census.sizes) * stale)

    def met(length: int) -> int:
        return min(count, state.most * length)

    cover, test = (members, state.graph, state.slots, census), (state.volumes, state.total, state.counted, bar)
    answers = stale.view(np.uint8), twins, lambda n: state.table(2 * met(n)), lambda n: met(n) + 1, lambda n: 3 * n
    state.run("find_twin_communities", count, *cover, *test, state.most, *answers, work=work, effort=4)

    ranks = census.sizes * count - own
    wants = (twins >= 0) & (ranks[twins] > ranks)
    moves = wants & ((twins[twins] == own) | ~wants[twins])
    moves &= ~moves[twins]
    # It is the smaller of two twins that moves, so that one looks again.
    matched[:] = xp.where(wants, 0, xp.where(stale, state.volumes, matched))
    matched[twins[(twins >= 0) & ~wants]] = 0
    state.rename(xp.where(moves, twins, xp.where(census.sizes > 0, own, -1)), moves)
    return int(xp.count_nonzero(moves))


def split(state: Explanation) -> int:
    """Cut in two each community whose halves can be told apart."""
    xp, count, stale = state.xp, len(state), _has_changed(state, state.ledger.probed)
    if not count:
        return 0
    members, census, _ = take_census(state, stale)
    leaves, splits = xp.zeros(len(members.items), np.bool_), xp.zeros(count, np.bool_)
    state.ledger.probed[stale] = state.volumes[stale]
    rules, answers = (state.counted, state.stream()), (flags.view(np.uint8) for flags in (stale, leaves, splits))
    scratch = state.table, lambda n: 3 * n + 3, lambda n: 3 * n
    work = Lengths.of(xp.maximum(census.sizes, census.links) * stale)
    state.run(
        "split_communities", count, members, state.graph, census, *rules, *answers, *scratch, work=work, effort=20
    )
    halved, places = members.take(xp.flatnonzero(splits))
    going = leaves[places]
    nodes, old = halved.items[going], halved.spread(xp.flatnonzero(splits))[going]
    slots = xp.flatnonzero(state.slots.labels[nodes] == old[:, None]) % SLOTS
    state.add_communities(nodes, slots, halved.owners()[going], halved.rows)
    state.hurry(halved.items)
    return halved.rows


def prune(state: Explanation) -> int:
    """Drop each community that a random graph with these degrees would be expected to show too."""
    xp, graph, census = state.xp, state.graph, take_census(state)[1]
    surprise = significance.surprise(census.links, census.degrees, state.ends) * (not state.counted)
    if graph.step:
        # Uneven weights say less than their number suggests, as one heavy edge is still one edge.
        unit = 1.0 if state.counted else state.graph.heavy_weight()
        surprise = xp.maximum(
            surprise, significance.surprise(census.weights / unit, state.volumes / unit, state.total / unit)
        )
    # The bound allows repeated edges, and so underrates cliques. A triangle counts only if it keeps to itself.
    large = (census.sizes >= 4) | ((census.sizes == 3) & (census.degrees <= 8))
    clique = large & (census.links == census.sizes * (census.sizes - 1)) & (not state.counted)
    # It is also loose in a small graph. There a group with cycles, and few edges that leave it, gets the benefit.
    share, ways = state.volumes / max(state.total, 1), significance.choices(census.sizes, state.linked)
    closed = (2 * census.weights >= (1 + share) * state.volumes) & (4 * census.links >= 9 * census.sizes)
    keep = clique | (surprise > xp.where(closed & (not state.counted), ways / 2, ways))
    state.rename(xp.where(keep, xp.arange(len(keep), dtype=np.int32), -1), ~keep)
    return int(xp.count_nonzero(~keep & (census.sizes > 0)))


def run_epoch(state: Explanation) -> None:
    """Births, the growth and merging of the young, and a clean-up."""
    give_birth(state)
    for _ in range(_MOST_GROWTH):
        if state.sweep() < 0.35 * state.linked:
            break
    _merge_while_it_pays(state)
    state.come_of_age()
    tidy(state)


def _merge_while_it_pays(state: Explanation) -> None:
    for _ in range(_MOST_MERGES):
        if merge(state) <= 0.15 * len(state):
            break
    state.sweep()


def tidy(state: Explanation) -> None:
    """Splits, merges and deaths, after each of which the nodes choose again."""
    split(state)
    state.sweep()
    _merge_while_it_pays(state)
    prune(state)
    state.sweep()
