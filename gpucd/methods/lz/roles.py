"""Step 1 of `lz`: centralities, and the roles that they give the nodes."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.core.arrays import to_host
from gpucd.errors import warn
from gpucd.methods.common.job import Job

ROLES = ("no edges", "hub", "sink", "isolated", "leaf", "inner")
NO_EDGES, HUB, SINK, ISOLATED, LEAF, INNER, FLAT = constants("lz/roles.h", "NO_EDGES HUB SINK ISOLATED LEAF INNER FLAT")

_POWER_STEPS = 1000
_IGNORED_BITS = 24
"""Scores that differ only in so many last bits count as equal, as they have not converged further."""


class Roles(NamedTuple):
    """On the host."""

    of_nodes: np.ndarray
    hubs: np.ndarray
    centrality: np.ndarray


def find_roles(job: Job, centrality: str) -> Roles:
    # Doubled, so that a flat node can be raised by less than one step.
    scores = 2 * (job.graph.degrees if centrality == "degree" else _eigenvector_ranks(job))
    roles = job.xp.zeros(job.nodes, np.uint8)
    job.run(
        "find_roles",
        job.nodes,
        graph=job.adjacency,
        centrality=job.backend.upload(scores),
        roles=roles,
        work=job.degrees,
    )
    roles = to_host(roles)
    if len(flat := np.flatnonzero(roles == FLAT).astype(np.int32)):
        rows = job.graph.adjacency.take(flat)[0]
        job.backend.host.run(
            "settle_flat_nodes", len(flat), flat=flat, neighbours=rows, centrality=scores, roles=roles, in_order=True
        )
    return Roles(roles, np.flatnonzero(roles == HUB).astype(np.int32), scores)


def _eigenvector_ranks(job: Job) -> np.ndarray:
    """Integers ordered as the eigenvector centralities are, each component on its own scale."""
    xp, parts, scores = job.xp, job.backend.upload(job.network.components()), job.backend.upload(np.ones(job.nodes))
    for _ in range(_POWER_STEPS):
        following, peaks, moved = xp.empty(job.nodes, np.float64), xp.zeros(job.nodes, np.int64), xp.zeros(1, np.uint8)
        job.run(
            "add_neighbour_scores", job.nodes, graph=job.adjacency, scores=scores, following=following, work=job.degrees
        )
        # Positive floats are ordered as their bits are.
        job.run("group_maxima", job.nodes, groups=parts, values=following.view(np.int64), maxima=peaks)
        job.run(
            "rescale_scores",
            job.nodes,
            groups=parts,
            following=following,
            maxima=peaks.view(np.float64),
            scores=scores,
            moved=moved,
        )
        if not to_host(moved)[0]:
            break
    else:
        warn(f"eigenvector centrality has not converged after {_POWER_STEPS} steps; the roles use its last step")
    return to_host(scores).view(np.int64) >> _IGNORED_BITS
