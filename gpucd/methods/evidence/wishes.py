"""What users may ask of the communities: their number, their least size, no overlaps, and no node left out."""

from typing import NamedTuple

import numpy as np

from gpucd.errors import UnmetWishError
from gpucd.methods.evidence.draft import SLOTS, Draft
from gpucd.methods.evidence.sweeps import sweep


class Wishes(NamedTuple):
    communities: int | None = None
    min_size: int = 1
    overlap: bool = True
    assign_all: bool = False

    @property
    def most(self) -> int:
        """The most memberships of a node."""
        return SLOTS if self.overlap else 1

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


def granted(draft: Draft, wishes: Wishes) -> Draft:
    """A draft with the same numbers for its communities that meets the wishes, but for their number."""
    if wishes._replace(communities=None) == Wishes():
        return draft
    draft = draft.copy()
    if not wishes.overlap:
        draft.activity.changes.fill(0)
        draft.activate(least=2)
        sweep(draft, most=1, may_leave=False)
    _dissolve_small(draft, wishes)
    if wishes.assign_all:
        assign_all(draft, wishes)
    return draft


def _dissolve_small(draft: Draft, wishes: Wishes) -> None:
    """The smallest go first, as their members may lift others over the limit."""
    while len(small := np.sort((sizes := draft.sizes)[(sizes > 0) & (sizes < wishes.min_size)])):
        draft.keep(sizes > int(small[len(small) // 2]), compact=False)
        sweep(draft, most=wishes.most, only_unassigned=True)


def assign_all(draft: Draft, wishes: Wishes) -> None:
    """A component that no community reaches joins the smallest."""
    spread(draft, wishes)
    if len(left := draft.unassigned):
        sizes = draft.sizes
        draft.assign(left, 0, int(np.argmin(np.where(sizes > 0, sizes, draft.nodes + 1))), len(draft))


def spread(draft: Draft, wishes: Wishes) -> None:
    """Communities grow outwards until they hold every node that they can reach."""
    while True:
        draft.activate(most=0)
        if not sweep(draft, may_leave=False, most=wishes.most, only_unassigned=True, watched=True):
            break
