// The connected pieces of the communities.
#include "common/forest.h"
#include "evidence/slots.h"

// Team per node, lanes over its edges: joins the trees of two memberships that an edge links. A membership goes by its
// place among the slots.
KERNEL(join_memberships, i64 node, Csr graph, Slots slots, i32* parents) {
  const i32 held = size_of(slots.load(node));
  FOR_LANES(at, graph.begin(node), held ? graph.end(node) : 0) {
    const i32 other = graph.items[at];
    if (other > node) continue;
    const Labels theirs = slots.load(other);
    for (i32 slot = 0; slot < held; ++slot) {
      const u32 there = theirs.equal_to(slots.of(node)[slot]);
      if (there) join(parents, (i32)node * SLOTS + slot, other * SLOTS + lowest_bit(there));
    }
  }
}

// Lane per node: the root of each membership's tree. It counts the roots.
KERNEL(find_pieces, i64 node, Slots slots, i32* parents, i32* roots, i64* pieces) {
  for (i32 at = node * SLOTS, end = at + size_of(slots.load(node)); at < end; ++at) {
    roots[at] = root_of(parents, at);
    if (roots[at] == at) atomic_add(pieces, 1ll);
  }
}
