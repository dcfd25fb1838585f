"""The order in which `evidence` tries its moves."""

from typing import NamedTuple

from gpucd.backends.signatures import constant
from gpucd.core.progress import Report
from gpucd.methods.evidence import moves
from gpucd.methods.evidence.draft import Draft
from gpucd.methods.evidence.sweeps import sweep
from gpucd.methods.evidence.terms import TINY
from gpucd.methods.evidence.triangles import Triangles

_FIRM_LEAST = float(constant("evidence/sweeps.cu", "FIRM_LEAST"))
_SECOND_LEAST = float(constant("evidence/slots.h", "SECOND_LEAST"))
_FEW = 0.05
"""A move is repeated until it changes no more than this share of the communities."""
_WORTHWHILE = 0.02
"""A trial is kept, and repeated, if it adds this share to the score."""
_MOST_MERGES, _MOST_SPLITS, _MOST_EPOCHS, _MOST_ANNEALINGS = 30, 3, 4, 12
_TEMPERATURES = (4.0, 4.0, 4.0, 2.0, 0.0)
"""Even chance of up to 4 nats spreads about as widely as drawing each choice by its likelihood would."""
_LONGER = 4
"""Where shaking has paid once, it goes on at full temperature for this many more sweeps."""
_YOUNG_PRICE = 0.5
"""Beside grown communities a newborn pair would lose its members at once, so at first its name costs this share."""


class Found(NamedTuple):
    draft: Draft
    epochs: int
    triangles: Triangles
    first_groups: Draft | None = None
    """The small groups that the search began with."""


def from_nothing(blank: Draft, triangles: Triangles, report: Report) -> Found:
    """Small communities everywhere grow and merge. No node may leave yet, or in a sparse graph all would.

    A hub that is shared by all groups can draw them into one. So if that leaves nothing, a second start lets nodes join
    all their groups at once.
    """
    for generous in (False, True):
        draft = blank.copy() if blank.thorough else blank
        moves.give_birth(draft, triangles)
        for _ in range(2):
            sweep(draft, young=True, may_leave=False, generous=generous)
        first_groups = draft.copy()
        _mature(draft, may_leave=False)
        found = Found(draft, _finish(draft, report), triangles, first_groups)
        if draft.communities or not blank.thorough:
            break
    return found


def improved(draft: Draft, triangles: Triangles, report: Report) -> Found:
    """The same from a given cover."""
    sweep(draft, everyone=True)
    sweep(draft)
    _mature(draft)
    return Found(draft, _finish(draft, report), triangles)


def _finish(draft: Draft, report: Report) -> int:
    """Trials that the whole score accepts or rejects. Returns how many epochs of births were kept."""
    report(1, 4)
    for _ in range(_MOST_EPOCHS):
        if not _widen(draft):
            break
        _mature(draft)
    epochs = 1
    while epochs < _MOST_EPOCHS and _add_missing(draft):
        epochs += 1
    report(2, 4)
    _anneal(draft)
    report(3, 4)
    for _ in range(_MOST_SPLITS * draft.thorough):
        _split_again(draft)
    _prune(draft)
    _adopt_background(draft)
    if draft.score <= 0:
        draft.clear()
    return epochs


def _merge(draft: Draft, may_leave: bool) -> None:
    for _ in range(_MOST_MERGES):
        before, merged = draft.score, moves.merge(draft)
        sweep(draft, young=True, may_leave=may_leave)
        if merged <= _FEW * len(draft) or (not draft.thorough and draft.score < before):
            break


def _mature(draft: Draft, may_leave: bool = True) -> None:
    """Merges, splits and deaths, after each of which the nodes choose again."""
    _merge(draft, may_leave)
    if draft.score <= 0 and not may_leave:
        _anneal(draft, may_leave)
    for _ in range(_MOST_SPLITS):
        before, changed = draft.score, moves.split(draft)
        sweep(draft, may_leave=may_leave)
        changed += moves.merge(draft)
        sweep(draft, may_leave=may_leave)
        if not changed or not _is_gain(draft.score, before, _WORTHWHILE / 2):
            break
    _prune(draft)
    sweep(draft, everyone=draft.thorough, doubt=max(_TEMPERATURES))
    sweep(draft)


