"""What users may ask of the communities: their number, their least size, no overlaps, and no node left out."""

from typing import Any, NamedTuple

import numpy as np

from gpucd.errors import UnmetWishError
from gpucd.methods.evidence.state import SLOTS, State
from gpucd.methods.evidence.sweeps import sweep


class Requests(NamedTuple):
    communities: int | None = None
    min_size: int = 1
    overlap: bool = True
    assign_all: bool = False

    @property
    def most(self) -> int:
        """The most memberships of a node."""
        return SLOTS if self.overlap else 1

    def given(self) -> dict[str, Any]:
        """Those that differ from the defaults."""
        return {name: value for name, value in self._asdict().items() if value != self._field_defaults[name]}

    def check(self, linked: int) -> None:
        """Refuse what no graph with so many linked nodes can give."""
        if self.communities is not None and self.communities * self.min_size > linked:
            each = f" of {self.min_size:,} nodes or more" if self.min_size > 1 else ""
            raise UnmetWishError(
                f"{linked:,} linked nodes cannot make {self.communities:,} communities{each}; lower communities"
            )
        if self.assign_all and 0 < linked < self.min_size:
            raise UnmetWishError(
                f"assign_all cannot put {linked:,} linked nodes in a community of min_size={self.min_size}"
            )


def enforced(state: State, requests: Requests) -> State:
    """A state with the same numbers for its communities that meets the requests, but for their number."""
    if requests._replace(communities=None) == Requests():
        return state
    state = state.copy()
    if not requests.overlap:
        state.activate(least=2, only=True)
        sweep(state, most=1)
    _dissolve_small(state, requests)
    if requests.assign_all:
        assign_all(state, requests)
    return state


def _dissolve_small(state: State, requests: Requests) -> None:
    """The smallest go first, as their members may lift others over the limit."""
    while len(small := np.sort((sizes := state.sizes)[(sizes > 0) & (sizes < requests.min_size)])):
        state.keep(sizes > int(small[len(small) // 2]), compact=False)
        sweep(state, final=True, most=requests.most, only_unassigned=True)


def assign_all(state: State, requests: Requests) -> None:
    """A component that no community reaches joins the smallest."""
    spread(state, requests)
    if len(left := state.unassigned):
        sizes = state.sizes
        state.assign(left, 0, int(np.argmin(np.where(sizes > 0, sizes, state.nodes + 1))), len(state))


def spread(state: State, requests: Requests) -> None:
    """Communities grow outwards until they hold every node that they can reach."""
    before = -1
    while before < (before := state.memberships):
        state.activate(most=0)
        sweep(state, most=requests.most, only_unassigned=True)
