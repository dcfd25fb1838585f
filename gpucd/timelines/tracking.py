"""`gpucd.track`."""

import dataclasses
import os
import time as clock
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.choose import choose_backend
from gpucd.core.arrays import Csr
from gpucd.core.labels import display_names
from gpucd.core.progress import progress
from gpucd.descriptions.attributes import testable
from gpucd.descriptions.description import described
from gpucd.errors import InputError, NoEdgesError, SettingError, collected_warnings, warn
from gpucd.graph import Graph, empty_graph
from gpucd.io.networks.assembly.nodes import matched
from gpucd.io.networks.logs import read_log
from gpucd.io.networks.options import READ_KEYWORDS, ReadOptions
from gpucd.io.networks.read import read
from gpucd.io.unpack import is_file
from gpucd.methods.evidence import annealed, evidence
from gpucd.results.cover import Cover
from gpucd.results.memberships import Memberships
from gpucd.results.timeline import Timeline
from gpucd.timelines import matching, steadiness, windows
from gpucd.timelines.series import Matrix, Series
from gpucd.timelines.smoothing import inner_edges, network_of, smoothed, without_remnants
from gpucd.timelines.updating import update


def track(
    snapshots: Any,
    *,
    time: str | int | None = None,
    every: str | float | None = None,
    nodes: Any = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    **reading: Any,
) -> Timeline:
    """Follow overlapping communities through the snapshots of a network, under ids that last.

    Args:
        snapshots: Graphs or files in the order of time, or a mapping from their names to them. With `time`, one
            table of edges, as a file or a frame, in any order.
        time: The table's column of times, by name or by number from 0.
        every: The span of a snapshot, such as "7d" or "1 month", or a number in the column's own unit. By default
            each distinct time is a snapshot.
        nodes: A table of the nodes, as `gpucd.describe` takes it, for names and titles.
        seed: The same seed gives the same timeline.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.
        device: The number of the GPU to use.
        **reading: The keywords of `gpucd.read`.

    Returns:
        A `Timeline`: a cover for each snapshot, and the events between them.

    Examples:
        >>> import gpucd
        >>> import networkx as nx
        >>> may, june = nx.disjoint_union(nx.complete_graph(8), nx.complete_graph(6)), nx.complete_graph(14)
        >>> [row["event"] for row in gpucd.track([may, june]).events]
        ['merge']
    """
    if unknown := sorted(reading.keys() - set(READ_KEYWORDS)):
        raise SettingError(f"track has no setting {unknown[0]!r}")
    named = (
        _named(snapshots, reading, every) if time is None else read_log(snapshots, time, every, ReadOptions(**reading))
    )
    graphs, start, used = [graph for _, graph in named], clock.perf_counter(), set[str]()
    if not (filled := [graph for graph in graphs if graph.edges]):
        raise InputError("no snapshot has an edge")

    still = all(all(map(np.array_equal, each.adjacency, filled[0].adjacency)) for each in filled)
    search: Any = evidence if still else annealed  # a network that stands still keeps the cover of `detect`

    def find(graph: Graph, like: Cover | None) -> Cover:
        with collected_warnings():  # a window that is tried may well hold too little
            where: dict[str, Any] = {"seed": seed, "backend": backend, "threads": threads, "device": device}
            cover = search(graph, **where) if like is None else update(graph, like, **where)
        used.add(cover.backend)
        return cover

    series = Series(_on_like_labels(filled), find)
    _doubt_strangers(series, [name for name, graph in named if graph.edges])
    attributes, exported = _attributes(series, nodes)
    with (chosen := choose_backend(backend, threads, device, pays=lambda _: False)).active():
        width, lives = _followed(series, chosen)
        covers = _covers(series, lives, attributes, chosen)
    titles, own = _titles(series, covers, attributes), iter(covers)
    covers = [next(own) if graph.edges else _without_communities(graph) for graph in graphs]
    for cover in covers:
        cover.method, cover.backend, cover.seed = "track", ", ".join(sorted(used)), seed
        cover.exported = exported if cover.edges else ()
    if not titles:
        warn("no community was found in any snapshot, alone or pooled with the others")
    stats = {"window": width, "seconds": clock.perf_counter() - start}
    return Timeline(covers, [name for name, _ in named], titles, stats)


def _named(snapshots: Any, reading: dict[str, Any], every: Any) -> list[tuple[str, Graph]]:
    single = is_file(snapshots) or any(hasattr(snapshots, name) for name in ("columns", "nodes", "vs", "tocsr"))
    if single or every is not None or not isinstance(snapshots, Iterable):
        raise SettingError("give several snapshots, or one table of edges and its column of times (time=, --time)")
    given = snapshots.items() if isinstance(snapshots, Mapping) else ((None, each) for each in snapshots)
    named = []
    for step, (name, data) in enumerate(given):
        if name is None:
            name = os.path.basename(data) if isinstance(data, str | os.PathLike) else step
        try:
            named.append((str(name), empty_graph() if _is_empty(data) else read(data, **reading)))
        except NoEdgesError:
            named.append((str(name), empty_graph()))
        except InputError as error:
            raise InputError(f"snapshot {step}: {error}") from None
    return named


def _is_empty(data: Any) -> bool:
    if isinstance(data, str | os.PathLike):
        return os.path.isfile(data) and not os.path.getsize(data)
    return isinstance(data, Sized) and not hasattr(data, "tocsr") and not len(data)


