"""The states that `evidence` starts from."""

import numpy as np

from gpucd.core.arrays import count_ids, offsets_of, renumber
from gpucd.core.numbers import subkey
from gpucd.methods.common.job import Job
from gpucd.methods.evidence import weights
from gpucd.methods.evidence.components import Components
from gpucd.methods.evidence.schedule import schedule_for, with_components
from gpucd.methods.evidence.state import SLOTS, State
from gpucd.results.memberships import Memberships


def blank_state(job: Job, effort: str = "normal") -> tuple[State, Components]:
    """A state without communities, on the graph as the score sees it; and that graph's components."""
    job.backend.require(40 * job.ends + 700 * job.nodes, job.method, "run it on a part of the graph")
    if (schedule := schedule_for(job.network, effort)).renumbering:
        job.localise(by_structure=True)
    with job.stage("weights"):
        components = Components(job.network)
        schedule = with_components(schedule, job.network, components.count)
        return State(weights.calibrated(job.network), schedule, subkey(job.seed, 0)), components


def adopt(job: Job, state: State, cover: Memberships) -> None:
    """Give a blank state each node's strongest memberships, in the smaller communities where they are equal."""
    nodes, owners = cover.rows.items, cover.rows.owners()
    order = np.lexsort((cover.rows.sizes[owners], -cover.strengths, nodes))
    slots = np.arange(len(order)) - offsets_of(count_ids(nodes, job.nodes))[nodes[order]]
    kept = (slots < SLOTS) & (job.graph.degrees[nodes[order]] > 0)
    labels, used = renumber(owners[order[kept]], cover.rows.rows)
    state.assign(job.numbers[nodes[order[kept]]], slots[kept], labels, len(used))
