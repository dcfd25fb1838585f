// Connected components, as a forest in which a parent is smaller than its child. Its shape depends on the order
// of the rows, but each root is the smallest node of its component.
#include "team.h"

// Halves the path on the way.
DEVICE i32 root_of(i32* parents, i32 node) {
  for (i32 parent; (parent = shared_load(parents + node)) != node;) {
    const i32 further = shared_load(parents + parent);
    if (further != parent) atomic_min(parents + node, further);
    node = further;
  }
  return node;
}

// Team per node, lanes over its edges: joins the trees of each edge's ends.
KERNEL(join_trees, i64 node, Csr graph, i32* parents) {
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    prefetch(parents + graph.soon(at));
    for (i32 a = graph.items[at], b = node; a < node;) {
      a = root_of(parents, a), b = root_of(parents, b);
      if (a == b || atomic_replace(parents + greater(a, b), greater(a, b), lesser(a, b))) break;
    }
  }
}

// Lane per node.
KERNEL(find_roots, i64 node, i32* parents, i32* roots) { roots[node] = root_of(parents, node); }
