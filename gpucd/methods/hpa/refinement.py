"""The refinement of `hpa`: groups split again and again, and stay split where that makes their edges more likely."""

from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Array, Csr, count_ids, group, namespace, renumber, row_sums
from gpucd.core.numbers import ln, stream
from gpucd.methods.common.components import components, induced, within
from gpucd.methods.common.job import Job
from gpucd.methods.hpa.likelihood import NAT, log_likelihoods, pairs_of
from gpucd.methods.hpa.propagation import COMMUNITY, propagate

_LEAST_SPLIT = 3
"""A pair has no parts."""


class Split(NamedTuple):
    """One depth of refinement: the groups into which some nodes fell."""

    nodes: Array
    groups: Array
    networks: Array
    """For each group, the group one depth up that it is part of."""
    links: Array
    """For each group, the edges inside it."""


def refined(job: Job, network: Csr, balance: float, rounds: int, key: int, sceptical: bool) -> list[Array]:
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
        goes_on = (connected & smaller & (members.sizes >= _LEAST_SPLIT) & (links < pairs_of(members.sizes)))[groups]
        network, nodes, networks, count = induced(network, goes_on)[0], nodes[goes_on], groups[goes_on], len(kept)
    return _accepted(job, splits)


def _is_chance(network: Csr, groups: Array) -> bool:
    """Whether a split gains less likelihood than half of what it costs to say which node is in which group."""
    xp, nodes = namespace(groups), network.rows
    members, inside = group(groups, nodes), within(network, groups)
    links, pairs = row_sums(members.offsets, inside.sizes[members.items]) // 2, pairs_of(members.sizes)
    edges, everyone = xp.full(1, len(network.items) // 2), xp.full(1, pairs_of(nodes))
    split = log_likelihoods(links, pairs).sum() + log_likelihoods(edges - links.sum(), everyone - pairs.sum())
    cost = (members.sizes * ln(nodes / xp.maximum(members.sizes, 1)) * NAT).astype(np.int64).sum()
    return bool(2 * (split - log_likelihoods(edges, everyone)) < cost)


def _accepted(job: Job, splits: list[Split]) -> list[Array]:
    """Line 14, from the deepest split up: a group stays split only if that makes its edges more likely."""
    xp, sizes = job.xp, [count_ids(split.groups, len(split.links)) for split in splits]
    best = [log_likelihoods(split.links, pairs_of(size)) for split, size in zip(splits, sizes, strict=True)]
    better = [xp.ones(1, np.bool_)] * len(splits)
    for depth in range(len(splits) - 1, 0, -1):
        parts, above = group(splits[depth].networks, len(best[depth - 1])), splits[depth - 1]
        links, pairs, inside = (
            row_sums(parts.offsets, each[parts.items])
            for each in (splits[depth].links, pairs_of(sizes[depth]), best[depth])
        )
        split = inside + log_likelihoods(above.links - links, pairs_of(sizes[depth - 1]) - pairs)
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
