"""The drafts that `evidence` starts from."""

import numpy as np

from gpucd.core.arrays import count_ids, offsets_of, renumber
from gpucd.core.numbers import stream
from gpucd.methods.common.job import Job
from gpucd.methods.evidence import weights
from gpucd.methods.evidence.draft import SLOTS, Draft
from gpucd.results.memberships import Memberships


def blank_draft(job: Job) -> Draft:
    """A draft without communities, on the graph as the score sees it."""
    job.backend.require(40 * job.ends + 700 * job.nodes, job.method, "run it on a part of the graph")
    job.localise()
    with job.stage("weights"):
        return Draft(weights.calibrated(job.network), stream(job.seed, 0))


def adopted(job: Job, blank: Draft, start: Memberships) -> Draft:
    """A draft with each node's strongest memberships, in the smaller communities where they are equal."""
    nodes, owners = start.rows.items, start.rows.owners()
    order = np.lexsort((start.rows.sizes[owners], -start.strengths, nodes))
    slots = np.arange(len(order)) - offsets_of(count_ids(nodes, job.nodes))[nodes[order]]
    kept = (slots < SLOTS) & (job.graph.degrees[nodes[order]] > 0)
    labels, used = renumber(owners[order[kept]], start.rows.rows)
    draft = blank.copy()
    draft.assign(job.numbers[nodes[order[kept]]], slots[kept], labels, len(used))
    return draft
