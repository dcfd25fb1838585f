"""The connected components, and what their shape says where the score has nothing to say."""

from typing import NamedTuple

import numpy as np

from gpucd.core.arrays import count_ids, renumber
from gpucd.methods.common.network import Network
from gpucd.methods.evidence import parameters as tuned
from gpucd.methods.evidence.state import State


class Components(NamedTuple):
    """All on the host. But for the first, each array has an item for each component."""

    of: np.ndarray
    sizes: np.ndarray
    ends: np.ndarray
    evident: np.ndarray
    """Whether it is a community as it stands, if none is found in it."""

    @classmethod
    def among(cls, network: Network) -> "Components":
        """A component is evident if it is small or dense, or if other large ones are there to tell it from."""
        of, roots = renumber(network.components(), network.nodes)
        sizes, ends = count_ids(of, len(roots)), np.bincount(of, network.degrees.on_host, len(roots)).astype(np.int64)
        own = cls(of, sizes, ends, ends < 0)
        others = int(ends[own.large].sum()) - ends
        return own._replace(evident=~own.large | own.dense | (others >= tuned.NEGLIGIBLE * ends))

    def taken(self, nodes: np.ndarray, components: np.ndarray) -> "Components":
        """Some components in rising order, with their nodes in the given one."""
        return Components(np.searchsorted(components, self.of[nodes]), *(each[components] for each in self[1:]))

    @property
    def large(self) -> np.ndarray:
        return self.ends > 2 * tuned.SMALL_EDGES

    @property
    def dense(self) -> np.ndarray:
        return self.ends >= tuned.DENSE * self.sizes * (self.sizes - 1)

    @property
    def tree_like(self) -> bool:
        edges = int(self.ends.sum()) // 2
        return bool(edges - len(self.of) + len(self.sizes) <= tuned.TREE_LIKE * edges)

    def counted(self, communities: int, min_size: int = 1) -> np.ndarray:
        """A mask of the nodes whose component is large enough to count towards so many communities."""
        least = tuned.NEGLIGIBLE * (total := int(self.ends.sum())) / communities
        if 2 * int(self.ends[self.ends >= least].sum()) < total:
            least = int(np.sort(self.ends)[-min(communities, len(self.ends))])
        counted = self.ends >= least
        return (fitting if (fitting := counted & (self.sizes >= min_size)).any() else counted)[self.of]

    def fill(self, state: State, wanted: np.ndarray) -> None:
        """Make a community of each component that has none yet, if a mask of the nodes wants it."""
        if state.complete:
            return
        bare = count_ids(self.of[state.firsts >= 0], len(self.sizes)) == 0
        if len(nodes := np.flatnonzero(bare[self.of] & wanted)):
            communities, used = renumber(self.of[nodes], len(self.sizes))
            state.assign(nodes, 0, len(state) + communities, len(state) + len(used))

    def fill_evident(self, state: State, beside_background: bool) -> None:
        """Beside large components whose nodes mostly have no community, small trees are as much chance as those."""
        self.fill(state, (self.evident & ((self.ends >= 2 * self.sizes) | (not beside_background)))[self.of])
