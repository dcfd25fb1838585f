// Connected components: each node ends up named after the smallest node that it can reach.
#include "team.h"

// Team per node, where every name in `last` is a root: hangs the node's root below its neighbours' smallest.
KERNEL(hook_roots, i64 node, Csr graph, const i32* last, i32* next, u8* moved) {
  i32 least = last[node];
  FOR_LANES(at, graph.begin(node), graph.end(node)) least = lesser(least, last[graph.items[at]]);
  least = team.min(least);
  if (!team.leads() || least == last[node]) return;
  atomic_min(next + last[node], least);
  shared_store(moved, (u8)1);
}
