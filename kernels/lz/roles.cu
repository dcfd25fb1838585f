// Li and Zhang's step 1: the role of each node, from its centrality beside its neighbours'.
#include "lz/roles.h"

constexpr f64 TOLERANCE = 1e-11;     // of the power method: well below the differences that decide a role
constexpr f64 LEAST_SCORE = 1e-280;  // keeps the scores and their units normal numbers

// Team per node. FLAT nodes are left for the host step settle_flat_nodes.
KERNEL(find_roles, i64 node, Csr graph, const i64* centrality, u8* roles) {
  const i64 degree = graph.size(node), own = centrality[node];
  i64 above = 0, beneath = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    above += centrality[graph.items[at]] > own;
    beneath += centrality[graph.items[at]] < own;
  }
  above = team.sum(above);
  beneath = team.sum(beneath);
  if (!team.leads()) return;
  if (degree < 2) roles[node] = degree ? LEAF : NO_EDGES;
  else if (above == 0) roles[node] = beneath ? HUB : FLAT;
  else roles[node] = above == degree ? SINK : INNER;
}

// Team per node: one step of the power method, following = (A + I) scores. Terms are added as integers on the scale
// of the largest, so that symmetric nodes stay exactly equal however small their scores are.
KERNEL(add_neighbour_scores, i64 node, Csr graph, const f64* scores, f64* following) {
  f64 largest = scores[node];
  FOR_LANES(at, graph.begin(node), graph.end(node)) largest = greater(largest, scores[graph.items[at]]);
  const f64 unit = team.max(largest) / (f64)((1ll << 62) / (graph.size(node) + 1));
  i64 sum = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) sum += (i64)(scores[graph.items[at]] / unit);
  sum = team.sum(sum) + (i64)(scores[node] / unit);
  if (team.leads()) following[node] = (f64)sum * unit;
}

// Lane per item: the largest value in each group.
KERNEL(group_maxima, i64 item, const i32* groups, const i64* values, i64* maxima) {
  atomic_max(maxima + groups[item], values[item]);
}

// Lane per node: scales its `following` score by its group's largest, and tells if that is not its score as before.
KERNEL(rescale_scores, i64 node, const i32* groups, const f64* following, const f64* maxima, f64* scores, u8* moved) {
  const f64 score = greater(following[node] / maxima[groups[node]], LEAST_SCORE);
  if (greater(score - scores[node], scores[node] - score) > TOLERANCE * score) shared_store(moved, (u8)1);
  scores[node] = score;
}

// Team per node, lanes over its edges: keeps those along which the centrality changes in the sense of `sign`.
KERNEL(mark_slopes, i64 node, Csr graph, const i64* centrality, i64 sign, u8* keep) {
  FOR_LANES(at, graph.begin(node), graph.end(node))
    keep[at] = sign * (centrality[graph.items[at]] - centrality[node]) > 0;
}
