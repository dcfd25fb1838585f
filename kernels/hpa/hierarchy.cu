// The edges between the groups of a hierarchy.
#include "common/team.h"

// Team per node, lanes over its edges: the pair of groups that each joins, or -1 inside one.
KERNEL(pair_groups, i64 node, Csr graph, const i32* groups, i64* keys) {
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const i32 other = groups[graph.items[at]];
    keys[at] = other == groups[node] ? -1 : (i64)groups[node] << 32 | other;
  }
}

// Team per node, lanes over its edges to later nodes: counts each at the smallest branch that holds both ends.
KERNEL(count_branch_links, i64 node, Csr graph, const i32* leaves, const i32* parents, i64* links) {
  i32 last = 0;
  i64 count = 0;
  FOR_LANES(at, graph.begin(node) + lower_bound(graph.row(node), graph.size(node), (i32)node), graph.end(node)) {
    i32 branch = leaves[node], other = leaves[graph.items[at]];
    // A parent's number is greater than its children's, so the lower branch must climb.
    while (branch != other) {
      const i32 lower = lesser(branch, other);
      other = greater(branch, other), branch = parents[lower];
    }
    if (branch != last && count) atomic_add(links + last, count), count = 0;
    last = branch, ++count;
  }
  if (count) atomic_add(links + last, count);
}
