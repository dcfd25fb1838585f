"""`gpucd.evidence` and `gpucd.refine`."""

from typing import Any

import numpy as np

from gpucd.core import settings
from gpucd.errors import SettingError
from gpucd.methods.common.job import Job
from gpucd.methods.common.placing import placed
from gpucd.methods.evidence.components import Components
from gpucd.methods.evidence.counting import exactly, has_exactly, usable
from gpucd.methods.evidence.inconclusive import best_groups
from gpucd.methods.evidence.layering import Stack, members_of
from gpucd.methods.evidence.levels import levels
from gpucd.methods.evidence.requests import Requests, enforced
from gpucd.methods.evidence.schedule import EFFORTS
from gpucd.methods.evidence.search import search
from gpucd.methods.evidence.showing import Figures, ranked
from gpucd.methods.evidence.start import adopt, blank_state
from gpucd.methods.evidence.state import State
from gpucd.results.cover import Cover
from gpucd.results.imports import as_cover, members_among
from gpucd.results.memberships import Memberships

_ADVICE = "assign_all=True gives every linked node one, communities=K forces K, and gpucd.check tests for chance"


@placed
def evidence(
    graph: Any,
    *,
    level: int | None = None,
    communities: int | None = None,
    min_size: int = 1,
    overlap: bool = True,
    assign_all: bool = False,
    effort: str = "normal",
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
) -> Cover:
    """Find overlapping communities at every scale, learning from the graph how noisy it is and how much they overlap.

    Args:
        graph: A `Graph`, or anything that `gpucd.read` takes. Weights are used as far as they tell groups apart.
        level: The level of the hierarchy to return, from 0, the finest. By default it is the first of `suggested`.
        communities: Return exactly this many. Components that are small beside them stay unassigned.
        min_size: Dissolve smaller communities, and let their members choose again.
        overlap: Whether a node may be in several communities.
        assign_all: Give every node that has an edge a community, even where that lowers the score.
        effort: "normal", or "quick" for a shorter search and at most three levels, as for large batches.
        seed: The same seed gives the same cover.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.
        device: The number of the GPU to use; by default the one that the graph is on, or the current one.

    Returns:
        A cover whose strengths are the shares of a node's edge weight that lead into the community. A node stays
        unassigned if no membership improves the score.
    """
    level = None if level is None else settings.whole("level", level)
    requests = Requests(
        None if communities is None else settings.whole("communities", communities, 1),
        settings.whole("min_size", min_size, 1),
        settings.switch("overlap", overlap),
        settings.switch("assign_all", assign_all),
    )
    settings.one_of("effort", effort, EFFORTS)
    if level is not None and communities is not None:
        raise SettingError("give either level or communities, not both")
    return _run(Job("evidence", graph, seed, backend, threads), None, level, requests, effort)


@placed
def refine(
    graph: Any,
    cover: Any,
    *,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
) -> Cover:
    """Clean up the cover of any method or library, by the moves and the score of `evidence`.

    The search starts from the cover: nodes choose again, fragments merge, fused communities split, missed ones are
    added and chance ones dropped. Of several answers that are about as good, it keeps the one that it was given.

    Args:
        graph: A `Graph`, or anything that `gpucd.read` takes.
        cover: A `Cover`, collections of labels, a mapping from node to community, or a file.
        seed: The same seed gives the same cover.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.
        device: The number of the GPU to use; by default the one that the graph is on, or the current one.
    """
    cover = as_cover(cover, graph)
    job = Job(cover.method or "refine", graph, seed, backend, threads)
    refined = _run(job, members_among(cover, job.graph.labels), None, Requests(), "normal")
    refined.settings = cover.settings | {"refine": True}
    refined.stats["communities_before"] = len(cover)
    refined.seconds = cover.seconds | {f"refine: {stage}": seconds for stage, seconds in refined.seconds.items()}
    return refined


def _run(job: Job, start: Memberships | None, level: int | None, requests: Requests, effort: str) -> Cover:
    requests.check(int(np.count_nonzero(job.graph.degrees)))
    state, components = blank_state(job, effort)
    by_modularity = False
    with job.stage("communities"):
        if start is not None:
            adopt(job, state, start)
        if state.schedule.inconclusive:
            by_modularity = best_groups(state, job.network, components)
        else:
            search(state)
        noise = state.noise if state.communities else None
        if not state.schedule.inconclusive:
            components.found(state, state.volumes > 0 if requests.assign_all else components.evident(state))
    stats = {"noise": noise, "epochs": state.rounds, "rounds": state.sweeps}
    with job.stage("hierarchy"):
        cover, shown = _cover(job, state, components, level, requests, by_modularity)
    assert cover.hierarchy is not None
    stats |= {
        "mean_memberships": cover.sizes.sum() / max(np.count_nonzero(cover.membership_counts), 1),
        "level": shown,
        "max_level": len(cover.hierarchy.levels) - 1,
    }
    chosen = {"level": level} | requests.given() | ({} if effort == "normal" else {"effort": effort})
    return job.finish(cover, chosen, stats, advice=_ADVICE)


def _cover(
    job: Job, state: State, components: Components, level: int | None, requests: Requests, by_modularity: bool
) -> tuple[Cover, int]:
    """The cover to return, with its hierarchy, and the level that it is or was made from."""
    stack, figures = Stack(job), list[Figures]()
    counted = components.counted(requests.communities) if requests.communities else np.empty(0, np.bool_)
    source: tuple[int, State, bool] | None = None
    settled = False
    for each in levels(
        state, final=not (requests.assign_all or state.schedule.inconclusive), has_giant=components.has_giant
    ):
        stack.add(each, enforced(state, requests))
        figures.append(Figures.of(each, state))
        # The wanted number is made from the coarsest level that has enough, or else from the search's own.
        if (wanted := requests.communities) and not settled:
            own = len(stack) == 1
            settled = own and has_exactly(state, wanted)
            if own or int(np.count_nonzero(usable(state, counted))) >= wanted:
                source = len(stack) - 1, state.copy(), not own and each.support <= 0
    tree = stack.layers(ranked(figures, job.graph.degrees, by_modularity))
    if source is None:
        cover = tree.cut(tree.suggested[0] if level is None else level)
        return cover, cover.settings["level"]
    shown, nearest, forced = source
    members = members_of(job, exactly(nearest, requests, components, counted, forced))[0]
    return Cover(tree.labels, members, hierarchy=tree).ordered(), shown
