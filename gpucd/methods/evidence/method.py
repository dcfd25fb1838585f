"""`gpucd.evidence` and `gpucd.refine`."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpucd.core import settings
from gpucd.errors import SettingError
from gpucd.graph import Graph, build_graph
from gpucd.io.results.imports import as_cover, members_among, numbers_among
from gpucd.methods.common.job import Job
from gpucd.methods.common.placing import placed
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.running import run
from gpucd.methods.evidence.schedule import EFFORTS
from gpucd.methods.evidence.shaping.requests import Requests
from gpucd.results.cover import Cover

_WITHIN = "within"
"""In `Cover.state`: the mask of the nodes that the run was restricted to."""


@placed
def evidence(
    graph: Any,
    *,
    level: int | str | None = None,
    communities: int | None = None,
    resolution: float | None = None,
    min_size: int = 1,
    max_size: int | None = None,
    within: Any = None,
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
        level: The level of the hierarchy to return, from 0, the finest; or "broad" for a few large groups. By
            default it is the first of `suggested`.
        communities: Return exactly this many. Components that are small beside them stay unassigned.
        resolution: Return the partition of best modularity at this resolution, as Leiden's method would. Higher
            values give smaller communities.
        min_size: Merge smaller communities into their neighbours, and dissolve those that have none.
        max_size: Split larger communities. The hierarchy ends below the first level that has one.
        within: Nodes, a file of them, or a mask of the nodes 0, 1, 2 and so on. Only the edges among them are used, and
            all other nodes stay unassigned.
        overlap: Whether a node may be in several communities.
        assign_all: Give every node that has an edge a community, even where that lowers the score.
        effort: "normal"; "quick" for a shorter search and at most three levels, as for large batches; or "thorough" for
            the consensus of several runs, with the stability of each community and membership.
        seed: The same seed gives the same cover.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.
        device: The number of the GPU to use; by default the one that the graph is on, or the current one.

    Returns:
        A cover of connected communities. A strength is the share of a node's edge weight that leads into one. A node
        stays unassigned if no membership improves the score.

    Examples:
        >>> import gpucd
        >>> import networkx as nx
        >>> two = nx.compose(nx.complete_graph(6), nx.complete_graph(range(5, 11)))
        >>> gpucd.evidence(two).of(5)
        {0: 0.5, 1: 0.5}
    """
    level = level if level is None or isinstance(level, str) else settings.whole("level", level)
    if isinstance(level, str) and level != "broad":
        raise SettingError(f"level must be a whole number or 'broad', not {level!r}")
    requests = Requests(
        None if communities is None else settings.whole("communities", communities, 1),
        settings.whole("min_size", min_size, 1),
        settings.switch("overlap", overlap),
        settings.switch("assign_all", assign_all),
        None if max_size is None else settings.whole("max_size", max_size, 1),
        None if resolution is None else settings.number("resolution", resolution),
    )
    settings.one_of("effort", effort, EFFORTS)
    scales = {"level": level, "communities": communities, "resolution": resolution}
    if len(given := [name for name, value in scales.items() if value is not None]) > 1:
        raise SettingError(f"give either {given[0]} or {given[1]}, not both")
    graph, kept = restricted(graph, None if within is None else _chosen_nodes(graph, within))
    cover = run(Job("evidence", graph, seed, backend, threads), None, level, requests, effort)
    cover.state |= kept
    return cover


@placed
def annealed(graph: Graph, *, seed: int, backend: Any, threads: int | None, device: int | None) -> Cover:
    """A run for a window of `gpucd.track`, where a group that is left in two, or joined to another, would be an event.

    So it always anneals, and keeps to level 0 unless the communities there are negligible beside those shown.
    """
    cover = run(Job("evidence", graph, seed, backend, threads), None, None, Requests(), "normal", annealing=True)
    finest = cover.at(0) if cover.stats["level"] else cover
    return cover if len(cover) <= tuned.NEGLIGIBLE * len(finest) else finest


def _chosen_nodes(graph: Graph, members: Any) -> np.ndarray:
    """A mask of the nodes that `within` names: by their labels, in a file of communities, or by truth values."""
    if isinstance(members, str | os.PathLike):
        named: Any = members
    elif isinstance(members, Iterable) and not isinstance(members, bytes):
        named = [_unmasked(graph, members, list(members))]
    else:
        raise SettingError(f"within must be a collection of nodes or a file of them, not {members!r}")
    inside = np.zeros(graph.nodes, np.bool_)
    inside[members_among(as_cover(named, graph), graph.labels).rows.items] = True
    return inside


def _unmasked(graph: Graph, members: Any, values: list[Any]) -> list[Any]:
    """The labels that a mask selects, or the values themselves if they are no mask. A series goes by its index."""
    if not values or not all(isinstance(each, bool | np.bool_) for each in values):
        return values
    if hasattr(members, "iloc"):
        return members.index[np.array(values)].tolist()
    if len(values) != graph.nodes or not np.array_equal(
        np.sort(graph.labels) if graph.labels.dtype != object else [], np.arange(graph.nodes)
    ):
        raise SettingError(
            f"within is a mask of {len(values):,} values, but the nodes are not numbered 0 to {len(values) - 1:,}; "
            "give the labels that it selects"
        )
    return np.flatnonzero(values).tolist()


def restricted(graph: Graph, inside: np.ndarray | None) -> tuple[Graph, dict[str, np.ndarray]]:
    """The same nodes with only the edges among those of a mask, if there is one; and what a result keeps of that."""
    if inside is None:
        return graph, {}
    sources, targets, weights = graph.edge_list()
    if not (kept := inside[sources] & inside[targets]).any():
        raise SettingError(f"no edge joins two of the {np.count_nonzero(inside):,} nodes of within")
    part = build_graph(graph.labels, sources[kept], targets[kept], None if weights is None else weights[kept])
    part.attributes, part.info = graph.attributes, graph.info | part.info
    return part, {_WITHIN: inside}


def within_of(cover: Cover, graph: Graph) -> np.ndarray | None:
    """A mask of a graph's nodes to which a cover was restricted, or None."""
    if np.shape(inside := cover.state.get(_WITHIN, 0)) != (cover.nodes,):
        return None
    return np.isin(np.arange(graph.nodes), numbers_among(cover.labels[inside], graph.labels))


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
    What was requested of a cover of `evidence`, such as its level or its number of communities, holds again.

    Args:
        graph: A `Graph`, or anything that `gpucd.read` takes.
        cover: A `Cover`, collections of labels, a mapping from node to community, or a file.
        seed: The same seed gives the same cover.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.
        device: The number of the GPU to use; by default the one that the graph is on, or the current one.

    Returns:
        A `Cover` like those of `evidence`.

    Examples:
        >>> import gpucd
        >>> import networkx as nx
        >>> ring = nx.ring_of_cliques(4, 8)
        >>> len(gpucd.refine(ring, [range(0, 16), range(16, 32)]))
        4
    """
    cover = as_cover(cover, graph)
    known, (graph, kept) = (
        cover.settings if cover.method == "evidence" else {},
        restricted(graph, within_of(cover, graph)),
    )
    job, start = Job(cover.method or "refine", graph, seed, backend, threads), members_among(cover, graph.labels)
    effort = "thorough" if known.get("effort") == "thorough" else "normal"
    refined = run(job, start, known.get("level"), Requests.among(known), effort)
    refined.state |= kept
    refined.settings = cover.settings | {"refine": True}
    refined.stats["communities_before"] = len(cover)
    refined.seconds = cover.seconds | {f"refine: {stage}": seconds for stage, seconds in refined.seconds.items()}
    return refined
