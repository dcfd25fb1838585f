"""Nests the nodes in ever larger groups, each with few enough children to arrange all against all."""

from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import Csr, count_ids, group, most_common, pair_keys, renumber, to_host
from gpucd.core.numbers import subkey
from gpucd.io.results.imports import numbers_among
from gpucd.methods.common.louvain import Quotient
from gpucd.methods.common.network import Network
from gpucd.results.cover import Cover
from gpucd.results.exports import strongest
from gpucd.results.levels import shown_levels

MOST_CHILDREN = 160
_ROUNDS = 2
"""Of Louvain's moves in a crowded group."""
_PARTS = 4
"""A crowded group is divided at the resolution that would favour about so many parts."""


class Tier(NamedTuple):
    """The nodes, or groups of them, with the edges between those."""

    network: Network
    parents: np.ndarray
    """For each, its group in the next tier."""
    apart: bool
    """Whether they are communities, which keep a distance from each other."""


def partitions(cover: Cover, homes: np.ndarray, network: Network) -> list[np.ndarray]:
    """Each node's group, from fine to coarse. `homes` has its strongest community, or -1.

    The nodes without one form a group beside the community that they are linked to.
    """
    count, near = len(cover), _nearest(homes, network)
    own = np.where(homes >= 0, homes, np.where(near >= 0, count + near, 2 * count))
    found, tree = [own], cover.hierarchy
    if tree is None or not count or len(tree.levels) < 2:
        return found
    leaves, same = np.full(cover.nodes, -1), tree.leaves is cover.members
    if same:
        leaves, stand_ins = homes, np.arange(count)
    else:
        leaves[numbers_among(tree.labels, cover.labels)] = strongest(Cover(tree.labels, tree.leaves))
        stand_ins = most_common(homes, leaves, count)
    for level in shown_levels(tree):
        branches = np.append(tree.branches_at(level), -1)
        if np.count_nonzero(np.bincount(branches[:-1])) > count:
            found.insert(-1, np.unique(pair_keys(own, branches[leaves] + 1), return_inverse=True)[1])
        elif level or not same:
            found.append(np.append(branches[stand_ins], -1)[near] + 1)
    return found


def _nearest(homes: np.ndarray, network: Network) -> np.ndarray:
    """With a neighbour's community for each node that has none."""
    rows = Csr(*map(to_host, network.rows)).take(loose := np.flatnonzero(homes < 0))[0]
    found = most_common(rows.owners(), homes[rows.items], len(loose))
    homes = homes.copy()
    homes[loose] = found
    return homes


def tiers(network: Network, partitions: list[np.ndarray], seed: int) -> list[Tier]:
    """From the nodes to the children of one root. A group that a later partition divides goes by one of its nodes."""
    quotient, samples, found = Quotient.of(network, _ROUNDS), np.arange(network.nodes), list[Tier]()
    for turn in range(len(partitions) + 2):
        partition = partitions[turn] if turn < len(partitions) else np.zeros(network.nodes, np.int32)
        if turn == len(partitions):  # small components lie together, or they would form a ring around the rest
            small = (quotient.cuts == 0) & (20 * quotient.volumes <= quotient.volumes.sum())
            partition[samples] = np.where(~small, np.arange(len(samples)) + 1, 0)
        done = False
        while not done:
            groups, used = renumber(partition[samples], int(partition.max()) + 1)
            crowded = (count_ids(groups, len(used)) > MOST_CHILDREN)[groups]
            if not (done := not crowded.any()):
                groups, used = _divided(quotient, np.where(crowded, groups, -1), subkey(seed, len(found)))
            if len(used) < len(samples) or not found:
                found.append(Tier(quotient.network, groups, turn > 0))
                quotient, firsts = quotient.contracted(groups, len(used)), np.empty(len(used), np.int64)
                firsts[groups[::-1]] = samples[::-1]
                samples = firsts
    return found


def _divided(quotient: Quotient, crowds: np.ndarray, key: int) -> tuple[np.ndarray, np.ndarray]:
    """Parts of the crowded groups, by a pass of Louvain's moves. Those of group -1 stay alone."""
    inside, volumes = crowds >= 0, quotient.volumes
    resolution = _PARTS / max(np.bincount(crowds[inside], volumes[inside]).max(), 1)
    parts = quotient._replace(network=quotient.network.within(crowds)).moved(float(resolution), key).astype(np.int64)
    # Where that joins too few, as among separate components, those that are left alone are bundled.
    lone = inside & (count_ids(parts, len(parts))[parts] == 1)
    lone &= (4 * count_ids(crowds[lone], len(parts)) > count_ids(crowds[inside], len(parts)))[crowds]
    members = group(np.where(lone, len(parts) + crowds, parts), 2 * len(parts))
    bundles = -(-members.sizes // MOST_CHILDREN)
    ranks = np.arange(len(parts)) - members.spread(members.offsets[:-1])
    parts[members.items] = members.spread(np.cumsum(bundles) - bundles) + ranks % members.spread(bundles)
    return renumber(parts, len(parts))
