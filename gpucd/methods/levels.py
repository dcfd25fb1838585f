"""The hierarchy of `evidence`: small components that are best seen whole, then groups of communities."""

import numpy as np

from gpucd.arrays import (
    Array,
    Csr,
    Weighted,
    count_ids,
    namespace,
    pair_keys,
    pair_order,
    renumber,
    row_sums,
    rows_from_keys,
    run_starts,
    to_host,
)
from gpucd.methods import moves
from gpucd.methods.components import components
from gpucd.methods.explanation import Explanation
from gpucd.numbers import ln

_SMALL_SHARE = 0.05
_CAUTION = 2.5


def found_components(state: Explanation) -> Array:
    """Make each small connected component that has no community one. Returns each node's small component, or -1."""
    xp, parts = state.xp, components(state.backend, state.graph.rows)
    volumes = state.sum_by(parts, state.strengths, state.nodes)
    nodes = xp.flatnonzero(((volumes > 0) & (volumes <= _SMALL_SHARE * state.total))[parts])
    numbers, small = renumber(parts[nodes], state.nodes)
    bare = (count_ids(numbers[state.counts[nodes] > 0], len(small)) == 0)[numbers]
    labels, used = renumber(numbers[bare], len(small))
    state.add_communities(nodes[bare], state.counts[nodes[bare]], labels, len(used))
    parts.fill(-1)
    parts[nodes] = numbers
    return parts


def groupings(state: Explanation, members: Csr, census: moves.Census, parts: Array) -> tuple[bool, list[np.ndarray]]:
    """Ever coarser groups of the communities, and whether the first of those is the one to show."""
    xp, count = state.xp, len(state)
    if not count:
        return False, []
    strays, owners = moves.unexplained(state), members.owners()
    homes = _homes(state, members, parts)
    whole = (homes >= 0) & _better_whole(state, census, strays, parts, homes)[homes]
    groups, kept = renumber(xp.where(whole, count + homes, xp.arange(count)), count + state.nodes)
    levels, shown = [to_host(groups)], len(kept) < count

    # Two communities are tied by the edges between them that nothing explains, and by each common member.
    labels, unit = xp.ascontiguousarray(state.slots.labels[:, 0]), state.total / state.ends
    firsts = labels[members.items]
    extra = xp.flatnonzero(firsts != owners)
    ends = firsts[extra], owners[extra]
    sources = xp.concatenate((strays.rows.spread(labels), *ends))
    targets = xp.concatenate((labels[strays.items], *ends[::-1]))
    weights = xp.concatenate((strays.weights_at(xp.arange(len(strays.items))), xp.full(2 * len(ends[0]), round(unit))))
    known = (sources >= 0) & (targets >= 0)
    network = _summed(groups[sources[known]], groups[targets[known]], weights[known], len(kept), unit)
    while len(network.items):
        above = Explanation(state.backend, network, state.stream(), most=1, counted=True)
        moves.run_epoch(above)
        moves.prune(above)
        joined = above.slots.labels[:, 0]
        joined, kept = renumber(
            xp.where(joined < 0, len(above) + xp.arange(above.nodes), joined), len(above) + above.nodes
        )
        if len(kept) > 0.9 * above.nodes:
            break
        levels.append(to_host(groups := joined[groups]))
        network = _summed(network.rows.spread(joined), joined[network.items], network.weights, len(kept), 1)
    return shown, levels


def _homes(state: Explanation, members: Csr, parts: Array) -> Array:
    """The small component that holds all of each community, or -1."""
    xp, theirs = state.xp, parts[members.items]
    homes = theirs[members.offsets[:-1]]
    astray = members.spread(homes) != theirs
    return xp.where(row_sums(members.offsets, astray) > 0, -1, homes)


def _summed(sources: Array, targets: Array, weights: Array, count: int, unit: float) -> Weighted:
    """The network in which two groups are joined by the weight between them, as a number of edges."""
    xp = namespace(sources)
    keys = pair_keys(sources, targets)
    if len(keys) and bool((weights != weights[0]).any()):
        order = pair_order(sources, targets)
        keys, weights = keys[order], weights[order]
    else:
        keys.sort()
    starts = xp.flatnonzero(run_starts(keys))
    sums = row_sums(xp.concatenate((starts, xp.full(1, len(keys)))), weights)
    keys = keys[starts]
    apart = keys >> 32 != keys & 0xFFFFFFFF
    edges = xp.minimum(xp.maximum(xp.rint(sums[apart] / unit), 1), 2**24).astype(np.int32)
    return Weighted(*rows_from_keys(keys[apart], count), edges, 1, 1.0)


def _better_whole(state: Explanation, census: moves.Census, strays: Weighted, parts: Array, homes: Array) -> Array:
    """For each small component, whether its parts explain less than _CAUTION times the cost of naming them."""
    xp, count = state.xp, max(int(parts.max()) + 1, 1)
    unit, noise = 2 * _CAUTION * state.total / state.ends, min(max(state.learned()[2], 1e-3), 0.5)
    volumes = state.sum_by(parts, state.strengths, count)
    as_one = (volumes / unit - count_ids(parts[parts >= 0], count)) * ln(state.total / xp.maximum(volumes, 1))
    surprises = ln(state.total / state.volumes)
    astray = state.sum_by(parts, strays.strengths(), count)
    once = (volumes - astray) / xp.maximum(state.sum_by(homes, census.weights, count), 1)  # some edges are in two parts
    each = census.weights * once[homes] / unit * (surprises + float(ln(1 - noise))) - census.sizes * surprises
    in_parts = state.sum_by(homes, (each * 1024).astype(np.int64), count) / 1024
    return as_one >= in_parts + astray / unit * float(ln(noise))
