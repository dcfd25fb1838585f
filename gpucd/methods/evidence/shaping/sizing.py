"""Connected groups of given sizes, by the shape of the graph alone: the last resort of the requests, on the host."""

from typing import Any

import numpy as np

from gpucd.core.arrays import count_ids, gathered, offsets_of
from gpucd.methods.evidence import parameters as tuned


def _submatrix(matrix: Any, nodes: np.ndarray) -> Any:
    """Among some nodes in rising order. SciPy's own choice of columns would take a step for every node of the graph."""
    rows, at = gathered(matrix.indices, matrix.indptr[nodes], matrix.indptr[nodes + 1] - matrix.indptr[nodes])
    places = np.searchsorted(nodes, rows.items).clip(max=len(nodes) - 1)
    kept = nodes[places] == rows.items
    return type(matrix)((matrix.data[at[kept]], places[kept], offsets_of(kept)[rows.offsets]), (len(nodes),) * 2)


def _pieces(matrix: Any, nodes: np.ndarray) -> np.ndarray:
    from scipy.sparse.csgraph import connected_components

    return connected_components(_submatrix(matrix, nodes), directed=False)[1]


def divided(matrix: Any, nodes: np.ndarray, parts: int) -> list[np.ndarray]:
    """Connected nodes in so many connected parts, as equal as cuts of a spanning tree make them."""
    from scipy.sparse.csgraph import depth_first_order

    done, waiting = [], [(nodes, parts)]
    while waiting:
        nodes, parts = waiting.pop()
        if parts == 1:
            done.append(nodes)
            continue
        order, above = depth_first_order(_submatrix(matrix, nodes), 0, directed=False)
        sizes, above = np.append(np.ones(len(nodes), np.int64), 0), np.append(above.clip(-1), -1)
        while (above >= 0).any():  # each pass doubles the depth that a subtree's size counts
            np.add.at(sizes, above, sizes.copy())
            above = above[above]
        sizes = sizes[order[1:]]
        least, most = np.maximum(parts - len(nodes) + sizes, 1), np.minimum(sizes, parts - 1)
        shares = np.rint(sizes * parts / len(nodes)).clip(least, most)
        unequal = abs(np.log2(sizes * (parts - shares) / (shares * (len(nodes) - sizes)))).round(6)
        at = np.lexsort((unequal, abs(2 * shares - parts), np.maximum(unequal, parts / len(nodes))))[0]
        below = np.zeros(len(nodes), np.bool_)
        below[order[at + 1 : at + 1 + sizes[at]]] = True
        waiting += (nodes[below], int(shares[at])), (nodes[~below], parts - int(shares[at]))
    return done


def nearest(matrix: Any, nodes: np.ndarray, most: int) -> np.ndarray:
    """So many of some connected nodes, around the one that has most edges among them."""
    from scipy.sparse.csgraph import breadth_first_order

    part = _submatrix(matrix, nodes)
    return nodes[breadth_first_order(part, int(np.argmax(np.diff(part.indptr))), False, False)[:most]]


def capped(matrix: Any, nodes: np.ndarray, most: int) -> list[np.ndarray]:
    """Connected nodes in connected parts of at most so many. Around a hub, many may be single nodes."""
    done, waiting = [], [nodes]
    while waiting:
        if len(nodes := waiting.pop()) <= most:
            done.append(nodes)
            continue
        halves = divided(matrix, nodes, 2 if len(nodes) > tuned.FEW_COMMUNITIES * most else -(-len(nodes) // most))
        if max(map(len, halves)) <= (1 - tuned.NEGLIGIBLE) * len(nodes):
            waiting += halves
            continue
        pieces = _pieces(matrix, rest := np.setdiff1d(nodes, core := nearest(matrix, nodes, most)))
        waiting += np.sort(core), *np.split(rest[np.argsort(pieces, kind="stable")], np.bincount(pieces).cumsum()[:-1])
    return done


def misfit(sizes: np.ndarray, least: int, most: int) -> int:
    """By how many nodes the sizes miss their limits."""
    return int(((least - sizes).clip(0) + (sizes - most).clip(0)).sum())


def balanced(matrix: Any, groups: np.ndarray, least: int, most: int) -> np.ndarray:
    """A partition in which large groups have given nodes to smaller neighbours until all sizes fit, or none can.

    A node takes along whatever it alone ties to its group. No fast method is known that always finds sizes that exist.
    """
    groups, count, tries = groups.copy(), int(groups.max(initial=-1)) + 1, 0
    own, others = np.repeat(np.arange(len(groups)), np.diff(matrix.indptr)), matrix.indices
    while misfit(sizes := count_ids(groups[groups >= 0], count), least, most):
        border = (groups[own] != groups[others]) & (groups[own] >= 0) & (groups[others] >= 0)
        pairs, places = np.unique(own[border] * count + groups[others[border]], return_inverse=True)
        (nodes, homes), ties = np.divmod(pairs, count), np.bincount(places, matrix.data[border], len(pairs))
        lead = sizes[groups[nodes]] - sizes[homes]
        urgent = (sizes[homes] < least) | (sizes[groups[nodes]] > most)
        order = np.lexsort((-ties, -lead, ~urgent))
        for at in order[lead[order] > 1]:
            if (tries := tries + len(groups)) > tuned.POLISH_WORK:
                return groups
            members = np.flatnonzero(groups == groups[nodes[at]])
            pieces = _pieces(matrix, rest := members[members != nodes[at]])
            leaving = np.append(rest[pieces != np.argmax(np.bincount(pieces))], nodes[at])
            if len(leaving) < lead[at]:
                groups[leaving] = homes[at]
                break
        else:
            break
    return groups
