"""The moves of the search, made only where a network has changed."""

import numpy as np

from gpucd.core.arrays import to_host
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.moves import merges, seeding, splits
from gpucd.methods.evidence.moves.sweeps import sweep
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.terms import STRENGTH
from gpucd.methods.evidence.updates.changes import Changes, mostly_changed, shares


def search_locally(state: State, changes: Changes, most: int, final: bool) -> np.ndarray:
    """Touched nodes choose up to `most` memberships, and communities that have mostly changed may merge or split.

    Returns the nodes that stay pending.
    """
    due, careful, older = mostly_changed(state, changes), state.spare_passes > 0, len(state)
    pending = changes.pending & ~np.append(due, False)[firsts := state.firsts]
    loose = changes.touched & ((firsts < 0) | careful)  # only the last sweep lets a node choose no community
    state.tried = state.backend.upload(np.repeat(to_host(state.sums.rows)[:, STRENGTH] * ~due, 2).reshape(-1, 2))
    state.rest()
    state.wake(changes.touched)
    seeding.seed(state, among=changes.pending)
    # The larger the graph, the more another round must be worth.
    splitting, enough = True, tuned.CLEAR_GAIN * tuned.ROUNDS / max(state.spare_passes, 1)
    for _ in range(tuned.ROUNDS if len(state) else 0):
        sweep(state, most=most)
        gain, older = _merge(state, older)
        splitting = (splitting or careful) and _split(state) >= enough
        if gain < enough and not splitting:
            break
    if len(state):
        state.keep((to_host(merges.propose_dissolutions(state).targets) >= 0) | (shares(state, changes.pending) == 0))
    state.wake(loose)
    sweep(state, final=final, most=most)
    return pending


def _merge(state: State, older: int) -> tuple[float, int]:
    """The first so many communities are older than this update. Returns the best gain, and how many those then are.

    The first parts of a new community gain little by joining, so each member of theirs counts as a clear gain.
    """
    (gains, targets), own = map(to_host, merges.propose_merges(state)[:2]), np.arange(len(state), dtype=np.int32)
    newborn, sizes = np.minimum(own, targets) >= older, state.sizes
    gains = np.where(newborn, tuned.CLEAR_GAIN * (sizes + sizes[targets]), np.maximum(gains, gains[targets])) * (
        targets != own
    )
    targets = np.where(gains >= tuned.CLEAR_GAIN, targets, own)
    staying = int(np.count_nonzero(((targets == own) & (sizes > 0))[:older]))
    state.rename(state.backend.upload(targets))
    return float(gains.max(initial=0)), older if len(state) == len(own) else staying


def _split(state: State) -> float:
    """Returns the best gain."""
    halves = splits.propose_halves(state)
    gains = np.where(to_host(halves.parts), to_host(halves.gains), 0)
    if (parts := gains >= tuned.CLEAR_GAIN).any():
        splits.part(state, halves._replace(parts=state.backend.upload(parts.astype(np.int64))))
    return float(gains.max(initial=0))
