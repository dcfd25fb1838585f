"""Takes communities in any form, and puts several covers on one set of nodes."""

import dataclasses
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gpucd.core.arrays import distinct
from gpucd.core.labels import LabelIndex, label_array, name_column
from gpucd.errors import InputError, warn
from gpucd.graph import Graph
from gpucd.io.networks.assembly.building import with_nodes
from gpucd.io.networks.assembly.nodes import find, lengthened, matched
from gpucd.io.networks.read import read
from gpucd.io.node_tables import frame_columns
from gpucd.io.results import truths
from gpucd.io.results.load import load_cover
from gpucd.io.unpack import is_file
from gpucd.results.cover import Cover
from gpucd.results.exports import igraph_labels
from gpucd.results.memberships import Memberships

_FEW_PAIRS = 8


def as_cover(communities: Any, among: "Cover | Graph | None" = None) -> Cover:
    """A `Cover` from communities in any form; docs/judging.md lists them. `among` knows the nodes, if anything does."""
    cover = _as_cover(communities, among)
    if among is None or cover is among:
        return cover
    if cover.settings.get(truths.BY_PLACE):
        graph = among.graph if isinstance(among, Cover) else among
        labels = among.labels if graph is None or graph.listed is None else graph.labels[graph.listed]
        if len(labels) != cover.nodes:
            raise InputError(f"there are {cover.nodes:,} labels for {len(labels):,} nodes; give each with its node")
        return dataclasses.replace(cover, labels=labels, settings={})
    if not cover.method and (column := name_column(cover.attributes)) and not _shares(cover.labels, among.labels):
        names = cover.attributes[column].tolist()  # a table has ids and names, and the graph goes by the names
        return dataclasses.replace(cover, labels=label_array(names)) if len(set(names)) == len(names) else cover
    return cover


def _shares(labels: Any, known: np.ndarray) -> float:
    """The share of the labels that are known."""
    return float((find(known, list(labels)) >= 0).mean()) if len(labels) else 0.0


def _by_community(mapping: Mapping[Any, Any], among: "Cover | Graph | None") -> bool:
    """Whether a mapping leads from communities to members, rather than from nodes to communities."""
    if not all(
        isinstance(each, list | set | frozenset | tuple | np.ndarray | range | dict) for each in mapping.values()
    ):
        return False
    values = {value for each in mapping.values() for value in _members(each)}
    if among is not None and (lead := _shares(values, among.labels) - _shares(mapping, among.labels)):
        return lead > 0
    return len(values) > len(mapping)


def _as_cover(communities: Any, among: "Cover | Graph | None") -> Cover:
    if isinstance(communities, Cover):
        return communities
    if is_file(communities):
        return load_cover(communities)
    if (columns := frame_columns(communities)) is not None:
        return truths.from_columns(
            "the table", columns, next(iter(columns)) if getattr(communities, "ndim", 2) == 1 else None
        )
    if hasattr(communities, "tocsr") or truths.is_membership_matrix(communities):
        return truths.from_matrix(communities.tocsr() if hasattr(communities, "tocsr") else communities)
    if hasattr(communities, "subgraphs") and hasattr(communities, "graph"):  # igraph's
        names = igraph_labels(communities.graph)
        communities = [[names[vertex] for vertex in members] for members in communities]
    communities = getattr(communities, "communities", communities)  # CDlib's NodeClustering
    if isinstance(communities, Mapping):
        if hasattr(communities, "data") and hasattr(communities, "_nodes"):  # NetworkX's view
            raise InputError("these are all attributes of the nodes; pick one with networkx.get_node_attributes")
        if not _by_community(communities, among):
            return truths.from_labels(list(communities), list(communities.values()))
        communities = communities.values()
    elif isinstance(communities, Iterable) and not isinstance(communities, bytes):
        communities = communities.tolist() if hasattr(communities, "tolist") else list(communities)
        if communities and all(each is None or isinstance(each, str | numbers.Real) for each in communities):
            return truths.by_place(communities)
        if _are_labelled_nodes(communities):
            return truths.from_labels(*map(list, zip(*communities, strict=True)))
    try:
        listed = [_members(members) for members in communities]
        flat = [label for members in listed for label in members]
        labels = label_array(dict.fromkeys(flat))
    except TypeError:
        raise InputError("communities must be a Cover, a file, or a collection of collections of labels") from None
    sizes = [len(members) for members in listed if members]
    rows, items = np.repeat(np.arange(len(sizes)), sizes), LabelIndex(labels).find(label_array(flat))
    return Cover(labels, Memberships.from_pairs(rows, items, None, len(sizes)))


def _are_labelled_nodes(rows: list[Any]) -> bool:
    """Whether they are pairs of a node and one of a few labels, rather than communities of two."""
    if len(rows) < _FEW_PAIRS or not all(isinstance(row, tuple | list) and len(row) == 2 for row in rows):
        return False
    try:
        return 1 < len({row[1] for row in rows}) <= len({row[0] for row in rows}) / 4
    except TypeError:
        return False


def _members(members: Any) -> list[Any]:
    if isinstance(members, str | bytes):
        raise TypeError
    return members.tolist() if isinstance(members, np.ndarray) else list(members)


def _is_text(labels: np.ndarray) -> bool:
    return labels.dtype == object and len(labels) > 0 and set(map(type, labels.tolist())) == {str}


