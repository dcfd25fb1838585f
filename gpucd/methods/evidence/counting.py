"""Exactly so many communities, by merges and splits.

The score cannot judge these: it prefers its own number, and would keep a tight handful of nodes at the price of
fusing two large groups. They are judged by `_worth`.
"""

import numpy as np

from gpucd.core.arrays import Csr, count_ids, to_host
from gpucd.methods.evidence import moves
from gpucd.methods.evidence.components import Components
from gpucd.methods.evidence.draft import Draft
from gpucd.methods.evidence.levels import quotient_of
from gpucd.methods.evidence.sweeps import sweep
from gpucd.methods.evidence.wishes import Wishes, assign_all, granted, spread

_MERGED_AT_ONCE = 0.1
"""The share of the communities that may merge before the nodes choose again."""
_SETTLING_SWEEPS = 4
_FRUITLESS_SPLITS = 8
"""After so many diffusions that part nothing, the nodes are dealt out."""
_EXCHANGES = 4
"""How often a small graph tries other cuts. A large one tries once."""


def usable(draft: Draft, counted: np.ndarray) -> np.ndarray:
    """A mask of the communities that are some node's best, among the nodes that a mask counts."""
    firsts = draft.firsts
    return count_ids(firsts[counted & (firsts >= 0)], len(draft)) > 0


def has_exactly(draft: Draft, wanted: int) -> bool:
    """Whether a draft has so many communities, none of which is a mere pair."""
    return draft.communities == wanted == int(np.count_nonzero(draft.sizes >= moves.LEAST_HALF))


def exactly(draft: Draft, wishes: Wishes, components: Components, counted: np.ndarray, forced: bool) -> Draft:
    """Merge or split a draft until it has the wanted number of communities, all among the `counted` nodes.

    One that has that many already stays as it is, unless it is a `forced` level.
    """
    wanted = wishes.communities or 0
    if not forced and has_exactly(draft, wanted) and (ready := granted(draft, wishes)).communities == wanted:
        return ready
    draft.keep(usable(draft, counted))
    components.found(draft, counted)
    _merge_to(draft, wanted)
    if draft.communities == wanted > 1:
        for _ in range(_EXCHANGES if draft.thorough else 1):
            _exchange(draft, wanted)
    draft = granted(draft, wishes._replace(assign_all=False))
    if not draft.communities:
        components.found(draft, counted)
    if wishes.assign_all or draft.communities < wanted:
        spread(draft, wishes)
    if not _split_to(draft, wanted, wishes):
        _deal_out(draft, wishes, counted)
    _settle(draft, wishes, _SETTLING_SWEEPS)
    if wishes.assign_all:
        assign_all(draft, wishes)
    return draft


def _deal_out(draft: Draft, wishes: Wishes, counted: np.ndarray) -> None:
    """The last resort where hardly a node is to spare: equal runs of the nodes, in the order of their communities."""
    wanted, nodes = wishes.communities or 0, np.flatnonzero(counted)
    if len(nodes) < wanted * wishes.min_size:
        nodes = np.flatnonzero(draft.volumes)
    nodes = nodes[np.argsort(draft.firsts[nodes], kind="stable")]
    draft.clear()
    runs = (np.arange(len(nodes)) * wanted // len(nodes)).astype(np.int32)
    draft.assign(nodes, 0, runs, wanted)


def _worth(volumes: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """The weight inside each community, over the root of its volume.

    Without the root one community of everything would be best. With the whole volume, as in the normalised cut, a
    handful of loosely attached nodes would be worth as much as half of the graph.
    """
    return (volumes - cuts) / np.sqrt(np.maximum(volumes, 1))


def _whole_worth(draft: Draft) -> float:
    quotient = quotient_of(draft)
    return float(_worth(quotient.volumes, quotient.cuts).sum())


def _ways_out(draft: Draft) -> tuple[np.ndarray, np.ndarray]:
    """Communities, and the larger neighbour that each would best join, from the least loss of worth to the most.

    One that nothing ties has -1, to be dropped.
    """
    (_, graph, _), volumes, cuts = quotient_of(draft)
    rows, worths = Csr(*map(to_host, graph.rows)), _worth(volumes, cuts)
    own, others = rows.owners(), rows.items
    upwards = (volumes[own] < volumes[others]) | ((volumes[own] == volumes[others]) & (own > others))
    own, others, ties = own[upwards], others[upwards], to_host(graph.weights)[upwards].astype(np.int64)
    losses = worths[own] + worths[others] - _worth(volumes[own] + volumes[others], cuts[own] + cuts[others] - 2 * ties)

    untied = np.flatnonzero((cuts == 0) & (draft.sizes > 0))
    own, others = np.append(own, untied), np.append(others, np.full(len(untied), -1))
    order = np.argsort(np.append(losses, worths[untied]), kind="stable")
    best = order[np.sort(np.unique(own[order], return_index=True)[1])]
    return own[best], others[best]


def _merge_to(draft: Draft, wanted: int) -> None:
    while (excess := draft.communities - wanted) > 0:
        most = max(min(excess, int(_MERGED_AT_ONCE * draft.communities)), 1)
        leaving, homes = (each[:most] for each in _ways_out(draft))
        home_stays = ~np.isin(homes, leaving)
        targets = np.arange(len(draft), dtype=np.int32)
        targets[leaving[home_stays]] = homes[home_stays]
        draft.rename(draft.backend.upload(targets))
        _settle(draft, Wishes(wanted))


def _exchange(draft: Draft, wanted: int) -> None:
    """Split to twice the number and merge back, which can undo an early merge. The better cover stays."""
    trial, doubled = draft.copy(), Wishes(2 * wanted)
    _split_to(trial, 2 * wanted, doubled)
    _settle(trial, doubled, _SETTLING_SWEEPS // 2)
    _merge_to(trial, wanted)
    _settle(trial, Wishes(wanted), _SETTLING_SWEEPS)
    if trial.communities == wanted and _whole_worth(trial) > _whole_worth(draft):
        draft.become(trial)


def _split_to(draft: Draft, wanted: int, wishes: Wishes) -> bool:
    """Part the communities that lose least by it. Returns whether that made enough."""
    fruitless = 0
    while (lacking := wanted - draft.communities) > 0:
        least = max(wishes.min_size, moves.LEAST_HALF - fruitless)
        halves = moves.propose_halves(draft, least, forced=True)
        gains = to_host(halves.gains)
        chosen = np.argsort(-gains, kind="stable")[: max(min(lacking, draft.communities // 2), 1)]
        parts = np.zeros(len(draft), np.int64)
        parts[chosen] = gains[chosen] > moves.NO_SPLIT
        if moves.part(draft, halves._replace(parts=draft.backend.upload(parts))):
            _settle(draft, wishes._replace(communities=draft.communities))
        elif (fruitless := fruitless + 1) > _FRUITLESS_SPLITS:
            return False
    return True


def _settle(draft: Draft, wishes: Wishes, sweeps: int = 1) -> None:
    """Let the nodes choose, as long as that leaves enough communities of the least size."""
    for _ in range(sweeps):
        trial = draft.copy()
        sweep(trial, may_leave=False, most=wishes.most)
        if int(np.count_nonzero(trial.sizes >= wishes.min_size)) < (wishes.communities or 0):
            return
        draft.become(trial)
