"""Takes communities in any form, and puts several covers on one set of nodes."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gpucd.core.arrays import distinct
from gpucd.core.labels import LabelIndex, label_array
from gpucd.errors import InputError, warn
from gpucd.io.results.load import load
from gpucd.io.unpack import is_file
from gpucd.results.cover import Cover
from gpucd.results.memberships import Memberships


def as_cover(communities: Any) -> Cover:
    """A `Cover`, a file, collections of labels (kept in their order), or a mapping from node to community."""
    if isinstance(communities, Cover):
        return communities
    if is_file(communities):
        return load(communities)
    communities = getattr(communities, "communities", communities)  # CDlib's NodeClustering
    if isinstance(communities, Mapping):
        grouped: dict[Any, list[Any]] = {}
        for node, where in communities.items():
            for community in where if isinstance(where, list | set | frozenset | dict) else [where]:
                grouped.setdefault(community, []).append(node)
        communities = grouped.values()
    try:
        listed = [_members(members) for members in communities]
        flat = [label for members in listed for label in members]
        labels = label_array(dict.fromkeys(flat))
    except TypeError:
        raise InputError("communities must be a Cover, a file, or a collection of collections of labels") from None
    sizes = [len(members) for members in listed if members]
    rows, items = np.repeat(np.arange(len(sizes)), sizes), LabelIndex(labels).find(label_array(flat))
    return Cover(labels, Memberships.from_pairs(rows, items, None, len(sizes)))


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


def members_among(cover: Cover, labels: np.ndarray) -> Memberships:
    """The cover's communities, with nodes numbered as `labels` are."""
    if cover.labels is labels or np.array_equal(cover.labels, labels):
        return cover.members
    own, wanted = _comparable(cover.labels, labels)
    rows = cover.members.rows
    items = LabelIndex(wanted).find(own)[rows.items]
    if (items < 0).any():
        raise InputError(f"the communities hold {own.item(rows.items[np.argmin(items)])!r}, which is not in the graph")
    return Memberships.from_pairs(rows.owners(), items, cover.members.strengths, len(cover))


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
    if found.nodes and truth.nodes and len(labels) == found.nodes + truth.nodes > 200 and not listed:
        warn("the two covers have no node in common; do they use the same labels?")
    count = int(nodes) if counted else len(labels)  # type: ignore[arg-type]
    if count < len(labels):
        raise InputError(f"nodes is {count}, but the covers have {len(labels)} nodes between them")
    return members_among(found, labels), members_among(truth, labels), count
