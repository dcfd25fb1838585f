"""The search of `evidence`: moves propose, and the score accepts. docs/methods/evidence.md explains it.

A step works on a state in place. The kernels test each merge, split and dissolution by the gain that it would bring;
whatever changes the cover all over is made on a copy, which `_attempt` tests by its whole score.
"""

from collections.abc import Callable

import numpy as np

from gpucd.methods.common.louvain import Quotient
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.moves import merges, seeding, splits
from gpucd.methods.evidence.moves.sweeps import sweep
from gpucd.methods.evidence.state import State

Step = Callable[[State], object]


def search(state: State) -> None:
    """Improve a cover, which may be empty."""
    refining = state.schedule.refining
    if len(state):
        _settle(state)
        _merge(state)
    if state.communities:
        _attempt(state, _seed, _merge)
    else:
        _seed(state)
        _merge(state)
    if refining:
        if state.spare_passes or state.noise > tuned.NOISY:
            _climb(state, _seed_again)
        _climb(state, _split)
    unsettled = state.copy() if state.weak and refining else None
    _settle(state)
    if unsettled is not None:
        _attempt(state, _anneal, _settle, trial=unsettled)
    if refining or state.weak:
        _restart(state)
    if refining and state.communities <= tuned.FEW_COMMUNITIES:
        _attempt(state, _widen, _settle)
    if state.schedule.annealing and state.spare_passes and unsettled is None:
        _attempt(state, _anneal, _settle)
    for step in (_merge_all, _complete, _drop_chance)[: state.spare_passes]:
        step(state)


def _climb(state: State, *steps: Step) -> None:
    """The one loop: take the steps in turn for as long as that pays."""
    for _ in range(tuned.ROUNDS):
        before, state.rounds = state.score, state.rounds + 1
        for step in steps:
            step(state)
        if state.score - before <= tuned.LEAST_GAIN * abs(before):
            return


def _attempt(state: State, *steps: Step, trial: State | None = None, margin: float = 0.0) -> bool:
    """The one test: take the steps on a trial, by default a copy, and adopt that if it gains over `margin` nats."""
    trial = state.copy() if trial is None else trial
    for step in steps:
        step(trial)
    if accepted := trial.score > state.score + margin:
        state.become(trial)
    return accepted


def _restart(state: State) -> None:
    """Where few communities could stand alone, start the rest from the top; or all nodes, if the cover is weak."""
    if state.weak or len(state.unassigned) > tuned.NEGLIGIBLE * state.nodes:
        strong = _strong(state)
        if strong.communities <= tuned.FEW_COMMUNITIES or state.score <= 0:
            _attempt(state, _divide, _settle, trial=state.blank() if state.weak else strong)


def _drop_chance(state: State) -> None:
    """Try the cover without the communities that could not stand alone. They keep each other alive.

    Among few that could, they go if they are negligible beside those. Else they are mostly small real groups, and go
    only if the cover is better at once without them. A community that dwarfs all that could is left to stand.
    """
    strong = _strong(state)
    if not (dropped := state.communities - strong.communities) or 2 * strong.sizes.max(initial=0) < state.sizes.max():
        return
    usual = strong.memberships / strong.communities
    small = state.memberships - strong.memberships < tuned.NEGLIGIBLE * usual * dropped
    if small and strong.communities <= tuned.FEW_COMMUNITIES:
        _attempt(state, _settle, trial=strong, margin=-tuned.LEAST_GAIN * abs(state.score))
    elif strong.score > state.score and not state.weak:
        _attempt(state, _settle, trial=strong, margin=tuned.LEAST_GAIN * state.score)


def _strong(state: State) -> State:
    """A copy with only the communities that could stand alone."""
    strong = state.copy()
    while merges.dissolve(strong, alone=True) > tuned.FEW_MERGES * len(strong):
        pass
    return strong


def _seed(state: State) -> None:
    """The start from the bottom."""
    if seeding.seed(state):
        sweep(state)


def _seed_again(state: State) -> None:
    """Communities that overlap others show only once those explain their own edges."""
    if _attempt(state, _seed):
        _merge(state)


def _complete(state: State) -> None:
    """The communities that splits and restarts have made can bring further ones to light."""

    def seed_and_tidy(state: State) -> None:
        if _attempt(state, _seed, margin=tuned.LEAST_GAIN * abs(state.score)):
            for step in (_merge, _split, _settle):
                step(state)

    _climb(state, seed_and_tidy)


def _divide(state: State) -> None:
    """The start from the top: the unassigned nodes become one community, which is halved again and again.

    Nodes move by modularity, as a sweep would refill the largest half. The best halving is kept; while there
    are few halves, one that loses may still lead to one that wins.
    """
    old, nodes = len(state), state.unassigned
    state.assign(nodes, 0, old, old + 1)
    pooled = Quotient.of(state.network.within((state.firsts == old).astype(np.int32) - 1), tuned.LOUVAIN_ROUNDS)
    trial = state.copy()
    for _ in range(tuned.ROUNDS):
        halves = splits.propose_halves(trial, forced=True)
        state.backend.fill_bytes(halves.parts[:old], 0)
        if not splits.part(trial, halves):
            break
        groups = pooled.moved(1 / pooled.volume, trial.key(), (trial.firsts - old).clip(0))
        trial.assign(nodes, 0, old + groups[nodes], len(trial))
        if len(state) == old + 1 or trial.score > state.score:
            state.become(trial.copy())
        elif len(trial) - old > tuned.FEW_COMMUNITIES:
            break
    _climb(state, _sweep_all)
    _climb(state, _merge, _split)


def _sweep_all(state: State) -> None:
    state.activate()
    sweep(state)


def _merge(state: State) -> None:
    """Merges come in waves, as each community joins one other at a time. They end sooner with a shorter sample."""
    while True:
        merged = merges.merge(state)
        sweep(state)
        if merged * state.schedule.sample <= tuned.FEW_MERGES * len(state) * tuned.SAMPLE:
            return


def _merge_all(state: State) -> None:
    """One wave in which every community is due, changed or not."""
    state.backend.fill_bytes(state.tried, 0)
    merges.merge(state)
    _settle(state)


def _split(state: State) -> None:
    if splits.split(state):
        sweep(state)
        if state.spare_passes:
            _merge(state)


def _anneal(state: State) -> None:
    _climb(state, _drain, _shake, _merge, _split)


def _drain(state: State) -> None:
    """Dissolve a community that has flooded many small ones, to twice the size of any. It would take in the rest."""
    second, largest = np.sort(np.append(sizes := state.sizes, (0, 0)))[-2:]
    if largest > 2 * second and tuned.NEGLIGIBLE * largest * state.communities > state.memberships:
        state.keep(sizes < largest)


def _shake(state: State) -> None:
    """Let all nodes choose with jitter, and then without. Every community is due for a merge and a split again."""
    for temperature in [tuned.TEMPERATURE] * tuned.ANNEALING_SWEEPS + [0.0]:
        state.activate()
        sweep(state, temperature=temperature)
    state.backend.fill_bytes(state.tried, 0)


def _widen(state: State) -> None:
    """Let all nodes choose as if overlaps were cheap. Among few communities, the first to overlap pays too much.

    What two groups share can pass for a third, with most of its edges leaving it. Such communities go first.
    """
    figures = state.figures()
    state.keep(figures.inside > figures.stray)
    state.activate()
    sweep(state, cheap_overlaps=True)


def _settle(state: State) -> None:
    """Drop the communities and the memberships that do not pay."""
    merges.dissolve(state)
    if state.schedule.refining:
        state.activate()
    sweep(state, final=True)
