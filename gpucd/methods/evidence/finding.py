"""Level 0 of a part: what the search finds, less what the score is wrong to like, with the promises kept."""

import numpy as np

from gpucd.core.arrays import to_host
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.hierarchy.levels import support
from gpucd.methods.evidence.inconclusive import adopt_cliques, adopt_modules
from gpucd.methods.evidence.leaves import search_without_leaves
from gpucd.methods.evidence.moves.merges import propose_dissolutions
from gpucd.methods.evidence.moves.repairs import assign_hubs, connect, spread
from gpucd.methods.evidence.moves.sweeps import sweep
from gpucd.methods.evidence.partitions import quotient_of
from gpucd.methods.evidence.parts import Part
from gpucd.methods.evidence.state import State


def find(part: Part, state: State, beside_background: bool = False) -> bool:
    """Give a state its communities, starting from those that it has. Returns whether modularity chose them.

    It does in a part that is inconclusive, unless the score finds communities for most nodes.
    """
    given, by_modularity = state.firsts if len(state) else None, part.inconclusive
    if part.minor and part.components.sizes.max() < 2 * tuned.SMALLEST_GROUP:  # none has room for two communities
        state.clear()
    elif not by_modularity:
        search_without_leaves(state)
        _prune_overlaps(state)
        _dissolve_periphery(state)
    elif given is None and adopt_cliques(state):
        by_modularity = False
    elif not part.components.tree_like:
        search_without_leaves(state)
        by_modularity = state.mostly_unassigned
    if by_modularity:
        adopt_modules(state, part, given)
    keep_promises(part, state, beside_background)
    return by_modularity


def keep_promises(part: Part, state: State, beside_background: bool = False) -> None:
    connect(state)
    (spread if part.minor or part.inconclusive else assign_hubs)(state)
    part.components.fill_evident(state, beside_background or (state.mostly_unassigned and not part.minor))


def _prune_overlaps(state: State) -> None:
    """Where communities form larger groups, unexplained edges gather within those, and look like overlaps."""
    if not state.spare_passes or not len(state):
        return
    quotient = quotient_of(state)
    groups, grouped = quotient.grouped(1 / quotient.volume, state.key())
    if support(quotient, grouped, groups) > 0:
        for _ in range(state.spare_passes):
            before = state.memberships
            state.activate()
            sweep(state, final=True, penalty=tuned.OVERLAP_PENALTY)
            if before - state.memberships <= tuned.LEAST_GAIN * before:
                return


def _dissolve_periphery(state: State) -> None:
    """Among many small communities, a great one that would be weak alone and has no border is only what they leave."""
    figures, least = state.figures(), tuned.PERIPHERY * state.nodes
    great = (figures.size > least) & (
        figures.stray > tuned.NEGLIGIBLE * figures.volume * (1 - figures.volume / state.ends)
    )
    if great.any() and np.median(figures.size[figures.size > 0]) < tuned.NEGLIGIBLE * least:
        saved = -to_host(propose_dissolutions(state, alone=True).gains)
        state.keep(~great | (saved >= tuned.WEAK_SCORE * figures.inside / 2))
