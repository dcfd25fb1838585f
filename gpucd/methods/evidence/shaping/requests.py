"""What users may ask of the communities, and how each level is made to meet it."""

from typing import Any, NamedTuple

import numpy as np

from gpucd.core.arrays import Csr, least_of_each, to_host
from gpucd.errors import UnmetWishError, warn
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.components import Components
from gpucd.methods.evidence.moves import splits
from gpucd.methods.evidence.moves.repairs import assign_hubs, connect, spread
from gpucd.methods.evidence.moves.sweeps import sweep
from gpucd.methods.evidence.partitions import Partitions, compact, quotient_of, with_partition
from gpucd.methods.evidence.shaping import sizing
from gpucd.methods.evidence.state import SLOTS, State


class Requests(NamedTuple):
    communities: int | None = None
    min_size: int = 1
    overlap: bool = True
    assign_all: bool = False
    max_size: int | None = None
    resolution: float | None = None

    @classmethod
    def among(cls, settings: dict[str, Any]) -> "Requests":
        """Those that a cover's settings record."""
        return cls(**{name: settings[name] for name in cls._fields if name in settings})

    @property
    def most(self) -> int:
        """The most memberships of a node."""
        return SLOTS if self.overlap else 1

    @property
    def limits(self) -> tuple[int, int]:
        return self.min_size, self.max_size or 2**31

    def given(self) -> dict[str, Any]:
        """Those that differ from the defaults."""
        return {name: value for name, value in self._asdict().items() if value != self._field_defaults[name]}

    def check(self, linked: int) -> None:
        """Refuse what no graph with so many linked nodes can give."""
        if self.min_size > self.limits[1]:
            raise UnmetWishError(f"min_size={self.min_size} is more than max_size={self.max_size}")
        if self.communities is not None and self.communities * self.min_size > linked:
            each = f" of {self.min_size:,} nodes or more" if self.min_size > 1 else ""
            raise UnmetWishError(
                f"{linked:,} linked nodes cannot make {self.communities:,} communities{each}; lower communities"
            )
        if self.assign_all and 0 < linked < self.min_size:
            raise UnmetWishError(
                f"assign_all cannot put {linked:,} linked nodes in a community of min_size={self.min_size}"
            )

    def warn_of_unmet(self, sizes: np.ndarray, unassigned: int) -> None:
        """Of a result with these communities, and so many linked nodes in none."""
        if small := int(np.count_nonzero(sizes < self.min_size)):
            warn(
                f"min_size={self.min_size} is not met by {small:,} of the {len(sizes):,} communities: no division "
                "into so many connected ones of that size was found; lower communities or min_size"
            )
        if self.assign_all and unassigned:
            warn(
                f"assign_all is not met for {unassigned:,} nodes: a community is connected, and the requested number "
                "or sizes leave none that could take them"
            )


def enforced(state: State, requests: Requests) -> State:
    """A state with the same numbers for its communities that meets the requests, but for their number and max_size."""
    if requests.overlap and requests.min_size == 1 and not requests.assign_all:
        return state
    state = state.copy()
    if not requests.overlap:
        state.activate(least=2, only=True)
        sweep(state, most=1)
        connect(state, 1)
    if requests.assign_all:
        spread(state)
    _merge_small(state, requests)
    while len(small := np.sort((sizes := state.sizes)[(sizes > 0) & (sizes < requests.min_size)])):
        # The smallest go first, as their members may lift others over the limit.
        state.keep(sizes > int(small[len(small) // 2]), compact=False)
        if not requests.max_size:
            sweep(state, final=True, most=requests.most, only_unassigned=True)
    if requests.assign_all:
        spread(state)
    elif not requests.max_size:
        assign_hubs(state)
    return state


def _merge_small(state: State, requests: Requests) -> None:
    """Each small community joins the neighbour that it is most tied to for their sizes, if there is room."""
    least, most = requests.limits
    while ((sizes := state.sizes) < least)[sizes > 0].any():
        (_, graph, _), volumes, *_ = quotient_of(state)
        rows, ties = Csr(*map(to_host, graph.rows)), to_host(graph.weights)
        own, others = rows.owners(), rows.items
        at = np.flatnonzero((sizes[own] < least) & (sizes[own] + sizes[others] <= most))
        at = at[least_of_each(own[at], -ties[at] / (volumes[own[at]] * volumes[others[at]].astype(np.float64)))]
        if not len(at):
            return
        targets, taken = np.arange(len(state), dtype=np.int32), np.zeros(len(state), np.bool_)
        for small, home in zip(own[at].tolist(), others[at].tolist(), strict=True):
            fits = sizes[home] + sizes[small] <= most and not (taken[home] and sizes[home] < 2 * least)
            if fits and not taken[small] and targets[home] == home:
                targets[small], taken[small], taken[home] = home, True, True
                sizes[home] += sizes[small]
        state.regroup(targets, np.ones(len(state), np.bool_))


def sized(state: State, requests: Requests, partitions: Partitions, components: Components) -> State:
    """A state that meets all requests but the number of communities. It may have new ones."""
    least, most = requests.limits
    state = enforced(state, requests._replace(min_size=1) if requests.max_size else requests)
    if requests.assign_all:  # a component may have lost its only community
        components.fill(state, (components.sizes >= least)[components.of])
    if not requests.max_size or not sizing.misfit((sizes := state.sizes)[sizes > 0], least, most):
        return state
    state = state.copy()
    for _ in range(tuned.ROUNDS):
        if not splits.part(
            state, splits.propose_halves(state, max(least, tuned.SMALLEST_GROUP), forced=True, above=most)
        ):
            break
        connect(state, requests.most)
    _cap(state, most, partitions.matrix)
    _merge_small(state, requests)
    if sizing.misfit((sizes := state.sizes)[sizes > 0], least, most):
        groups = compact(partitions.connected(state.firsts))
        if components.tree_like:  # its groups are arbitrary, and it is cut best as a whole
            groups = compact(components.of.astype(np.int32))
        else:
            groups = sizing.balanced(partitions.matrix, groups, least, most)
        state = with_partition(state, groups)
        _cap(state, most, partitions.matrix)
    state.keep(state.sizes >= max(least, 1 if requests.assign_all else min(2, most)))
    return state


def _cap(state: State, most: int, matrix: Any) -> None:
    """Divide the communities that are still too large."""
    labels, length = state.labels.copy(), len(state)
    nodes, slots = np.nonzero(np.append(state.sizes > most, False)[labels])
    order = np.argsort(communities := labels[nodes, slots], kind="stable")
    for at in np.split(order, np.flatnonzero(np.diff(communities[order])) + 1) if len(order) else []:
        for part in sizing.capped(matrix, nodes[at], most)[1:]:
            labels[part, slots[at[np.searchsorted(nodes[at], part)]]], length = length, length + 1
    state.assign(nodes, slots, labels[nodes, slots], length)
