"""A leaf, which has one edge, says nothing of who else belongs together. So the search leaves it aside."""

import numpy as np

from gpucd.core.arrays import count_ids, to_host
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.moves.repairs import assign_hubs
from gpucd.methods.evidence.search import search
from gpucd.methods.evidence.state import SLOTS, State


def search_without_leaves(state: State) -> None:
    """Search the core, which is the other nodes. Each leaf then joins its neighbour's best community.

    A node with several leaves, and more of them than other edges, is a star: a community with those. A random graph
    has stars too, so leaves stay unassigned unless the core has many communities, or some for most of its nodes.
    """
    degrees = state.degrees.on_host
    leaves = np.flatnonzero(degrees == 1)
    anchors = to_host(state.rows.items[state.rows.offsets[state.backend.upload(leaves)]])
    leaves, anchors = (each[degrees[anchors] > 1] for each in (leaves, anchors))
    if not len(leaves):
        search(state)
        return
    kept = np.flatnonzero(inner := count_ids(leaves, state.nodes) == 0)
    core = State(state.network.induced(inner), state.schedule, state.key())
    if len(state):
        core.load(state.labels.take(kept, axis=0), len(state))
    search(core)
    assign_hubs(core)

    labels, own = np.full((state.nodes, SLOTS), -1, np.int32), count_ids(anchors, state.nodes)
    structured = core.communities > tuned.FEW_COMMUNITIES or not core.mostly_unassigned
    stars = np.flatnonzero((2 * own > degrees) & (own + 1 >= tuned.SMALLEST_GROUP) & structured)
    labels[kept], labels[stars] = core.labels, -1
    labels[stars, 0] = len(core) + np.arange(len(stars))
    labels[leaves, 0] = np.where(structured, labels[anchors, 0], -1)
    state.load(labels, len(core) + len(stars))
    state.sweeps, state.rounds = core.sweeps, core.rounds
