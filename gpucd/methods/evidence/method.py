"""`gpucd.evidence` and `gpucd.refine`."""

from typing import Any

import numpy as np

from gpucd.core import settings
from gpucd.errors import SettingError
from gpucd.methods.common.job import Job
from gpucd.methods.common.placing import placed
from gpucd.methods.evidence import levels, search
from gpucd.methods.evidence.components import Components, adopt_cliques
from gpucd.methods.evidence.counting import exactly, has_exactly, usable
from gpucd.methods.evidence.draft import Draft
from gpucd.methods.evidence.layering import Stack, members_of
from gpucd.methods.evidence.showing import Choice
from gpucd.methods.evidence.start import adopted, blank_draft
from gpucd.methods.evidence.triangles import Triangles
from gpucd.methods.evidence.wishes import Wishes, granted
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
        assign_all: Give every node that has an edge a community, however little speaks for it.
        seed: The same seed gives the same cover.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.
        device: The number of the GPU to use; by default the one that the graph is on, or the current one.

    Returns:
        A cover whose strengths are the shares of a node's edge weight that lead into the community. Nodes that
        nothing speaks for are unassigned.
    """
    level = None if level is None else settings.whole("level", level)
    wishes = Wishes(
        None if communities is None else settings.whole("communities", communities, 1),
        settings.whole("min_size", min_size, 1),
        settings.switch("overlap", overlap),
        settings.switch("assign_all", assign_all),
    )
    if level is not None and communities is not None:
        raise SettingError("give either level or communities, not both")
    return _run(Job("evidence", graph, seed, backend, threads), None, level, wishes)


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

    Nodes choose again, fragments merge, fused communities split, missed ones are added and chance ones dropped. Where
    a fresh start still scores better, that is returned.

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
    refined = _run(job, members_among(cover, job.graph.labels), None, Wishes())
    refined.settings = cover.settings | {"refine": True}
    refined.stats["communities_before"] = len(cover)
    refined.seconds = cover.seconds | {f"refine: {stage}": seconds for stage, seconds in refined.seconds.items()}
    return refined


def _run(job: Job, start: Memberships | None, level: int | None, wishes: Wishes) -> Cover:
    wishes.check(int(np.count_nonzero(job.graph.degrees)))
    blank = blank_draft(job)
    with job.stage("communities") as report:
        triangles = Triangles(blank.network)
        given = None if start is None else search.improved(adopted(job, blank, start), triangles, report)
        found = search.from_nothing(blank, triangles, report)
        if given is not None and given.draft.score >= found.draft.score:
            found = given
    with job.stage("hierarchy"):
        cover, stats = _cover(job, found, level, wishes)
    stats |= {"epochs": found.epochs, "rounds": found.draft.sweeps}
    chosen = {"level": level} | {
        name: value for name, value in wishes._asdict().items() if value != getattr(Wishes(), name)
    }
    return job.finish(cover, chosen, stats, advice=_ADVICE)


def _cover(job: Job, found: search.Found, level: int | None, wishes: Wishes) -> tuple[Cover, dict[str, Any]]:
    """The cover to return, with its hierarchy, and its figures."""
    draft = found.draft
    if not draft.communities and found.triangles.everywhere():
        adopt_cliques(draft)
    components, noise = Components(draft), draft.census.noise if draft.communities else None
    components.found(draft, draft.volumes > 0 if wishes.assign_all else components.evident(draft))
    stack, choice = Stack(job), Choice(found)
    counted = components.counted(wishes.communities) if wishes.communities else np.empty(0, np.bool_)
    source: tuple[int, Draft, bool] | None = None
    settled = False
    for each in levels.levels(found, may_leave=not wishes.assign_all, has_giant=components.has_giant):
        stack.add(each, granted(each.draft, wishes))
        choice.add(each)
        # The wanted number is made from the coarsest level that has enough, or else from the search's own.
        if (wanted := wishes.communities) and not settled:
            own = len(stack) == choice.own + 1
            settled = own and has_exactly(draft, wanted)
            enough = int(np.count_nonzero(usable(each.draft, counted))) >= wanted
            if settled or enough or (own and source is None):
                source = len(stack) - 1, each.draft.copy(), not own and each.support <= 0
    tree = stack.layers(choice.ranked())
    if source is None:
        cover = tree.cut(tree.suggested[0] if level is None else level)
        shown = cover.settings["level"]
    else:
        shown, nearest, forced = source
        members = members_of(job, exactly(nearest, wishes, components, counted, forced))[0]
        cover = Cover(tree.labels, members, hierarchy=tree).ordered()
    return cover, {
        "noise": noise,
        "mean_memberships": cover.sizes.sum() / max(np.count_nonzero(cover.membership_counts), 1),
        "level": shown,
        "max_level": len(tree.levels) - 1,
    }
