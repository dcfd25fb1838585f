// Proposes communities in the unexplained edges: each node joins the neighbour that is most like it.
#include "common/forest.h"
#include "common/triangles.h"
#include "evidence/slots.h"

// Ties between partners are broken by chance, in up to TIE_JITTER parts of TIE_SCALE.
constexpr i64 TIE_SCALE = 1 << 22;
constexpr i64 TIE_JITTER = 1 << 12;

// Team per node, lanes over its edges in `graph`. Where a node has a community already, its unexplained edges are
// mostly noise, so only those in two triangles count; to such a node, those in one. A node joins no partner whose
// degree is less than `least_share` of its own.
KERNEL(join_partners, i64 node, Weighted graph, const i64* common, Slots slots, f64 least_share, u64 stream,
       i32* parents) {
  const i32 held = size_of(slots.load(node));
  Best best;
  if (held < SLOTS) FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const i32 other = graph.items[at];
    const i64 triangles = common[at] / ONE_TRIANGLE;
    if (held && triangles < 2) continue;
    if (slots.of(other)[SLOTS - 1] >= 0 || (!triangles && slots.of(other)[0] >= 0)) continue;
    // Both ends draw the same jitter, or the trees in a graph without triangles would grow huge.
    const i64 jitter = below(draw(stream + lesser<i64>(node, other), greater<i64>(node, other)), TIE_JITTER);
    const f32 likeness = (f32)((triangles + 1) * graph.weight(at));
    best.offer_positive(likeness * likeness / (f32)graph.size(other) * (f32)(TIE_SCALE + jitter), other);
  }
  const i32 partner = best.agree(team);
  if (partner >= 0 && graph.size(partner) >= least_share * graph.size(node) && team.leads())
    join(parents, node, partner);
}

// Lane per node: marks the root of each tree that has several nodes.
KERNEL(mark_trees, i64 node, i32* parents, i32* roots, i64* is_tree) {
  roots[node] = root_of(parents, node);
  if (roots[node] != node) shared_store(is_tree + roots[node], 1ll);
}

// Lane per node: joins the community that its root has been given, if any.
KERNEL(found_communities, i64 node, const i32* roots, const i64* is_tree, const i64* numbers, i64 first, Slots slots,
       Activity activity) {
  if (is_tree[roots[node]]) slots.add(node, first + numbers[roots[node]]), activity.activate(node);
}
