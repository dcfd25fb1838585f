"""The connected components, where the score alone has nothing to say of them."""

import numpy as np

from gpucd.core.arrays import Csr, count_ids, group, renumber, to_host
from gpucd.methods.evidence.draft import SLOTS, Draft

_COMPLETE = 0.9
"""The density from which a component is a community whatever else the graph has."""
_GIANT = 0.25
"""A component with more than this share of the edges."""
_SMALL = 0.25
"""A component with less than this share of an average community's volume does not count towards their number."""
_FEW_ENDS = 1 << 12
"""With more, cliques are evidence enough for the score."""


def adopt_cliques(draft: Draft) -> None:
    """If a small graph is nothing but cliques that meet in single nodes, such as a bow tie, make them its communities.

    The score cannot tell a few triangles from chance. A node of more cliques than it has slots joins none.
    """
    if draft.graph.length > _FEW_ENDS:
        return
    import networkx

    rows = Csr(*map(to_host, draft.graph.rows))
    graph = networkx.Graph(zip(rows.owners().tolist(), rows.items.tolist(), strict=True))
    blocks = sorted(map(sorted, networkx.biconnected_components(graph)))
    sizes = np.array([len(block) for block in blocks])
    if sizes.min() < 3 or (sizes * (sizes - 1)).sum() != rows.length:
        return
    nodes, communities = np.concatenate(blocks), np.repeat(np.arange(len(blocks), dtype=np.int32), sizes)
    places = group(nodes, draft.nodes)
    kept = places.spread(places.sizes <= SLOTS)
    slots = np.arange(places.length) - places.spread(places.offsets[:-1])
    at = places.items[kept]
    draft.assign(nodes[at], slots[kept], len(draft) + communities[at], len(draft) + len(blocks))


class Components:
    """All on the host."""

    def __init__(self, draft: Draft) -> None:
        self.of, roots = renumber(draft.network.components(), draft.nodes)
        self.count, self.total = len(roots), draft.graph.length
        self.sizes = count_ids(self.of, self.count)
        self.ends = np.bincount(self.of, draft.degrees.on_host, self.count).astype(np.int64)
        self.has_giant = bool(self.count) and int(self.ends.max()) > _GIANT * self.total

    def evident(self, draft: Draft) -> np.ndarray:
        """A mask of the nodes whose component is a community as it stands: a minority, or all but complete.

        Beside a large component that is mostly background, trees are as much chance as it is.
        """
        evident = (2 * self.ends <= self.total) | (self.ends >= _COMPLETE * self.sizes * (self.sizes - 1))
        if 2 * int(np.count_nonzero((draft.firsts < 0) & ~evident[self.of])) > draft.census.totals.nodes:
            evident &= self.ends >= 2 * self.sizes
        return evident[self.of]

    def counted(self, communities: int) -> np.ndarray:
        """A mask of the nodes whose component is large enough to count towards so many communities."""
        least = _SMALL * self.total / communities
        if 2 * int(self.ends[self.ends >= least].sum()) < self.total:
            least = int(np.sort(self.ends)[-min(communities, self.count)])
        return (self.ends >= max(least, 1))[self.of]

    def found(self, draft: Draft, wanted: np.ndarray) -> None:
        """Make a community of each component that has edges and none yet, if a mask wants its nodes."""
        bare = (count_ids(self.of[draft.firsts >= 0], self.count) == 0) & (self.ends > 0)
        if len(nodes := np.flatnonzero(bare[self.of] & wanted)):
            communities, used = renumber(self.of[nodes], self.count)
            draft.assign(nodes, 0, len(draft) + communities, len(draft) + len(used))