def _is_gain(score: float, before: float, share: float = _WORTHWHILE) -> bool:
    return score - before > share * abs(before)


def _keep_if_better(draft: Draft, trial: Draft) -> bool:
    if better := _is_gain(trial.score, draft.score):
        draft.become(trial)
    draft.sweeps = trial.sweeps
    return better


def _widen(draft: Draft) -> bool:
    """Where many nodes belong to two communities, their edges pass for noise until all of them join at once."""
    trial = draft.copy()
    trial.activate(stray=_FIRM_LEAST)
    if not sweep(trial, generous=True, watched=True):
        return False
    if not draft.thorough and not _is_gain(trial.census.totals.memberships, draft.census.totals.memberships, _FEW):
        return False
    sweep(trial, doubt=TINY)
    sweep(trial)
    return _keep_if_better(draft, trial)


def _add_missing(draft: Draft) -> bool:
    """Look for more communities in the edges that are still unexplained."""
    trial = draft.copy()
    moves.give_birth(trial, Triangles(moves.unexplained(trial)))
    newborn = trial.census.totals.memberships - draft.census.totals.memberships
    if newborn <= (0 if draft.thorough else _WORTHWHILE * draft.census.totals.memberships):
        return False
    trial.activate(stray=_SECOND_LEAST)
    for _ in range(2):
        before = trial.score
        sweep(trial, young=True, name_price=_YOUNG_PRICE)
        if not draft.thorough and trial.score < draft.score and not _is_gain(trial.score, before, _WORTHWHILE / 2):
            return False
    moves.merge(trial)
    sweep(trial, young=True)
    if not any(_is_gain(each.score, draft.score, _WORTHWHILE / 4) for each in (trial, _without_weak(trial))):
        return False
    _mature(trial)
    return _keep_if_better(draft, trial)


def _split_again(draft: Draft) -> None:
    """A diffusion can miss a split from one start and find it from another."""
    draft.probes.halved.fill(0)
    if moves.split(draft):
        for _ in range(3):
            sweep(draft)


def _anneal(draft: Draft, may_leave: bool = True) -> None:
    """Loosely tied nodes can hold each other in a wrong community. Chance lets one of them go first."""
    temperatures: tuple[float, ...] = _TEMPERATURES if draft.thorough else (_TEMPERATURES[0], 0.0)
    for _ in range(_MOST_ANNEALINGS):
        before, trial = draft.score, draft.copy()
        for temperature in temperatures:
            sweep(trial, temperature=temperature, doubt=max(_TEMPERATURES), may_leave=may_leave)
        if not _is_gain(trial.score, before, -_WORTHWHILE):
            break
        draft.become(trial)
        if not _is_gain(draft.score, before):
            break
        temperatures = _TEMPERATURES[:1] * _LONGER + _TEMPERATURES
        draft.probes.matched.fill(0)
        _merge(draft, may_leave)
        moves.split(draft)
        sweep(draft, may_leave=may_leave)


def _without_weak(draft: Draft) -> Draft:
    """A copy with only the communities that would pay if being unassigned were the rule."""
    trial = draft.copy()
    while moves.prune(trial, strict=True) > _FEW * len(trial):
        pass
    return trial


def _prune(draft: Draft) -> None:
    """Chance groups share the cost of saying that their members have a community, so they have to go together.

    Small real groups can be as weak. They stay, because the nodes that they would leave behind are clustered.
    """
    moves.prune(draft)
    if len(trial := _without_weak(draft)) == len(draft) or (not draft.thorough and _leaves_clusters(trial)):
        return
    sweep(trial)
    sweep(trial)
    if trial.score > draft.score and not _leaves_clusters(trial):
        draft.become(trial)


def _leaves_clusters(draft: Draft) -> bool:
    return Triangles(draft.network.induced(draft.firsts < 0).placed()).beyond_chance()


def _adopt_background(draft: Draft) -> None:
    """One community can pass for the background and score the same. It shows by keeping its edges to itself."""
    if draft.census.totals.in_none and draft.communities:
        trial = draft.copy()
        trial.assign(draft.unassigned, 0, len(draft), len(draft) + 1)
        groups = trial.groups()
        if groups.inside[-1] > groups.stray[-1] and not moves.prune(trial):
            draft.become(trial)
            sweep(draft, everyone=True)
