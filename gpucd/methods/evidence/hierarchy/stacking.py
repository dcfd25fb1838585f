"""The levels of a part as the user has requested them, and the one to show."""

import functools
from collections.abc import Callable, Iterator

from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.hierarchy import showing
from gpucd.methods.evidence.hierarchy.layering import Layer, Record, Stack
from gpucd.methods.evidence.hierarchy.levels import Level, levels
from gpucd.methods.evidence.hierarchy.showing import Figures
from gpucd.methods.evidence.partitions import Partitions
from gpucd.methods.evidence.parts import Part
from gpucd.methods.evidence.shaping.requests import Requests, enforced, sized
from gpucd.methods.evidence.state import State

Levels = Callable[[State, Partitions], Iterator[tuple[Level, State]]]


def layers_over(
    part: Part, state: State, requests: Requests, rise: Levels = levels
) -> tuple[list[Layer], list[Figures], int]:
    """The levels that `rise` from a state, which they use up, and the number of the broad one.

    They meet the requests, but only level 0 heeds `max_size`.
    """
    partitions, layers, figures, broad = Partitions(state, part.network), list[Layer](), list[Figures](), 0
    if ready := bool(requests.max_size or requests.assign_all):  # these can add communities, so they come first
        state = sized(state, requests, partitions, part.components)
    for at, (level, found) in enumerate(rise(state, partitions)):
        groups = level.groups[layers[-1].groups] if layers else level.groups
        layers.append(Layer.of(part, found if ready and not at else enforced(found, requests), groups, level.support))
        figures.append(Figures.of(level, found))
        broad = at if level.broad else broad
    return layers, figures, broad


def stacked(part: Part, state: State, requests: Requests, by_modularity: bool, beside_large: bool) -> Stack:
    """With the level to show. It is a cloud only where that matters: `beside_large` components, or in a continuum."""
    background, unexplained, noise = state.mostly_unassigned, state.backend.copy(state.counts.unexplained), state.noise
    layers, figures, broad = layers_over(part, state, requests)
    degrees, closure = state.degrees.on_host, functools.cache(lambda: showing.closure_of(part.network, unexplained))
    if background or part.minor:
        shown = 0
    elif by_modularity:
        shown = showing.by_modularity(figures)
    elif len(part.components.sizes) > 1:
        shown = showing.among_small(figures)
    else:
        shown = showing.over_patches(figures, broad, degrees, closure)
    matters = not part.minor and (
        beside_large or (state.schedule.refining and not background and showing.even_patches(figures, degrees))
    )
    cloud = matters and showing.one_cloud(figures, degrees, closure)
    chance = by_modularity and figures[0].communities > len(part.components.sizes) and figures[0].score <= 0
    separate = figures[shown].communities > 1 and figures[shown].cut < tuned.LEAST_GAIN and not background
    perhaps = cloud or (beside_large and matters and not shown and showing.perhaps_a_cloud(figures, degrees, closure))
    record = Record(
        noise,
        state.sweeps,
        state.rounds,
        background,
        chance,
        cloud,
        perhaps,
        separate,
        showing.unsteady(figures, shown),
    )
    return Stack(layers, shown, max(broad, shown), record)
