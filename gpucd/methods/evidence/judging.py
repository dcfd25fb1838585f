"""The score of any cover, for `gpucd.check`."""

from typing import Any

import numpy as np

from gpucd.core.arrays import Csr, to_host
from gpucd.graph import Graph
from gpucd.methods.common.job import Job
from gpucd.methods.common.placing import placed
from gpucd.methods.evidence.parts import by_node, whole_of
from gpucd.methods.evidence.schedule import Schedule
from gpucd.methods.evidence.terms import Community, alone
from gpucd.results.memberships import Memberships, ones, sparse_rows
from gpucd.scores.sparse import pieces


@placed
def judged(
    graph: Graph, members: Memberships, backend: Any, threads: int | None, device: int | None = None
) -> tuple[float, np.ndarray]:
    """The nats an edge that the cover saves, and the nats that each community saves alone.

    In the whole a node counts for its strongest few communities only. Alone, each has all its members.
    """
    part = whole_of(job := Job("check", graph, 0, backend, threads))
    state = part.adopting(Schedule.of("normal"), 0, by_node(job, members))
    weights = np.broadcast_to(to_host(state.graph.weights), job.ends) / state.graph.unit
    adjacency = sparse_rows(Csr(*map(to_host, state.rows)), weights, state.nodes)
    held, strengths = ones(members.rows, job.nodes)[:, part.originals], adjacency.sum(axis=1)
    inside = np.zeros(members.rows.rows)
    for piece in pieces(held @ state.degrees.on_host + 1):
        inside[piece] = (held[piece] @ adjacency).multiply(held[piece]).sum(axis=1)
    groups = Community(inside, (held @ strengths - inside).clip(0), members.rows.sizes, held @ strengths**2)
    return state.score_per_edge, alone(groups, state.nodes, state.ends)
