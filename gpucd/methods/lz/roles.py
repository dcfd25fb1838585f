"""Step 1 of `lz`: centralities, and the roles that they give the nodes."""

from typing import NamedTuple

import numpy as np

from gpucd.backends.signatures import constants
from gpucd.core.arrays import Array, Csr, to_host
from gpucd.errors import warn
from gpucd.methods.common.components import components
from gpucd.methods.common.job import Job

ROLES = ("no edges", "hub", "sink", "isolated", "leaf", "inner")
NO_EDGES, HUB, SINK, ISOLATED, LEAF, INNER, FLAT = constants("lz/roles.h", "NO_EDGES HUB SINK ISOLATED LEAF INNER FLAT")

_POWER_STEPS = 1000
_TOLERANCE = 1e-11
"""Well below the differences that decide a role."""
_TINY = 1e-280
"""Scores stay normal numbers, since a GPU flushes smaller ones to zero."""
_IGNORED_BITS = 24
"""Scores that differ only in so many last bits count as equal, as they have not converged further."""


class Roles(NamedTuple):
    of_nodes: np.ndarray
    hubs: Array
    centrality: Array


def find_roles(job: Job, centrality: str) -> Roles:
    # Doubled, so that a flat node can be raised by less than one step.
    scores = 2 * (job.adjacency.sizes if centrality == "degree" else _eigenvector_ranks(job))
    on_device = job.xp.zeros(job.nodes, np.uint8)
    job.run("find_roles", job.nodes, graph=job.adjacency, centrality=scores, roles=on_device, work=job.degrees)
    roles = to_host(on_device)
    if len(flat := np.flatnonzero(roles == FLAT).astype(np.int32)):
        rows = Csr(*map(to_host, job.adjacency.take(job.backend.upload(flat))[0]))
        scores = to_host(scores)
        job.backend.host.run(
            "settle_flat_nodes", len(flat), flat=flat, neighbours=rows, centrality=scores, roles=roles, in_order=True
        )
    hubs = np.flatnonzero(roles == HUB).astype(np.int32)
    return Roles(roles, job.backend.upload(hubs), job.backend.upload(scores))


def _eigenvector_ranks(job: Job) -> Array:
    """Integers ordered as the eigenvector centralities are, each component on its own scale."""
    xp = job.xp
    parts = components(job.backend, job.adjacency)
    scores = xp.ones(job.nodes, np.float64)
    for _ in range(_POWER_STEPS):
        following, peaks = xp.empty(job.nodes, np.float64), xp.zeros(job.nodes, np.int64)
        job.run(
            "add_neighbour_scores", job.nodes, graph=job.adjacency, scores=scores, following=following, work=job.degrees
        )
        # Positive floats are ordered as their bits are.
        job.run("group_maxima", job.nodes, groups=parts, values=following.view(np.int64), maxima=peaks)
        previous, scores = scores, xp.maximum(following / peaks.view(np.float64)[parts], _TINY)
        if bool((abs(scores - previous) <= _TOLERANCE * scores).all()):
            break
    else:
        warn(f"eigenvector centrality has not converged after {_POWER_STEPS} steps; the roles use its last step")
    return scores.view(np.int64) >> _IGNORED_BITS
