"""Which level of `evidence` to show: the search's own, unless the graph is of a kind for which that misleads."""

from typing import NamedTuple

from gpucd.core.numbers import ln
from gpucd.methods.evidence.levels import Level
from gpucd.methods.evidence.search import Found
from gpucd.methods.evidence.terms import TINY

_SMALL_COMPONENT, _WHOLE_SCORE = 0.05, 0.7
"""Components with at most the first share of the edges are shown whole, if that keeps the second of the score."""
_EVEN_DEGREES = 0.7
"""The degrees' standard deviation over their mean. Nearest-neighbour graphs stay below, most networks above."""
_FLAT_SCORE = 0.15
"""The share of the score that is lost where the communities become e times fewer. Twice as much counts as flat where
there are detached groups to show."""
_BLURRED = 0.55
"""The share of overlapping nodes, plus the triangles of an unexplained edge over those of an explained one."""
_EMBEDDED = 1 / 3
"""The share of the unexplained edges that lie in more triangles than chance gives."""
_COARSE_RESOLUTION = 0.2
"""Modularity at resolution 1 still cuts a cloud of points into a few patches."""
_FEW_EDGES = 5
"""Groups that so few edges join are about as well detached as those that none does."""
_DETACHED = 0.002
"""The share of the edges between communities that all but do not touch."""


class Figures(NamedTuple):
    communities: int
    score: float
    cut: float
    """The share of the edges that run between communities."""
    concentration: float
    """The sum of the communities' squared shares of the volume."""
    largest: float


class Choice:
    def __init__(self, found: Found) -> None:
        draft = found.draft
        self.levels, self.own, self.few = list[Figures](), 0, 2 * _FEW_EDGES / draft.ends
        self.blurred = _has_even_degrees(found) and _has_blurred_borders(found)

    def add(self, level: Level) -> None:
        draft, quotient = level.draft, level.quotient
        if quotient is None:
            self.own += 1
            self.levels.append(Figures(draft.communities, draft.score, 1.0, 0.0, 0.0))
            return
        total = draft.ends * draft.graph.unit
        shares, cut = quotient.volumes / total, int(quotient.cuts.sum()) / total
        self.levels.append(Figures(draft.communities, draft.score, cut, (shares**2).sum(), shares.max(initial=0)))

    def ranked(self) -> list[int]:
        """The level to show, then the others by their score."""
        first = self._shown()
        return sorted(range(len(self.levels)), key=lambda level: (level != first, -self.levels[level].score))

    def _shown(self) -> int:
        levels, own, last = self.levels, self.levels[self.own], len(self.levels) - 1
        above = range(self.own, last + 1)
        detached = [level for level in above if levels[level].cut < _DETACHED * (1 - levels[level].concentration)]
        # In a continuum any patch scores well, and its borders are arbitrary. Only the gaps are real.
        if last > self.own and self.blurred and _loss(own, levels[self.own + 1]) < _FLAT_SCORE * (1 + bool(detached)):
            if detached:
                return min(detached, key=lambda at: (levels[at].cut + self.few) / (1 / levels[at].concentration - 1))
            return min(above, key=lambda at: levels[at].cut + _COARSE_RESOLUTION * levels[at].concentration)
        whole = levels[last]
        if not whole.cut and whole.largest <= _SMALL_COMPONENT and whole.score >= _WHOLE_SCORE * own.score:
            return last
        return self.own


def _has_even_degrees(found: Found) -> bool:
    linked, ends = max(found.draft.census.totals.nodes, 1), found.draft.graph.length
    return found.triangles.squared_degrees * linked < (1 + _EVEN_DEGREES**2) * ends**2


def _has_blurred_borders(found: Found) -> bool:
    """In a continuum a border runs through close neighbours: its nodes overlap, or its edges lie in many triangles."""
    (embedded, contrast), totals = found.triangles.at(found.draft.counts.unexplained), found.draft.census.totals
    overlapping = 1 - (totals.in_none + totals.in_one) / max(totals.nodes, 1)
    return embedded > _EMBEDDED and overlapping + contrast > _BLURRED


def _loss(finer: Figures, coarser: Figures) -> float:
    fewer = float(ln(max(finer.communities, 1) / max(coarser.communities, 1)))
    return (finer.score - coarser.score) / max(finer.score * fewer, TINY)
