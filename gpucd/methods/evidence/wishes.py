"""What users may ask of the communities: their number, their least size, no overlaps, and no node left out."""

from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import count_ids, to_host
from gpucd.errors import UnmetWishError
from gpucd.methods.evidence import moves
from gpucd.methods.evidence.components import Components
from gpucd.methods.evidence.draft import SLOTS, Draft
from gpucd.methods.evidence.levels import quotient_of
from gpucd.methods.evidence.sweeps import sweep

_MERGED_AT_ONCE = 0.1
"""The share of the communities that may merge before the nodes choose again."""
_SETTLING_SWEEPS = 4
_FRUITLESS_SPLITS = 8
"""After so many diffusions that part nothing, the nodes are dealt out."""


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
        _assign_all(draft, wishes)
    return draft


def _dissolve_small(draft: Draft, wishes: Wishes) -> None:
    """The smallest go first, as their members may lift others over the limit."""
    while len(small := np.sort((sizes := draft.sizes)[(sizes > 0) & (sizes < wishes.min_size)])):
        draft.keep(sizes > int(small[len(small) // 2]), compact=False)
        sweep(draft, most=wishes.most, only_unassigned=True)


def _assign_all(draft: Draft, wishes: Wishes) -> None:
    """A component that no community reaches joins the smallest."""
    _spread(draft, wishes)
    if len(left := draft.unassigned):
        sizes = draft.sizes
        draft.assign(left, 0, int(np.argmin(np.where(sizes > 0, sizes, draft.nodes + 1))), len(draft))


def usable(draft: Draft, counted: np.ndarray) -> np.ndarray:
    """A mask of the communities that are some node's best, among the nodes that a mask counts."""
    firsts = draft.firsts
    return count_ids(firsts[counted & (firsts >= 0)], len(draft)) > 0


def has_exactly(draft: Draft, wanted: int) -> bool:
    """Whether a draft has so many communities, none of which is a mere pair."""
    return draft.communities == wanted == int(np.count_nonzero(draft.sizes >= moves.LEAST_HALF))


def exactly(draft: Draft, wishes: Wishes, components: Components, counted: np.ndarray) -> Draft:
    """Merge or split a draft until it has the wanted number of communities, all among the `counted` nodes."""
    wanted = wishes.communities or 0
    if has_exactly(draft, wanted) and (ready := granted(draft, wishes)).communities == wanted:
        return ready
    draft.keep(usable(draft, counted))
    components.found(draft, counted)
    _merge_to(draft, wanted)
    draft = granted(draft, wishes._replace(assign_all=False))
    if not draft.communities:
        components.found(draft, counted)
    if wishes.assign_all or draft.communities < wanted:
        _spread(draft, wishes)
    if not _split_to(draft, wanted, wishes):
        _deal_out(draft, wishes, counted)
    _settle(draft, wishes, _SETTLING_SWEEPS)
    if wishes.assign_all:
        _assign_all(draft, wishes)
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


def _spread(draft: Draft, wishes: Wishes) -> None:
    """Communities grow outwards until they hold every node that they can reach."""
    while True:
        draft.activate(most=0)
        if not sweep(draft, may_leave=False, most=wishes.most, only_unassigned=True, watched=True):
            break


def _merge_to(draft: Draft, wanted: int) -> None:
    """Join the pairs that are most densely tied. Of communities that nothing ties, the smallest are dropped."""
    while (excess := draft.communities - wanted) > 0:
        affinities, partners = quotient_of(draft).affinities()
        own = np.arange(len(draft), dtype=np.int32)
        asking = np.flatnonzero((partners > own) & (partners[partners] == own))
        if not len(asking) and affinities.any():
            asking = np.array([affinities.argmax()])  # rounding has broken the symmetry
        if not len(asking):
            kept = np.argsort(-draft.sizes, kind="stable")[:wanted]
            draft.keep(np.isin(own, kept))
            return
        most = max(min(excess, int(_MERGED_AT_ONCE * draft.communities)), 1)
        asking = asking[np.argsort(-affinities[asking], kind="stable")[:most]]
        own[partners[asking]] = asking
        draft.rename(draft.backend.upload(own))
        _settle(draft, Wishes(wanted))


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
