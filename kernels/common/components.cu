// Connected components.
#include "common/forest.h"

// Team per node, lanes over its edges: joins the trees of each edge's ends.
KERNEL(join_trees, i64 node, Csr graph, i32* parents) {
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    prefetch(parents + graph.soon(at));
    if (graph.items[at] < node) join(parents, graph.items[at], node);
  }
}

// Lane per node.
KERNEL(find_roots, i64 node, i32* parents, i32* roots) { roots[node] = root_of(parents, node); }
