// The parts of a graph.
#include "common/graph.h"

// Team per node, lanes over its edges: keeps those that stay in its group. Group -1 keeps none.
KERNEL(mark_edges_within, i64 node, Csr graph, const i32* groups, u8* keep) {
  const i32 own = groups[node];
  FOR_LANES(at, graph.begin(node), graph.end(node)) keep[at] = (own >= 0) & (groups[graph.items[at]] == own);
}

// Team per node, lanes over its edges. A node's number is its row in the subgraph, or -1.
KERNEL(count_kept_edges, i64 node, Csr graph, const u8* keep, const i32* numbers, i64* sizes) {
  i64 size = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) size += keep[at];
  size = team.sum(size);
  if (team.leads() && numbers[node] >= 0) sizes[numbers[node]] = size;
}

// The same: lists them, with their weights if there are any.
KERNEL(list_kept_edges, i64 node, Weighted graph, const u8* keep, const i32* numbers, const i64* offsets, i32* items,
       i32* weights) {
  if (numbers[node] < 0) return;
  i64 listed = offsets[numbers[node]], weighed = listed;
  const i64 end = offsets[numbers[node] + 1];
  // It stops at the last kept edge, since the place after that is another team's.
  for (i64 at = graph.begin(node) + team.lane; listed < end; at += team.size) {
    const i64 place = lesser(at, graph.end(node) - 1);
    const bool kept = (at == place) & keep[place];
    team.append(kept, numbers[graph.items[place]], items, listed);
    if (graph.step) team.append(kept, graph.weights[place], weights, weighed);
  }
}
