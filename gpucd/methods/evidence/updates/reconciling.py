"""Updates a cover that the score cannot judge, such as a broad one: a fresh cover proposes, and modularity accepts."""

import numpy as np

from gpucd.core.arrays import least_of_each, pair_keys
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.moves.repairs import connect
from gpucd.methods.evidence.moves.sweeps import sweep
from gpucd.methods.evidence.partitions import Partitions, fitted_price
from gpucd.methods.evidence.state import SLOTS, State
from gpucd.methods.evidence.updates.changes import Changes, mostly_changed


def reconcile(
    state: State, fresh: State, changes: Changes, partitions: Partitions, resolution: float | None
) -> np.ndarray:
    """Touched nodes choose again, and fresh communities replace those that have mostly changed.

    Returns the nodes that stay pending. Without a `resolution`, modularity has the one that fits the fresh cover.
    """
    most = SLOTS if fresh.memberships > np.count_nonzero(fresh.firsts >= 0) else 1
    wanted = (state.firsts >= 0) | (changes.touched & (fresh.firsts >= 0))
    _choose_again(state, changes.touched & wanted, partitions, most)
    _complete(state, partitions, wanted, most)

    count, due = len(state), np.append(mostly_changed(state, changes), mostly_changed(fresh, changes))
    old, new = state.labels, fresh.labels
    new = np.where(new < 0, -1, new + count)
    replaced = np.append(_replaced(state, fresh, due, partitions, resolution), False)
    moving = replaced[old[:, 0]] | (replaced[new[:, 0]] & (changes.pending | (old[:, 0] < 0)))
    rows = np.where(moving[:, None], np.where(replaced[new], new, -1), np.where(replaced[old], -1, old))
    pending = changes.pending & ~np.append(due, False)[old[:, 0]]
    if replaced.any():
        state.changed(len(due))
        state.rewrite(np.arange(state.nodes), np.take_along_axis(rows, np.argsort(rows < 0, 1, kind="stable"), 1))
        _complete(state, partitions, wanted & (new[:, 0] >= 0), most)
    return pending


def _choose_again(state: State, nodes: np.ndarray, partitions: Partitions, most: int) -> None:
    """The nodes of a mask choose as those of a fresh cover do: in a partition, by the raw weights."""
    if state.memberships > np.count_nonzero((firsts := state.firsts) >= 0):
        state.rest()
        state.wake(nodes)
        sweep(state, most=most)
    elif len(moving := np.flatnonzero(nodes & ((moved := partitions.moved(firsts)) != firsts))):
        state.assign(moving, 0, moved[moving], len(state))


def _complete(state: State, partitions: Partitions, wanted: np.ndarray, most: int) -> None:
    """Make the communities connected, and give wanted nodes that have none the nearest."""
    connect(state, most)
    reached = partitions.reaching(firsts := state.firsts, wanted)
    if len(nodes := np.flatnonzero(reached != firsts)):
        state.assign(nodes, 0, reached[nodes], len(state))


def _replaced(
    state: State, fresh: State, due: np.ndarray, partitions: Partitions, resolution: float | None
) -> np.ndarray:
    """A mask of the old communities that go, followed by one of the fresh communities that come."""
    sides = [partitions.nodes.contracted(each.firsts, len(each)) for each in (state, fresh)]
    volumes, cuts = np.concatenate([(side.volumes, side.cuts) for side in sides], axis=1).astype(np.float64)
    price = (not resolution and fitted_price(sides[1])) or (resolution or 1) / partitions.nodes.volume
    signs, regions = np.repeat([-1, 1], [len(state), len(fresh)]), _regions(state, fresh)
    gains = np.bincount(regions, signs * (volumes - cuts - price * volumes**2))
    at_stake, unmatched = np.bincount(regions, due * volumes), np.bincount(regions) == 1
    return ((at_stake > 0) & (unmatched | (gains > tuned.LEAST_GAIN * at_stake)))[regions]


def _regions(state: State, fresh: State) -> np.ndarray:
    """Groups the old and the fresh communities, so that each is with the one of the other side that it shares most."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    old, new, count = state.firsts, fresh.firsts, len(state) + len(fresh)
    pairs, shared = np.unique(pair_keys(old, new + len(state))[(old >= 0) & (new >= 0)], return_counts=True)
    ends = np.array([pairs >> 32, pairs & 0xFFFFFFFF])
    best = np.concatenate([least_of_each(side, -shared) for side in ends])
    return connected_components(coo_array((np.ones(len(best)), ends[:, best]), (count, count)), directed=False)[1]
