// The start from the bottom: each node joins the neighbour that is most like it, and each tree of those is a community.
#include "common/forest.h"
#include "common/set.h"
#include "evidence/slots.h"

// Ties between partners are broken by chance, in up to TIE_JITTER parts of TIE_SCALE.
constexpr i64 TIE_SCALE = 1 << 22;
constexpr i64 TIE_JITTER = 1 << 12;

// Lanes over a row: about how many of its nodes are in a set, judging by `most` of them that are spread evenly.
DEVICE f32 count_common(const Team team, const Set& around, const i32* row, i64 length, i64 most) {
  i64 common = 0;
  if (length <= most) {
    FOR_LANES(at, 0, length) common += around.has(row[at]);
    return (f32)team.sum(common);
  }
  const i64 stride = (length << 16) / most;
  FOR_LANES(at, 0, most) common += around.has(row[(at * stride + stride / 2) >> 16]);
  return (f32)(team.sum(common) * length) / (f32)most;
}

// Team per node, for its edges to nodes of lower degree, so that the shorter row is the one that is read. Both ends
// are offered each other as `partners`, as a packed Best. Where a node has a community already, its unexplained edges
// are mostly noise, so only those in two triangles count; to such a node, those in one.
KERNEL(choose_partners, i64 node, Weighted graph, Slots slots, i64 most_compared, u64 key,
       i64* partners, Table table) {
  const i64 degree = graph.size(node);
  const i32 held = size_of(slots.load(node));
  if (held == SLOTS || !degree) return;
  Set around(team, table, graph.row(node), degree);
  Best own;
  FOR_PARTS(edge, graph.begin(node), graph.end(node)) {
    prefetch(graph.offsets + graph.rows().soon(edge + 16));
    prefetch(graph.row(graph.rows().soon(edge - 8)));
    const i32 other = graph.items[edge];
    const i64 length = graph.size(other);
    if ((length << 32 | other) > (degree << 32 | node)) continue;
    const u64 drawn = draw(key + node, other);
    if (below(drawn << 32, 2 * length) >= most_compared * most_compared) continue;  // of many edges, a sample will do
    const f32 common = count_common(team, around, graph.row(other), length, most_compared);
    if (!common && held) continue;
    const i32 theirs = size_of(slots.load(other));
    if ((!common && theirs) || theirs == SLOTS) continue;
    // Both ends have the same jitter, or the trees in a graph without triangles would grow huge.
    const f32 jitter = (f32)(TIE_SCALE + below(drawn, TIE_JITTER));
    const f32 likeness = (common + 1) * (f32)graph.weight(edge), both = likeness * likeness * jitter;
    Best offer;
    offer.offer_positive(both / (f32)degree, node);
    if (team.leads() && (!theirs || common >= 2)) atomic_max(partners + other, offer.packed);
    if (!held || common >= 2) own.offer_positive(both / (f32)length, other);
  }
  if (own.agree(team) >= 0 && team.leads()) atomic_max(partners + node, own.packed);
  around.clear(team);
}

// Lane per node.
KERNEL(join_partners, i64 node, const i64* partners, i32* parents) {
  if (partners[node]) join(parents, node, ~(i32)partners[node]);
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
