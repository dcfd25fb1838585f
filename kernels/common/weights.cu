// Edge weights as integers, whose sums are exact in any order.
#include "common/graph.h"

constexpr i32 HEAVIEST = 1 << 24;
// No ratio of small numbers lies near this boundary, so the last bits of a factor do not tip a weight over it.
constexpr f64 ROUNDING = 0.6180339887;

// Team per node with edges, lanes over those: the least and the greatest of their positive values.
KERNEL(bound_weights, i64 node, Csr graph, const f64* values, f64* least, f64* most) {
  i64 low = 0x7FEFFFFFFFFFFFFFll, high = 0;  // positive numbers are ordered as their bits are
  FOR_LANES(at, graph.begin(node), graph.end(node))
    low = lesser(low, bits_of(values[at])), high = greater(high, bits_of(values[at]));
  low = team.min(low), high = team.max(high);
  if (team.leads()) least[node] = from_bits(low), most[node] = from_bits(high);
}

// Team per node, lanes over its edges: each value times the factors of both its ends, from 1 to HEAVIEST.
KERNEL(scale_weights, i64 node, Csr graph, const f64* values, const f64* factors, i32* weights) {
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const f64 own = factors[node], other = factors[graph.items[at]];
    const f64 scaled = values[at] * lesser(own, other) * greater(own, other);  // the same order at both ends
    weights[at] = (i32)greater(lesser(scaled + ROUNDING, (f64)HEAVIEST), 1.0);
  }
}

// Team per node, lanes over its edges: their weight, as an integer and in edges.
KERNEL(weigh_nodes, i64 node, Weighted graph, i64* volumes, f32* strengths) {
  i64 volume = graph.step ? 0 : graph.size(node);
  if (graph.step) {
    FOR_LANES(at, graph.begin(node), graph.end(node)) volume += graph.weights[at];
    volume = team.sum(volume);
  }
  if (team.leads()) volumes[node] = volume, strengths[node] = (f32)((f64)volume / graph.unit);
}
