"""Exactly so many communities, by merges and splits.

The score cannot judge these: it prefers its own number, and would keep a tight handful of nodes at the price of
fusing two large groups. They are judged by `_worth`.
"""

import numpy as np

from gpucd.core.arrays import Csr, count_ids, to_host
from gpucd.methods.evidence import splits
from gpucd.methods.evidence.components import Components
from gpucd.methods.evidence.levels import quotient_of
from gpucd.methods.evidence.requests import Requests, assign_all, enforced, spread
from gpucd.methods.evidence.schedule import NEGLIGIBLE
from gpucd.methods.evidence.state import State
from gpucd.methods.evidence.sweeps import sweep


def usable(state: State, counted: np.ndarray) -> np.ndarray:
    """A mask of the communities that are some node's best, among the nodes that a mask counts."""
    firsts = state.firsts
    return count_ids(firsts[counted & (firsts >= 0)], len(state)) > 0


def has_exactly(state: State, wanted: int) -> bool:
    """Whether a state has so many communities, none of which is a mere pair."""
    return state.communities == wanted == int(np.count_nonzero(state.sizes >= splits.LEAST_HALF))


def exactly(state: State, requests: Requests, components: Components, counted: np.ndarray, forced: bool) -> State:
    """Merge or split a state until it has the wanted number of communities, all among the `counted` nodes.

    One that has that many already stays as it is, unless it is a `forced` level.
    """
    wanted = requests.communities or 0
    if not forced and has_exactly(state, wanted) and (ready := enforced(state, requests)).communities == wanted:
        return ready
    state.keep(usable(state, counted))
    components.found(state, counted)
    _merge_to(state, wanted)
    if state.communities == wanted > 1:
        for _ in range(2 * state.schedule.sweeps if state.schedule.thorough else 1):
            _exchange(state, wanted)
    state = enforced(state, requests._replace(assign_all=False))
    if not state.communities:
        components.found(state, counted)
    if requests.assign_all or state.communities < wanted:
        spread(state, requests)
    if not _split_to(state, wanted, requests):
        _deal_out(state, requests, counted)
    _settle(state, requests, 2 * state.schedule.sweeps)
    if requests.assign_all:
        assign_all(state, requests)
    return state


def _deal_out(state: State, requests: Requests, counted: np.ndarray) -> None:
    """The last resort where hardly a node is to spare: equal runs of the nodes, in the order of their communities."""
    wanted, nodes = requests.communities or 0, np.flatnonzero(counted)
    if len(nodes) < wanted * requests.min_size:
        nodes = np.flatnonzero(state.volumes)
    nodes = nodes[np.argsort(state.firsts[nodes], kind="stable")]
    state.clear()
    runs = (np.arange(len(nodes)) * wanted // len(nodes)).astype(np.int32)
    state.assign(nodes, 0, runs, wanted)


def _worth(volumes: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """The weight inside each community, over the root of its volume.

    Without the root one community of everything would be best. With the whole volume, as in the normalised cut, a
    handful of loosely attached nodes would be worth as much as half of the graph.
    """
    return (volumes - cuts) / np.sqrt(np.maximum(volumes, 1))


def _whole_worth(state: State) -> float:
    quotient = quotient_of(state)
    return float(_worth(quotient.volumes, quotient.cuts).sum())


def _ways_out(state: State) -> tuple[np.ndarray, np.ndarray]:
    """Communities, and the larger neighbour that each would best join, from the least loss of worth to the most.

    One that nothing ties has -1, to be dropped.
    """
    (_, graph, _), volumes, cuts = quotient_of(state)
    rows, worths = Csr(*map(to_host, graph.rows)), _worth(volumes, cuts)
    own, others = rows.owners(), rows.items
    upwards = (volumes[own] < volumes[others]) | ((volumes[own] == volumes[others]) & (own > others))
    own, others, ties = own[upwards], others[upwards], to_host(graph.weights)[upwards].astype(np.int64)
    losses = worths[own] + worths[others] - _worth(volumes[own] + volumes[others], cuts[own] + cuts[others] - 2 * ties)

    untied = np.flatnonzero((cuts == 0) & (state.sizes > 0))
    own, others = np.append(own, untied), np.append(others, np.full(len(untied), -1))
    order = np.argsort(np.append(losses, worths[untied]), kind="stable")
    best = order[np.sort(np.unique(own[order], return_index=True)[1])]
    return own[best], others[best]


def _merge_to(state: State, wanted: int) -> None:
    while (excess := state.communities - wanted) > 0:
        most = max(min(excess, int(NEGLIGIBLE * state.communities)), 1)
        leaving, homes = (each[:most] for each in _ways_out(state))
        home_stays = ~np.isin(homes, leaving)
        targets = np.arange(len(state), dtype=np.int32)
        targets[leaving[home_stays]] = homes[home_stays]
        state.rename(state.backend.upload(targets))
        _settle(state, Requests(wanted))


def _exchange(state: State, wanted: int) -> None:
    """Split to twice the number and merge back, which can undo an early merge. The better cover stays."""
    trial, doubled = state.copy(), Requests(2 * wanted)
    _split_to(trial, 2 * wanted, doubled)
    _settle(trial, doubled, state.schedule.sweeps)
    _merge_to(trial, wanted)
    _settle(trial, Requests(wanted), 2 * state.schedule.sweeps)
    if trial.communities == wanted and _whole_worth(trial) > _whole_worth(state):
        state.become(trial)


def _split_to(state: State, wanted: int, requests: Requests) -> bool:
    """Part the communities that lose least by it. Returns whether that made enough."""
    fruitless = 0
    while (lacking := wanted - state.communities) > 0:
        least = max(requests.min_size, splits.LEAST_HALF - fruitless)
        halves = splits.propose_halves(state, least, forced=True)
        gains = to_host(halves.gains)
        chosen = np.argsort(-gains, kind="stable")[: max(min(lacking, state.communities // 2), 1)]
        parts = np.zeros(len(state), np.int64)
        parts[chosen] = gains[chosen] > splits.NO_SPLIT
        if splits.part(state, halves._replace(parts=state.backend.upload(parts))):
            _settle(state, requests._replace(communities=state.communities))
        elif (fruitless := fruitless + 1) > state.schedule.rounds:
            return False
    return True


def _settle(state: State, requests: Requests, sweeps: int = 1) -> None:
    """Let the nodes choose, as long as that leaves enough communities of the least size."""
    for _ in range(sweeps):
        trial = state.copy()
        sweep(trial, most=requests.most)
        if int(np.count_nonzero(trial.sizes >= requests.min_size)) < (requests.communities or 0):
            return
        state.become(trial)
