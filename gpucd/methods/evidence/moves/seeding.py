"""The start from the bottom: communities founded on similar neighbours."""

import numpy as np

from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.state import State


def seed(state: State, among: np.ndarray | None = None) -> int:
    """Along the unexplained edges, each node points to its most similar neighbour. Each tree becomes a community.

    A mask can name the nodes to look `among`.
    """
    xp, nodes, backend = state.xp, state.nodes, state.backend
    if among is None:
        network = state.network.where(state.counts.unexplained) if len(state) else state.network
    else:
        network = state.network.where(state.counts.unexplained & state.network.marks(among.astype(np.int32) - 1))
    partners, is_tree = xp.zeros((2, nodes), np.int64)
    state.run(
        "choose_partners",
        nodes,
        graph=network.graph,
        slots=state.slots,
        most_compared=state.schedule.sample // tuned.COMPARED_PART,
        key=state.key(),
        partners=partners,
        table=lambda degree: backend.table(degree, nodes),
        work=network.degrees,
        effort=10,
    )
    parents, roots = backend.count_up(nodes), xp.empty(nodes, np.int32)
    state.run("join_partners", nodes, partners=partners, parents=parents)
    state.run("mark_trees", nodes, parents=parents, roots=roots, is_tree=is_tree)
    numbers = backend.offsets(is_tree)
    state.run(
        "found_communities",
        nodes,
        roots=roots,
        is_tree=is_tree,
        numbers=numbers,
        first=len(state),
        slots=state.slots,
        activity=state.activity,
    )
    return state.lengthen(numbers)
