"""The connected components, where the score alone has nothing to say of them."""

import numpy as np

from gpucd.core.arrays import count_ids, renumber
from gpucd.methods.common.network import Network
from gpucd.methods.evidence.schedule import NEGLIGIBLE
from gpucd.methods.evidence.state import State


class Components:
    """All on the host."""

    def __init__(self, network: Network) -> None:
        self.of, roots = renumber(network.components(), network.nodes)
        self.count, self.total = len(roots), network.ends
        self.sizes = count_ids(self.of, self.count)
        self.ends = np.bincount(self.of, network.degrees.on_host, self.count).astype(np.int64)
        self.has_giant = int(self.ends.max(initial=0)) > NEGLIGIBLE * self.total

    def evident(self, state: State) -> np.ndarray:
        """A mask of the nodes whose component is a community as it stands: a minority, or all but complete.

        Beside a large component that is mostly background, trees are as much chance as it is.
        """
        evident = (2 * self.ends <= self.total) | (self.ends >= (1 - NEGLIGIBLE) * self.sizes * (self.sizes - 1))
        if 2 * int(np.count_nonzero((state.firsts < 0) & ~evident[self.of])) > state.linked:
            evident &= self.ends >= 2 * self.sizes
        return evident[self.of]

    def counted(self, communities: int, min_size: int = 1) -> np.ndarray:
        """A mask of the nodes whose component is large enough to count towards so many communities."""
        least = NEGLIGIBLE * self.total / communities
        if 2 * int(self.ends[self.ends >= least].sum()) < self.total:
            least = int(np.sort(self.ends)[-min(communities, self.count)])
        counted = self.ends >= max(least, 1)
        return (fitting if (fitting := counted & (self.sizes >= min_size)).any() else counted)[self.of]

    def found(self, state: State, wanted: np.ndarray) -> None:
        """Make a community of each component that has edges and none yet, if a mask wants its nodes."""
        bare = (count_ids(self.of[state.firsts >= 0], self.count) == 0) & (self.ends > 0)
        if len(nodes := np.flatnonzero(bare[self.of] & wanted)):
            communities, used = renumber(self.of[nodes], self.count)
            state.assign(nodes, 0, len(state) + communities, len(state) + len(used))
