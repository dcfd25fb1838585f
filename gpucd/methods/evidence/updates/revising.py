"""A cover brought up to date with its changed network, for `gpucd.update`."""

import functools
from typing import Any

import numpy as np

from gpucd.core.arrays import group
from gpucd.core.numbers import subkey
from gpucd.errors import collected_warnings
from gpucd.graph import Graph
from gpucd.methods.common.job import Job
from gpucd.methods.common.placing import placed
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.finding import find, keep_promises
from gpucd.methods.evidence.hierarchy.layering import Stack, hierarchy, joined, members_of, spread_out
from gpucd.methods.evidence.hierarchy.stacking import layers_over
from gpucd.methods.evidence.method import evidence, restricted, within_of
from gpucd.methods.evidence.partitions import Partitions
from gpucd.methods.evidence.parts import Part, by_node, whole_of
from gpucd.methods.evidence.running import ADVICE
from gpucd.methods.evidence.schedule import Schedule
from gpucd.methods.evidence.shaping.requests import Requests, enforced, sized
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.updates.changes import HASHES, PENDING, Changes, changes_since, neighbour_hashes
from gpucd.methods.evidence.updates.local_search import search_locally
from gpucd.methods.evidence.updates.reconciling import reconcile
from gpucd.results.cover import Cover
from gpucd.results.layers import Layers, LazyLayers
from gpucd.results.memberships import Memberships


@placed
def revised(
    graph: Graph,
    old: Cover,
    numbers: np.ndarray,
    members: Memberships,
    *,
    seed: int,
    backend: Any,
    threads: int | None,
    device: int | None,
) -> Cover:
    """`numbers` has the number in the graph of each of the old cover's nodes, or -1; `members` go by those."""
    graph, kept = restricted(graph, within_of(old, graph))
    job, (chosen, level) = Job("evidence", graph, seed, backend, threads), _settings_of(old)
    requests, effort = Requests.among(chosen), chosen.get("effort", "normal")
    requests.check(int(np.count_nonzero(graph.degrees)))
    with job.stage("changes"):
        hashes = neighbour_hashes(job.network)
        changes = changes_since(job.network, hashes, numbers, old.state)
    part, state = _started(job, members, effort)
    changes = Changes(*(mask.take(part.originals) for mask in changes))
    if 2 * np.count_nonzero(changes.touched) <= state.nodes:
        state.schedule = state.schedule._replace(hysteresis=tuned.HYSTERESIS)
    partitions, pending = Partitions(state, part.network), np.zeros(job.nodes, np.bool_)
    where: dict[str, Any] = {"seed": seed, "threads": threads, "device": device}
    with job.stage("communities"):
        if level or part.inconclusive or requests.communities or requests.resolution or requests.max_size:
            fresh = _fresh(graph, chosen, len(old) if level else 0, where | {"backend": backend})
            proposal = part.adopting(state.schedule, state.key(), by_node(job, fresh.members))
            resolution = tuned.BROAD if chosen["level"] else requests.resolution
            pending[part.originals] = reconcile(state, proposal, changes, partitions, resolution)
            state = enforced(sized(state, requests, partitions, part.components), requests._replace(assign_all=False))
            state = state if requests.communities in (None, state.communities) else proposal
            members, tree, level = (
                members_of(job, spread_out(job, part, state))[0],
                fresh.hierarchy,
                fresh.stats["level"],
            )
        else:
            pending[part.originals] = _improve(part, state, changes, requests)
            state = sized(state, requests, partitions, part.components)
            members, where["backend"] = members_of(job, spread_out(job, part, state))[0], job.backend.name
            tree = LazyLayers(functools.partial(_layers, graph, members, requests, effort, **where))
    cover = Cover(graph.labels, members, hierarchy=tree).ordered()
    stats = {
        "noise": state.noise if len(cover) else None,
        "mean_memberships": cover.sizes.sum() / max(np.count_nonzero(cover.membership_counts), 1),
        "level": level,
        "nodes_touched": np.count_nonzero(changes.touched),
    }
    return job.finish(cover, chosen, stats, advice=ADVICE, state={HASHES: hashes, PENDING: pending} | kept)


def _settings_of(old: Cover) -> tuple[dict[str, Any], float]:
    """The keywords of `evidence` that a cover was made with, and the level that it shows."""
    if old.method != "evidence":
        return {"level": None}, old.stats.get("level", 0) if old.settings.get("refine") else 0
    chosen = {name: old.settings[name] for name in Requests._fields if name in old.settings}
    chosen |= {"effort": "quick"} if old.settings.get("effort") == "quick" else {}  # an update is one run
    level, tree = old.stats.get("level", 0), old.hierarchy
    broad = old.settings.get("level") == "broad" or (
        old.settings.get("level") and tree is not None and "broad" in tree.curves and tree.named("broad") == level
    )
    if level and not old.settings.get("level") and tree is not None:  # only some small component may be shown coarser
        level *= len(old) < (1 - tuned.NEGLIGIBLE) * tree.curves.get("communities", [np.inf])[0]
    return {"level": "broad" if broad else None} | chosen, level


def _started(job: Job, members: Memberships, effort: str) -> tuple[Part, State]:
    """The whole graph, and a state with these communities. Their members lie side by side in memory."""
    homes = np.zeros(job.nodes, np.int32)
    homes[members.rows.items[::-1]] = members.rows.owners()[::-1]
    with job.stage("ordering"):
        part = whole_of(job, group(homes, 0).items)
    with job.stage("communities"):
        return part, part.adopting(Schedule.of(effort), subkey(job.seed, 0), by_node(job, members))


def _fresh(graph: Graph, chosen: dict[str, Any], communities: int, where: dict[str, Any]) -> Cover:
    """A run with the same keywords. Unless those fix the scale, it is cut nearest to so many communities, if any."""
    with collected_warnings():
        fresh = evidence(graph, **chosen, **where)
    fixed = chosen["level"] or chosen.keys() & {"communities", "resolution"}
    return fresh.at(communities=communities) if communities and not fixed else fresh


def _improve(part: Part, state: State, changes: Changes, requests: Requests) -> np.ndarray:
    """By the score: all over if most nodes are touched. Returns the nodes that stay pending."""
    if not state.schedule.hysteresis:
        find(part, state)
        return np.zeros(state.nodes, np.bool_)
    pending = (
        search_locally(state, changes, requests.most, not requests.assign_all)
        if changes.touched.any()
        else changes.pending
    )
    keep_promises(part, state)
    return pending


@placed
def _layers(
    graph: Graph,
    members: Memberships,
    requests: Requests,
    effort: str,
    *,
    seed: int,
    backend: Any,
    threads: int | None,
    device: int | None,
) -> Layers:
    """The hierarchy whose level 0 is these communities."""
    job = Job("evidence", graph, seed, backend, threads)
    part, state = _started(job, members, effort)
    layers, _, broad = layers_over(part, state, requests)
    return hierarchy(job, joined(job, [part], [Stack(layers, 0, broad)], requests.assign_all))
