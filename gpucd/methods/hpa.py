"""Šubelj and Bajec's hierarchical propagation (2014)."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from gpucd import settings
from gpucd.arrays import (
    Array,
    Csr,
    count_ids,
    distinct,
    group,
    namespace,
    pair_keys,
    renumber,
    row_sums,
    rows_from_keys,
    to_host,
)
from gpucd.cover import Cover
from gpucd.errors import InputError, SettingError
from gpucd.hierarchy import Hierarchy
from gpucd.memberships import Memberships
from gpucd.methods.components import components, induced, within
from gpucd.methods.job import Job
from gpucd.methods.nesting import nested
from gpucd.methods.propagation import COMMUNITY, propagate
from gpucd.numbers import ln, stream

_SMALL = 10_000


class Split(NamedTuple):
    """One depth of refinement: the groups into which some nodes fell."""

    nodes: Array
    groups: Array
    networks: Array
    """For each group, the group one depth up that it is part of."""
    links: Array
    """For each group, the edges inside it."""


def hpa(
    graph: Any,
    *,
    balance: float | str = "auto",
    rounds: int = 30,
    level: int = 0,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
) -> Cover:
    """Find a hierarchy of communities and modules: groups that are linked inside, and groups that link alike.

    Args:
        graph: A `Graph`, or anything that `gpucd.read` takes. Weights are not used.
        balance: How far a node's place in the random order is made up for (η). Higher is more stable and slower.
            "auto" takes the paper's values: 2, and 0.25 from 10,000 nodes on.
        rounds: The most rounds of one propagation.
        level: The level of the hierarchy to return; 0 gives its finest groups.
        seed: The same seed gives the same cover.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.

    Returns:
        A partition, whose ``community_data["kind"]`` says "community" or "module". `stats` has the hierarchy's
        `log_likelihood`, and `gpucd.link_probability` predicts links from it.
    """
    chosen: dict[str, Any] = {
        "balance": balance if balance == "auto" else settings.number("balance", balance, 0, 16),
        "rounds": settings.whole("rounds", rounds, 1),
        "level": settings.whole("level", level),
    }
    job = Job("hpa", graph, seed, backend, threads, weighted=False)
    job.backend.require(60 * job.ends + 150 * job.nodes, "hpa", "method mdpa needs a third of that")
    job.localise()
    eta = (2.0 if job.nodes < _SMALL else 0.25) if balance == "auto" else chosen["balance"]
    partitions: list[Array] = []
    network, tops = job.adjacency, job.xp.arange(job.nodes)
    while len(network.items):
        with job.stage("agglomeration" if partitions else "refinement"):
            found = _refined(job, network, eta, rounds, stream(job.seed, len(partitions)), sceptical=not partitions)
            partitions += [partition[tops] for partition in found]
            groups, kept = renumber(found[-1], int(found[-1].max()) + 1)
            if len(kept) == network.rows:
                break
            network, tops = _between(network, groups, len(kept)), groups[tops]
    with job.stage("likelihood"):
        tree = _hierarchy(job, [to_host(partition[job.numbers]) for partition in partitions])
        cover = tree.cut(chosen["level"])
    stats = {
        "modules": (cover.community_data["kind"] == "module").sum(),
        "max_level": len(tree.levels) - 1,
        "log_likelihood": _log_likelihoods(tree.branch_data["links"], tree.branch_data["pairs"]).sum() / 2**20,
    }
    return job.finish(cover, chosen, stats)


def _between(network: Csr, groups: Array, count: int) -> Csr:
    """The network of groups: two are linked where any of their nodes are."""
    sources, targets = network.spread(groups), groups[network.items]
    return rows_from_keys(distinct(pair_keys(sources, targets)[sources != targets]), count)


def _refined(job: Job, network: Csr, balance: float, rounds: int, key: int, sceptical: bool) -> list[Array]:
    """The procedure HIERARCHY, for all groups of a depth at once. Returns nested partitions, finest first."""
    xp, backend, splits = job.xp, job.backend, list[Split]()
    nodes, networks, count = xp.arange(network.rows), xp.zeros(network.rows, np.int32), 1
    while len(network.items):
        labels, unclustered = propagate(backend, network, networks, count, balance, rounds, stream(key, len(splits)))
        if sceptical and not splits and unclustered[0] and _is_chance(network, labels.of):
            return [components(backend, network)]
        network = within(network, labels.of)
        pieces = components(backend, network)
        # The pieces of a community that is not connected are communities of their own. A module stays whole.
        names = xp.where(labels.halves[labels.of] == COMMUNITY, pieces, labels.of + len(nodes))
        groups, kept = renumber(names, 2 * len(nodes))
        members = group(groups, len(kept))
        first = members.items[members.offsets[:-1]]
        links = row_sums(members.offsets, network.sizes[members.items]) // 2
        splits.append(Split(nodes, groups, networks[first], links))

        connected = count_ids(pieces, len(nodes))[pieces[first]] == members.sizes
        smaller = members.sizes < count_ids(networks, count)[networks[first]]
        goes_on = (connected & smaller & (members.sizes >= 3) & (links < _pairs(members.sizes)))[groups]
        network, nodes, networks, count = induced(network, goes_on)[0], nodes[goes_on], groups[goes_on], len(kept)
    return _accepted(job, splits)


def _is_chance(network: Csr, groups: Array) -> bool:
    """Whether a split gains less likelihood than half of what it costs to say which node is in which group."""
    xp, nodes = namespace(groups), network.rows
    members, inside = group(groups, nodes), within(network, groups)
    links, pairs = row_sums(members.offsets, inside.sizes[members.items]) // 2, _pairs(members.sizes)
    edges, everyone = xp.full(1, len(network.items) // 2), xp.full(1, _pairs(nodes))
    split = _log_likelihoods(links, pairs).sum() + _log_likelihoods(edges - links.sum(), everyone - pairs.sum())
    cost = (members.sizes * ln(nodes / xp.maximum(members.sizes, 1)) * 2**20).astype(np.int64).sum()
    return bool(2 * (split - _log_likelihoods(edges, everyone)) < cost)


def _accepted(job: Job, splits: list[Split]) -> list[Array]:
    """Line 14, from the deepest split up: a group stays split only if that makes its edges more likely."""
    xp, sizes = job.xp, [count_ids(split.groups, len(split.links)) for split in splits]
    best = [_log_likelihoods(split.links, _pairs(size)) for split, size in zip(splits, sizes, strict=True)]
    better = [xp.ones(1, np.bool_)] * len(splits)
    for depth in range(len(splits) - 1, 0, -1):
        parts, above = group(splits[depth].networks, len(best[depth - 1])), splits[depth - 1]
        links, pairs, inside = (
            row_sums(parts.offsets, each[parts.items])
            for each in (splits[depth].links, _pairs(sizes[depth]), best[depth])
        )
        split = inside + _log_likelihoods(above.links - links, _pairs(sizes[depth - 1]) - pairs)
        better[depth] = split > best[depth - 1] + parts.sizes + 1  # beyond rounding
        best[depth - 1] = xp.where(better[depth], split, best[depth - 1])

    partitions, names, stands = [splits[0].groups], len(sizes[0]), xp.ones(len(sizes[0]), np.bool_)
    for depth, split in enumerate(splits[1:], 1):
        stands = (stands & better[depth])[split.networks]
        finer, moved = partitions[-1].copy(), stands[split.groups]
        finer[split.nodes[moved]] = names + split.groups[moved]
        partitions.append(finer)
        names += len(split.links)
    return partitions[::-1]


def _pairs(sizes: Array) -> Array:
    return sizes * (sizes - 1) // 2


def _log_likelihoods(links: Array, pairs: Array) -> Array:
    """The factors of equation 8, as logarithms in units of 2**-20."""
    whole = pairs + (pairs == 0)
    present, absent = (count * ln((count + (count == 0)) / whole) for count in (links, pairs - links))
    return ((present + absent) * 2**20).astype(np.int64)


def _hierarchy(job: Job, partitions: list[np.ndarray]) -> Hierarchy:
    graph, finest = job.graph, partitions[0] if partitions else np.zeros(job.nodes, np.int32)
    linked = np.flatnonzero(graph.degrees)
    groups, kept = renumber(finest[linked], int(finest.max(initial=0)) + 1)
    leaves = Memberships.from_pairs(groups, linked, None, len(kept))
    first = leaves.rows.items[leaves.rows.offsets[:-1]]
    tree = nested(graph.labels, leaves, [partition[first] for partition in partitions[1:]] + [first * 0])

    count, sizes = len(tree.parents), tree.subtree_sums(tree.leaves.rows.sizes)
    links, pairs = count_ids(_meeting_branches(tree, *graph.edge_list()[:2]), count), _pairs(sizes)
    np.subtract.at(pairs, tree.parents[tree.parents >= 0], _pairs(sizes)[tree.parents >= 0])
    density = links / np.maximum(pairs, 1)
    # A module's members link less to each other than to the groups beside them.
    module = (tree.parents >= 0) & (sizes > 1) & (tree.subtree_sums(links) < _pairs(sizes) * density[tree.parents])
    tree.branch_data = {
        "kind": np.where(module, "module", "community"),
        "density": density,
        "links": links,
        "pairs": pairs,
    }
    return tree


def _meeting_branches(tree: Hierarchy, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The smallest branch that holds both nodes of each pair, or -1 where either is in none."""
    leaves = np.full(len(tree.labels), -1, np.int32)
    leaves[tree.leaves.rows.items] = tree.leaves.rows.owners()
    low, high = np.minimum(leaves[first], leaves[second]), np.maximum(leaves[first], leaves[second])
    apart = np.flatnonzero((low != high) & (low >= 0))
    while len(apart):  # a parent's number is greater than its children's, so the lower branch must climb
        above, other = tree.parents[low[apart]], high[apart]
        low[apart], high[apart] = np.minimum(above, other), np.maximum(above, other)
        apart = apart[(above != other) & (above >= 0)]
    return low


def link_probability(cover: Cover, pairs: Iterable[tuple[Hashable, Hashable]]) -> np.ndarray:
    """For each pair of labels, the chance of a link under an `hpa` result, fresh or loaded from .npz.

    It is the share of linked pairs (θ) among those that first meet in the same branch of the hierarchy.
    """
    tree = getattr(cover, "hierarchy", None)
    if tree is None or "density" not in tree.branch_data:
        raise SettingError("link_probability needs a result of hpa, fresh or loaded from .npz")
    try:
        ends = cover.label_index.require([end for first, second in pairs for end in (first, second)])
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(f"link_probability needs pairs of the graph's labels: {error.args[0]}") from None
    return np.append(tree.branch_data["density"], 0)[_meeting_branches(tree, ends[::2], ends[1::2])]
