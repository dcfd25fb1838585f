"""The configuration model: joins half-edges at random, then swaps ends until the graph is simple."""

from collections.abc import Callable

import numpy as np

from gpucd.core.arrays import count_ids, offsets_of, pair_keys, run_starts

Forbidden = Callable[[np.ndarray, np.ndarray], np.ndarray]
_TRIES = 6


def edge_keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return pair_keys(np.minimum(first, second), np.maximum(first, second))


def wire(
    degrees: np.ndarray,
    groups: np.ndarray,
    rng: np.random.Generator,
    forbidden: Forbidden = np.equal,
    patience: int = 3,
) -> np.ndarray:
    """The `edge_keys` of edges that join nodes of the same group. `groups` is sorted.

    Half-edges that find no partner are left out: one of a group with an odd number, and those still in a loop or
    a repeat after `patience` passes over all edges.
    """
    count = int(groups.max(initial=0)) + 1
    stubs = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    ends = offsets_of(degrees)[np.searchsorted(groups, np.arange(count + 1))]
    stubs = _shuffled_within(stubs, ends, rng)
    stubs = np.delete(stubs, ends[1:][np.diff(ends) % 2 == 1] - 1)
    keys, finished, budget = edge_keys(stubs[::2], stubs[1::2]), [], patience * len(stubs) // 2 + 3_000_000
    keys.sort()
    bad = ~run_starts(keys) | forbidden(keys >> 32, keys.astype(np.int32))
    while bad.any() and budget > 0:
        # Groups that are in order are set aside.
        of_edges = groups[keys >> 32]
        open_edges = (count_ids(of_edges[bad], count) > 0)[of_edges]
        finished.append(keys[~open_edges])
        keys, bad = keys[open_edges], np.flatnonzero(bad[open_edges])
        _swap(keys, bad, of_edges[open_edges], count, rng, forbidden)
        keys.sort()
        bad = ~run_starts(keys) | forbidden(keys >> 32, keys.astype(np.int32))
        budget -= len(keys) + 3000 + 10 * int(bad.sum())
    return np.concatenate([*finished, keys[~bad]])


def _shuffled_within(stubs: np.ndarray, ends: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Sorts by a random place in the group's own stretch of 0 .. 2**31."""
    stretch, sizes = 2**31 // max(len(stubs), 1), np.diff(ends)
    places = rng.random(len(stubs), np.float32) * np.repeat(sizes * float(stretch), sizes)
    keys = pair_keys(places.astype(np.int32) + np.repeat((ends[:-1] * stretch).astype(np.int32), sizes), stubs)
    keys.sort()
    return keys.astype(np.int32)


def _swap(
    keys: np.ndarray, bad: np.ndarray, groups: np.ndarray, count: int, rng: np.random.Generator, forbidden: Forbidden
) -> None:
    """Each bad edge trades an end with a random edge of its group. The last try may just move the fault along."""
    before, starts = keys.copy(), offsets_of(count_ids(groups, count))
    claims = np.zeros(len(keys), np.int32)

    def allowed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        wanted = edge_keys(first, second)
        return ~forbidden(first, second) & (before[np.searchsorted(before, wanted) % len(before)] != wanted)

    for attempt in range(_TRIES):
        partners = rng.integers(starts[groups[bad]], starts[groups[bad] + 1])
        flip = rng.random(len(bad)) < 0.5
        a, b, high, low = keys[bad] >> 32, keys[bad] & 0xFFFFFFFF, keys[partners] >> 32, keys[partners] & 0xFFFFFFFF
        c, d = np.where(flip, high, low), np.where(flip, low, high)
        good = allowed(a, c)
        if attempt < _TRIES - 1:
            good[good] = allowed(b[good], d[good])
        # An edge takes part in one trade at a time.
        turn = np.arange(len(bad))
        claims[bad], claims[partners[good]] = turn, turn[good]
        good &= (claims[bad] == turn) & (claims[partners] == turn) & (partners != bad)
        keys[bad[good]], keys[partners[good]] = edge_keys(a[good], c[good]), edge_keys(b[good], d[good])
        bad = bad[~good]
