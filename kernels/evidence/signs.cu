// What a graph's triangles and weights say beside the score.
#include "common/triangles.h"
#include "evidence/slots.h"

constexpr i64 FINE = 1 << 20;  // clustering coefficients are summed as whole multiples of one over this
enum Sum : u8 { TRIANGLES, WEDGES, CLUSTERING, BRANCHING, BARE, MARKED, MARKED_TRIANGLES, EMBEDDED, SUMS };

// Team per node, lanes over its edges. Each shard of `sums` gets, over all edge ends: their triangles, the other ends
// at the same node, the nodes' clustering, the nodes with several edges, and the ends in no triangle. Then, if
// `masked`, the ends that are `marked`, their triangles, and those of them in more than `usual`.
KERNEL(sum_triangles, i64 node, Csr graph, const i64* common, i64 masked, const u8* marked, i64 usual, i64* sums) {
  i64 own[SUMS] = {};
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const i64 triangles = common[at] / ONE_TRIANGLE, mark = masked && marked[at];
    own[TRIANGLES] += triangles, own[BARE] += !triangles;
    own[MARKED] += mark, own[MARKED_TRIANGLES] += mark * triangles, own[EMBEDDED] += mark & (triangles > usual);
  }
  UNROLL for (i32 at = 0; at < SUMS; ++at) own[at] = team.sum(own[at]);
  if (!team.leads()) return;
  own[WEDGES] = graph.size(node) * (graph.size(node) - 1), own[BRANCHING] = graph.size(node) > 1;
  own[CLUSTERING] = (i64)((f64)own[TRIANGLES] / (f64)greater<i64>(own[WEDGES], 1) * FINE);
  UNROLL for (i32 at = 0; at < SUMS; ++at) if (own[at]) atomic_add(sums + shard_of(node) * SUMS + at, own[at]);
}

// Lane per edge end: the value of its weight's class, but no more than `most`; or without classes, of the weight.
KERNEL(map_weights, i64 at, const i32* weights, const i32* bounds, i64 classes, const i32* values, i64 most,
       i32* mapped) {
  mapped[at] = lesser<i64>(classes ? values[lower_bound(bounds, classes - 1, weights[at])] : weights[at], most);
}

// Team per run of edge ends: how many of each class of weights there are, and how many of them are explained.
KERNEL(count_weights, i64 row, i64 run, i64 count, const i32* weights, const i32* bounds, i64 classes,
       const u8* unexplained, i64* counts, Scratch<i32> own) {
  FOR_LANES(at, row * run, lesser(row * run + run, count)) {
    team.add(own.data + 2 * lower_bound(bounds, classes - 1, weights[at]) + unexplained[at], 1);
  }
  team.sync();
  FOR_LANES(at, 0, 2 * classes) atomic_add(counts + at, (i64)own.data[at]), own.data[at] = 0;
}