def _comparable(*arrays: np.ndarray) -> list[np.ndarray]:
    """One file's node 7 is another's "7" where that one has a text label too, so numbers then count as text."""
    if not any(labels.dtype != object for labels in arrays) or not any(map(_is_text, arrays)):
        return list(arrays)
    return [labels if labels.dtype == object else labels.astype(str).astype(object) for labels in arrays]


def numbers_among(own: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The place of each of some labels among others, or -1."""
    if own is labels or np.array_equal(own, labels):
        return np.arange(len(own))
    own, wanted = _comparable(own, labels)
    return LabelIndex(wanted).find(own)


def members_among(cover: Cover, labels: np.ndarray) -> Memberships:
    """The cover's communities, with nodes numbered as `labels` are."""
    if cover.labels is labels or np.array_equal(cover.labels, labels):
        return cover.members
    numbers = numbers_among(cover.labels, labels)
    if len(lost := np.flatnonzero((numbers < 0) & (cover.membership_counts > 0))):
        raise InputError(f"the communities hold {cover.labels.item(lost[0])!r}, which is not in the graph")
    return cover.members.renumbered(numbers)


def on_nodes(cover: Cover, labels: np.ndarray) -> Cover:
    """The cover with `members_among` those labels, and its `member_data` in step. What it says of nodes stays as is."""
    members, data = members_among(cover, labels), cover.member_data
    if data and members is not cover.members:
        places = cover.members.places_of_renumbered(numbers_among(cover.labels, labels))
        data = {name: values[places] for name, values in data.items()}
    return dataclasses.replace(cover, labels=labels, members=members, member_data=data)


def _doubt_labels(found: Cover, own: np.ndarray, theirs: np.ndarray, listed: np.ndarray | None = None) -> None:
    """A method's result knows every node. Other covers may know only their members, but should share most."""
    known = listed if listed is not None else own
    strangers = theirs[LabelIndex(known).find(theirs) < 0]
    mostly = 2 * (len(theirs) - len(strangers)) < min(len(own), len(theirs))
    worded = [label for label in strangers.tolist() if isinstance(label, str) and not label.lstrip("-").isdigit()]
    if worded and all(str(label).lstrip("-").isdigit() for label in own[:1000].tolist()):
        strangers, mostly = label_array(worded), True
    if len(strangers) and (listed is not None or found.method or mostly):
        warn(
            f"{len(strangers):,} of the truth's {len(theirs):,} labels, such as {strangers.item(0)!r}, are no nodes of "
            "the other side; do both use the same labels, and is the file read right (--layout, --column)?"
        )
    elif listed is None and len(theirs) == len(own) and len(strangers):
        warn(f"the covers have as many nodes, but only the truth has {strangers.item(0)!r}; do both count from 0?")


def with_context(communities: Any, graph: Any, nodes: Any) -> Cover:
    """The cover on the nodes of its graph, if one is given, and with the attributes of that and of a table of nodes."""
    graph = None if graph is None else read(graph)
    cover = as_cover(communities, graph)
    graph = cover.graph if graph is None else graph
    if graph is not None and graph.labels is not cover.labels:
        if (strangers := find(graph.labels, cover.labels.tolist()) < 0).any():  # a table of nodes had added them
            graph = _with_bare_nodes(graph, cover.labels[strangers & (cover.membership_counts == 0)].tolist())
        places = find(cover.labels, graph.labels.tolist())
        own = {name: values[places] for name, values in lengthened(cover.attributes, 1).items()}
        cover = dataclasses.replace(
            on_nodes(cover, graph.labels), graph=graph, edges=graph.edges, attributes=graph.attributes | own
        )
    if nodes is None:
        return cover
    added, columns = matched(nodes, cover.labels)
    labels = label_array([*cover.labels.tolist(), *added]) if added else cover.labels
    graph = None if cover.graph is None else _with_bare_nodes(cover.graph, added)
    attributes = lengthened(cover.attributes, len(added)) | columns
    return dataclasses.replace(cover, labels=labels, graph=graph, attributes=attributes, exported=tuple(columns))


def at_level(cover: Cover, level: float | str) -> Cover:
    """The same as `Cover.at`, also where `with_context` has added nodes or put them in another order."""
    cut = cover.at(level)
    assert cover.hierarchy is not None
    return on_nodes(dataclasses.replace(cut, labels=cover.hierarchy.labels), cover.labels)


def _with_bare_nodes(graph: Graph, labels: list[Any]) -> Graph:
    larger = with_nodes(graph, labels, "appearance")
    larger.attributes = lengthened(graph.attributes, larger.nodes - graph.nodes)
    return larger


def on_common_nodes(
    found: Cover, truth: Cover, nodes: int | Iterable[Any] | None
) -> tuple[Memberships, Memberships, int]:
    """Both covers on the nodes that either knows or `nodes` lists, and how many those are."""
    counted = isinstance(nodes, numbers.Integral)
    listed = [] if nodes is None or counted else [nodes if isinstance(nodes, np.ndarray) else label_array([*nodes])]  # type: ignore[misc]
    arrays = _comparable(found.labels, truth.labels, *listed)
    if all(labels.dtype != object for labels in arrays):
        labels = distinct(np.concatenate(arrays))
    else:
        labels = label_array(dict.fromkeys(label for labels in arrays for label in labels.tolist()))
    _doubt_labels(found, *arrays)
    count = int(nodes) if counted else len(labels)  # type: ignore[arg-type]
    if count < len(labels):
        raise InputError(f"nodes is {count}, but the covers have {len(labels)} nodes between them")
    return members_among(found, labels), members_among(truth, labels), count
