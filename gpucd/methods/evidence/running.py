"""A whole run: each part's levels, the hierarchy of all, and the cover that the user has asked for."""

from typing import Any

import numpy as np

from gpucd.core.numbers import subkey
from gpucd.errors import warn
from gpucd.methods.common.job import Job
from gpucd.methods.evidence import consensus
from gpucd.methods.evidence.finding import find
from gpucd.methods.evidence.hierarchy.layering import Layer, Stack, hierarchy, joined, members_of, spread_out
from gpucd.methods.evidence.hierarchy.stacking import stacked
from gpucd.methods.evidence.partitions import Partitions, likelihood, with_partition
from gpucd.methods.evidence.parts import Part, by_node, parts_of, whole_of
from gpucd.methods.evidence.schedule import Schedule
from gpucd.methods.evidence.shaping.counting import confirms, exactly
from gpucd.methods.evidence.shaping.requests import Requests, sized
from gpucd.methods.evidence.updates.changes import HASHES, neighbour_hashes
from gpucd.results.cover import Cover
from gpucd.results.layers import Layers
from gpucd.results.memberships import Memberships

ADVICE = "assign_all=True gives every linked node one, communities=K forces K, and gpucd.check tests for chance"


def run(
    job: Job,
    start: Memberships | None,
    level: int | str | None,
    requests: Requests,
    effort: str,
    annealing: bool = False,
) -> Cover:
    """The cover of a job's graph, found from nothing or from the communities of `start`."""
    requests.check(linked := int(np.count_nonzero(job.graph.degrees)))
    schedule = Schedule.of(effort)._replace(annealing=annealing)
    with job.stage("ordering"):
        parts = parts_of(job, schedule.refining)
    stacks = _stacks(job, parts, None if start is None else by_node(job, start), requests, schedule)
    with job.stage("hierarchy"):
        *runs, whole = (joined(job, parts, each, requests.assign_all) for each in zip(*stacks, strict=True))
        tree = hierarchy(job, stack := whole.up_to(requests.max_size))
        for at in range(len(stack.layers) if runs else 0):
            found = consensus.Runs(consensus.counterparts(runs, stack, at)).stabilities(tree.cut(at).members)
            tree.stabilities[f"{at}/communities"], tree.stabilities[f"{at}/members"] = found
        if requests.communities or requests.resolution is not None or (level == "broad" and stack.broad < whole.broad):
            part = parts[0] if len(parts) == 1 else whole_of(job)
            cover = _best_made(job, part, [whole, *runs], tree, requests, schedule)
            shown = int(tree.level_with(max(len(cover), 1)))
        else:
            cover = tree.cut(tree.suggested[0] if level is None else level)
            shown = _level_given(cover.settings["level"], len(stack.layers) - 1, len(whole.layers) - 1)
    if any(each[-1].record.chance for each in stacks):
        warn("the graph has too few edges or cycles to rule out chance; these are its best groups, not certain ones")
    assigned = int(np.count_nonzero(cover.membership_counts))
    requests.warn_of_unmet(cover.sizes, linked - assigned)
    stats: dict[str, Any] = {
        "noise": whole.record.noise if stack.layers[0].communities else None,
        "epochs": whole.record.rounds,
        "rounds": whole.record.sweeps,
        "mean_memberships": cover.sizes.sum() / max(assigned, 1),
        "level": shown,
        "max_level": len(stack.layers) - 1,
        "one_cloud": whole.record.cloud and sum(not part.minor for part in parts) == 1,
    }
    if not runs:
        stats["unsteady"] = whole.record.unsteady
    chosen = {"level": level} | requests.given() | ({} if effort == "normal" else {"effort": effort})
    return job.finish(cover, chosen, stats, advice=ADVICE, state={HASHES: neighbour_hashes(job.network)})


def _stacks(
    job: Job, parts: list[Part], start: Memberships | None, requests: Requests, schedule: Schedule
) -> list[list[Stack]]:
    """For each part the stack of each run, followed by their consensus if there are several."""
    stacks, known, several = list[list[Stack]](), dict[object, list[Stack]](), sum(not part.minor for part in parts) > 1
    background = 0  # the nodes of large components that are mostly unassigned, less those of the others
    for at, part in enumerate(parts):
        shape = part.shape() if start is None and several and not part.minor else at  # copies get one answer
        if shape not in known:
            known[shape], beside_background = (runs := list[Stack]()), part.minor and background > 0
            for number in range(schedule.runs):
                with job.stage("weights"):
                    state = part.adopting(schedule, subkey(job.seed, number), start)
                with job.stage("communities"):
                    by_modularity = find(part, state, beside_background)
                with job.stage("hierarchy"):
                    runs.append(stacked(part, state, requests, by_modularity, several))
            if schedule.runs > 1:
                with job.stage("consensus"):
                    key = subkey(job.seed, schedule.runs)
                    runs.append(consensus.agreed(part, runs, requests, schedule, key, beside_background))
        stacks.append(known[shape])
        background += len(part.nodes) * (1 if stacks[-1][-1].record.background else -1)
    return stacks


def _best_made(
    job: Job, part: Part, stacks: list[Stack], tree: Layers, requests: Requests, schedule: Schedule
) -> Cover:
    """The best of the covers that are made from the stacks. All but the first are runs, which give the stabilities."""
    merits, layers = zip(
        *(_made(job, part, each, requests, schedule, at) for at, each in enumerate(stacks)), strict=True
    )
    cover = Cover(tree.labels, members_of(job, layers[np.argmax(merits)])[0], hierarchy=tree).ordered()
    if runs := list(layers[1:]):
        cover.community_data["stability"], cover.member_data["stability"] = consensus.Runs(runs).stabilities(
            cover.members
        )
    return cover


def _made(
    job: Job, part: Part, stack: Stack, requests: Requests, schedule: Schedule, number: int
) -> tuple[float, Layer]:
    """The merit, and a cover that is no level: with a given count or resolution, or the broad one in parts."""
    key, components = subkey(job.seed, number, 1), part.components
    if requests.communities:
        wanted, finest = requests.communities, stack.layers[0]
        enough = (layer for layer in reversed(stack.layers) if layer.communities >= wanted or layer is finest)
        starts = (part.adopting(schedule, key, layer.choices) for layer in enough)
        partitions = Partitions(state := part.started(schedule, key), part.network)
        groups = exactly(starts, requests, partitions, components, finest.choices.rows.sizes[part.originals] > 0)
        own = part.adopting(schedule, key, finest.choices) if finest.communities == wanted else None
        layer = finest if own and confirms(groups, own) else spread_out(job, part, with_partition(state, groups))
        return likelihood(partitions.contracted(groups)), layer
    if (resolution := requests.resolution) is None:
        state = part.adopting(schedule, key, stack.layers[stack.broad].choices)
        return -number, spread_out(job, part, sized(state, requests, Partitions(state, part.network), components))
    partitions = Partitions(state := part.started(schedule, key), part.network)
    state = sized(
        with_partition(state, partitions.modular(resolution)), requests._replace(overlap=False), partitions, components
    )
    return partitions.modularity(state.firsts, resolution), spread_out(job, part, state)


def _level_given(wanted: int, top: int, top_without_limit: int) -> int:
    if wanted > top:
        cause = "max_size ends the hierarchy" if top < top_without_limit else "the hierarchy ends"
        warn(f"level={wanted} is not met: {cause} at level {top}, which is returned")
    return min(wanted, top)
