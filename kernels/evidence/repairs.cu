// What the score does not see to: the connected pieces of the communities, and communities for nodes that need one.
#include "common/forest.h"
#include "evidence/score.h"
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

// Team per `wanted` node without a community, lanes over all its edges: it chooses the community that is most enriched
// among its neighbours, and is `renewed`. With `majority`, it does so only if most of them have one.
KERNEL(join_neighbours, i64 node, Only wanted, Weighted graph, Slots slots, Sums sums, i64 communities, i64 majority,
       i32* choices, u8* renewed, Table table) {
  if (slots.of(node)[0] >= 0) return;
  Tally ties(table, lesser(graph.size(node) * SLOTS, communities));
  i64 assigned = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    assigned += slots.of(graph.items[at])[0] >= 0;
    slots.each(graph.items[at], [&](i32 community) { ties.add(team, community, graph.weight(at)); });
  }
  assigned = team.sum(assigned);
  Best best;
  FOR_LANES(entry, 0, ties.done(team)) {
    const f32 tie = (f32)ties.sum(entry);
    best.offer_positive(tie * tie / (f32)(sums.of(ties.key(entry))[STRENGTH] + 1), ties.key(entry));
  }
  const i32 community = best.agree(team);
  ties.clear(team);
  if (community < 0 || (majority && 2 * assigned <= graph.size(node)) || !team.leads()) return;
  (Labels{} + community).first(1, -1).store(choices + node * SLOTS);
  renewed[node] = 1;
}
