// The evidence method's births: pairs of nodes around which a community may form.
#include "slots.h"
#include "tally.h"
#include "triangles.h"

// Team per node: whether each of its edges has ends with no community in common, and how many do.
KERNEL(find_unexplained, i64 node, Csr graph, Slots slots, u8* unexplained, i64* sizes) {
  i64 size = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    prefetch(slots.of(graph.soon(at)));
    bool shared = false;
    slots.each(node, [&](i32 community) { shared |= slots.has(graph.items[at], community); });
    unexplained[at] = !shared;
    size += !shared;
  }
  size = team.sum(size);
  if (team.leads()) sizes[node] = size;
}

// Team per node without a partner: the free neighbour whose edge has the most weight and triangles. Without a
// triangle, an edge starts a community only between nodes that have none.
KERNEL(propose_partners, i64 node, Weighted graph, const i64* common, const u8* counts, i64 most, u64 stream,
       const u8* taken, i32* partners) {
  Best best;
  FOR_LANES(at, graph.begin(node), taken[node] || counts[node] == most ? 0 : graph.end(node)) {
    const i32 other = graph.items[at];
    const i32 triangles = common[at] / ONE_TRIANGLE;
    if (taken[other] || counts[other] == most || (!triangles && counts[node] + counts[other])) continue;
    const f32 luck = (f32)(i32)below(draw(stream, (i64)lesser<i32>(node, other) << 32 | greater<i32>(node, other)), 4096);
    best.offer((f32)graph.weight(at) * ((f32)triangles + 1 + luck / 8192), other);
  }
  const i32 partner = best.agree(team);
  if (team.leads()) partners[node] = partner;
}
