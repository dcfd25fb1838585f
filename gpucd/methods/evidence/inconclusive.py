"""Graphs that are too small, or too much like a tree, for the score to rule groups out."""

import functools

import numpy as np

from gpucd.core.arrays import group, renumber, to_host
from gpucd.methods.common.louvain import Quotient
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.parts import Part
from gpucd.methods.evidence.state import SLOTS, State


def adopt_modules(state: State, part: Part, given: np.ndarray | None) -> None:
    """Louvain's first pass, from the groups that are `given`. A component stays whole if that is as modular."""
    quotient, components = Quotient.of(part.network, tuned.LOUVAIN_ROUNDS), part.components
    groups, total = np.arange(state.nodes, dtype=np.int32), quotient.volume
    if given is not None:
        groups = renumber(np.where(given < 0, groups, state.nodes + given), state.nodes + int(given.max()) + 1)[0]
    for _ in range(tuned.ROUNDS):
        before, groups = groups, quotient.moved(1 / total, state.key(), groups)
        if np.array_equal(before, groups):
            break
    (_, volumes, cuts, _), homes = quotient.contracted(groups, state.nodes), np.zeros(state.nodes, np.int64)
    homes[groups] = components.of
    parted = np.bincount(homes, volumes - cuts - volumes * (volumes / total), len(components.sizes))
    whole = np.bincount(components.of, quotient.volumes, len(components.sizes))
    keep = (parted > whole - whole * (whole / total))[components.of]
    communities, used = renumber(np.where(keep, groups, state.nodes + components.of), 2 * state.nodes)
    state.clear()
    state.assign(np.arange(state.nodes), 0, communities, len(used))


def adopt_cliques(state: State) -> bool:
    """If a graph is nothing but cliques that meet in single nodes, such as a bow tie, make them its communities.

    The score cannot tell a few triangles from chance. A node of more cliques than it has slots joins none.
    """
    if state.graph.step:
        return False
    (offsets, items), cliques = map(to_host, state.rows), set[frozenset[int]]()

    @functools.cache
    def around(node: int) -> frozenset[int]:
        return frozenset([node, *items[offsets[node] : offsets[node + 1]].tolist()])

    for node in range(state.nodes):
        for other in around(node) - {node}:
            common = around(node) & around(other)
            if len(common) < tuned.SMALLEST_GROUP or not all(common <= around(member) for member in common):
                return False
            cliques.add(common)
    ordered = sorted(map(sorted, cliques))
    nodes = np.array([node for clique in ordered for node in clique], np.int32)
    communities, places = np.repeat(np.arange(len(ordered)), list(map(len, ordered))), group(nodes, state.nodes)
    kept = places.spread(places.sizes <= SLOTS)
    slots, at = np.arange(places.length) - places.spread(places.offsets[:-1]), places.items[kept]
    state.assign(nodes[at], slots[kept], communities[at], len(ordered))
    return True
