// Renumbers a large graph so that neighbours lie close together in memory.
#include "common/graph.h"
#include "common/pack.h"

constexpr i32 VOTES = 24;  // three vectors: enough for a rough order

// Team per node: one synchronous round of plain label propagation among up to VOTES neighbours.
KERNEL(follow_majority, i64 node, Csr graph, const i32* last, i32* following, Scratch<i32> votes) {
  const Sample sampled(graph.offsets, node, VOTES, 0);
  FOR_LANES(i, 0, VOTES) votes.data[i] = -1;
  FOR_LANES(i, 0, sampled.count) {
    prefetch(last + graph.soon(sampled[i]));
    votes.data[i] = last[graph.items[sampled[i]]];
  }
  team.sync();
  const auto all = Pack<i32, VOTES>::load(votes.data);
  const auto rank = [&](i32 label) {
    return (i64)(count_bits(all.equal_to(label)) + (label == last[node])) << 32 | (u32)~label;
  };
  i64 best = rank(last[node]);
  FOR_LANES(i, 0, sampled.count) best = greater(best, rank(votes.data[i]));
  best = team.max(best);
  if (team.leads()) following[node] = ~(i32)best;
}

// Team per node, by its new number: writes its row, renumbered, and the place in the old row of each item.
// A row of up to `sorted` items is written in order; `scratch` holds that many and eight more.
KERNEL(renumber_rows, i64 node, Csr graph, const i32* originals, const i32* numbers, const i64* offsets,
       i64 sorted, i32* items, i32* places, Scratch<i32> scratch) {
  look_ahead(graph, originals, node, team.rows, [&](i32 other) { prefetch(numbers + other); });
  const i32* row = graph.row(originals[node]);
  const i32 degree = graph.size(originals[node]);
  if (degree > sorted) {
    FOR_LANES(i, 0, degree) items[offsets[node] + i] = numbers[row[i]], places[offsets[node] + i] = i;
    return;
  }
  FOR_LANES(i, 0, degree) scratch.data[i] = numbers[row[i]];
  FOR_LANES(i, degree, degree + 8) scratch.data[i] = 0x7FFFFFFF;
  team.sync();
  FOR_LANES(i, 0, degree) {
    i64 place = offsets[node];
    for (i32 j = 0; j < degree; j += 8)
      place += count_bits(Pack<i32, 8>::load(scratch.data + j).less_than(scratch.data[i]));
    items[place] = scratch.data[i], places[place] = i;
  }
}
