"""Keeps the promises that the score does not: communities are connected, have several nodes, and take in the hubs."""

import numpy as np

from gpucd.core.arrays import to_host
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.moves.sweeps import sweep
from gpucd.methods.evidence.state import SLOTS, State


def connect(state: State, most: int = SLOTS) -> None:
    """Cut each community down to its largest piece, and drop it if that is one node.

    Nodes that lose all their communities choose up to `most` again. They can only join a neighbour's.
    """
    if not len(state):
        return
    parents, pieces = state.backend.count_up(state.nodes * SLOTS), state.xp.zeros(1, np.int64)
    shared = {"slots": state.slots, "parents": parents}
    state.run("join_memberships", state.nodes, graph=state.rows, work=state.degrees, **shared)
    state.run("find_pieces", state.nodes, roots=state.spare, pieces=pieces, **shared)
    if int(to_host(pieces)[0]) == np.count_nonzero(state.sizes > 1):
        return
    complete, labels = state.complete, state.labels
    held = np.flatnonzero(labels.ravel() >= 0)
    communities, roots = labels.ravel()[held], to_host(state.spare).ravel()[held]
    tops = np.flatnonzero(roots == held)
    sizes, largest = np.unique(roots, return_counts=True)[1], np.zeros(len(state), np.int64)
    np.maximum.at(largest, communities[tops], sizes << 32 | held[tops])
    kept = np.where(largest >> 32 > 1, largest & 0xFFFFFFFF, -1)
    nodes, slots = np.divmod(held[roots != kept[communities]], SLOTS)
    nodes, places = np.unique(nodes, return_inverse=True)
    rows = labels[nodes]
    rows[places, slots] = -1
    state.rewrite(nodes, np.take_along_axis(rows, np.argsort(rows < 0, axis=1, kind="stable"), axis=1))
    if complete:
        spread(state)
    elif (rows < 0).all(axis=1).any():
        state.activate(most=0)
        sweep(state, final=True, most=most, only_unassigned=True)


def spread(state: State) -> None:
    """Communities grow outwards until they hold every node that they can reach."""
    _join(state, np.ones(state.nodes, np.bool_), majority=False)


def assign_hubs(state: State) -> None:
    """A hub that touches many communities pays for none. It joins one if most of its neighbours have any."""
    if not state.complete:
        degrees = state.degrees.on_host
        rank = state.nodes - 1 - int(tuned.HUB_SHARE * state.nodes)
        _join(state, degrees >= np.partition(degrees, rank)[rank], majority=True)


def _join(state: State, nodes: np.ndarray, majority: bool) -> None:
    """Unassigned nodes of a mask join the community that is most enriched among their neighbours, in waves."""
    wanted, before = state.backend.upload(nodes.view(np.uint8)), 0
    while not state.complete and before < (before := state.memberships):
        state.run(
            "join_neighbours",
            state.nodes,
            wanted=wanted,
            graph=state.graph,
            slots=state.slots,
            sums=state.sums,
            communities=len(state),
            majority=int(majority),
            choices=state.spare,
            renewed=(renewed := state.xp.zeros(state.nodes, np.uint8)),
            table=lambda degree: state.table(degree * SLOTS),
            work=state.degrees,
        )
        state.commit(renewed)
        state.changed()