def _on_like_labels(graphs: list[Graph]) -> list[Graph]:
    """One file's node 7 is another's "7" where that one has a text label too."""
    if not any(graph.labels.dtype == object and "file" in graph.info for graph in graphs):
        return graphs
    like = []
    for graph in graphs:
        like.append(Graph(graph.labels, graph.adjacency, graph.weights, graph.info))
        like[-1].attributes = graph.attributes
        if graph.labels.dtype != object and "file" in graph.info:
            like[-1].labels = graph.labels.astype(str).astype(object)
    return like


def _doubt_strangers(series: Series, names: list[str]) -> None:
    seen = np.zeros(series.nodes, np.bool_)
    for step, numbers in enumerate(series.numbers):
        if step and not seen[numbers].any():
            warn(f"snapshot {names[step]} has no node of any before it; do they use the same labels?")
            return
        seen[numbers] = True


def _followed(series: Series, backend: Backend) -> tuple[int, list[Matrix]]:
    """The width of a window, and each snapshot's memberships with a column for each id."""
    count, covers = len(series), []
    with progress("tracking") as report:
        series.edges = windows.telling_edges(series)
        width = windows.width_for(series)
        for step in range(count):
            covers.append(series.around(step, width))
            report(step + 1, count + 1)
        if width == count:
            return width, covers
        lives = smoothed(series, found := matching.with_ids(covers), backend)
        if width > 1:
            lives = smoothed(series, matching.with_ids(without_remnants(found, lives, width)), backend)
        # Smoothing sharpens merges and splits, and only then is it plain which part is the larger.
        lives = matching.with_ids([cover[:, np.unique(cover.indices)] for cover in lives])
        return width, steadiness.steadied(series, lives, width) if steadiness.only_fluctuate(series, width) else lives


def _covers(series: Series, lives: list[Matrix], attributes: dict[str, np.ndarray], backend: Backend) -> list[Cover]:
    """Each on its snapshot's own nodes. Ids count up from 0 in the order of first appearance."""
    covers, ids = [], np.full(lives[0].shape[1], -1, np.int32)
    for graph, numbers, edges, held in zip(series.graphs, series.numbers, series.edges, lives, strict=True):
        rows, places = (
            Csr(held.indptr.astype(np.int64), held.sorted_indices().indices.astype(np.int32)),
            np.full(series.nodes, -1),
        )
        places[numbers] = np.arange(len(numbers))
        strengths = (inner_edges(network_of(backend, edges), rows, shared=False) + 1) / rows.spread(
            np.diff(edges.indptr) + 1
        )
        nodes = rows.spread(places)
        kept = (nodes >= 0) & (np.bincount(rows.items, nodes >= 0)[rows.items] > 1)
        members = Memberships.from_pairs(rows.items[kept], nodes[kept], strengths[kept], len(ids))
        order = members.largest_first()
        fresh = order[ids[order] < 0]
        ids[fresh] = ids.max(initial=-1) + 1 + np.arange(len(fresh))
        cover = Cover(graph.labels, members.take(order), edges=graph.edges, community_data={"id": ids[order]})
        own = {name: values[numbers] for name, values in attributes.items()}
        covers.append(dataclasses.replace(cover, graph=graph, attributes=own))
    return covers


def _without_communities(graph: Graph) -> Cover:
    nothing = np.zeros(0, np.int64)
    return Cover(graph.labels, Memberships.from_pairs(nothing, nothing, None, 0), edges=0, graph=graph)


def _attributes(series: Series, table: Any) -> tuple[dict[str, np.ndarray], tuple[str, ...]]:
    """Of all nodes: the latest that the snapshots give, and the table's. The names of the table's come second."""
    attributes: dict[str, np.ndarray] = {}
    for graph, numbers in zip(series.graphs, series.numbers, strict=True):
        for name, values in graph.attributes.items():
            attributes.setdefault(name, np.full(series.nodes, None))[numbers] = values
    columns = {} if table is None else matched(table, series.labels)[1]
    return attributes | {name: values[: series.nodes] for name, values in columns.items()}, tuple(columns)


def _titles(series: Series, covers: list[Cover], attributes: dict[str, np.ndarray]) -> list[str]:
    """Of each id, from the members that it has in the snapshot where it is largest."""
    count = 1 + max(int(cover.ids.max(initial=-1)) for cover in covers)
    sizes, central = np.zeros((count, 2), np.int64), [list[str]() for _ in range(count)]
    for step, cover in enumerate(covers):
        larger = cover.sizes > sizes[cover.ids, 0]
        sizes[cover.ids[larger]] = np.column_stack((cover.sizes, np.full(len(cover), step)))[larger]
    names, parts = display_names(series.labels, attributes, np.arange(series.nodes)), []
    for step, (cover, graph, numbers) in enumerate(zip(covers, series.graphs, series.numbers, strict=True)):
        places = np.flatnonzero(sizes[cover.ids, 1] == step)
        rows, strengths = cover.members.take(places)
        parts.append((cover.ids[places][rows.owners()], numbers[rows.items]))
        ranked = parts[-1][1][np.lexsort((-strengths * graph.degrees[rows.items], rows.owners()))]
        for community, start in zip(cover.ids[places].tolist(), rows.offsets.tolist(), strict=False):
            central[community] = [names[node] for node in ranked[start : start + 2]]
    ids, nodes = map(np.concatenate, zip(*parts, strict=True))
    members = Memberships.from_pairs(ids, nodes, None, count)
    return described(members.rows, testable(attributes, None, ()), central).titles
