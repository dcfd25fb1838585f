// Renumbers a graph: by its structure alone, and so that neighbours lie close together in memory.
#include "common/graph.h"
#include "common/pack.h"
#include "common/sort.h"
#include "common/tally.h"

constexpr i32 VOTES = 24;  // a row of up to so many is counted in three vectors
constexpr i32 COUNTED = 256;  // a row of up to so many is sorted by counting, which is quadratic

// Team per node, lanes over its edges: one round of colour refinement. A node's new colour is a hash of its old one and
// of its neighbours' colours and weights, in any order. The `first` round has the degrees for the old colours.
KERNEL(refine_colours, i64 node, Weighted graph, i64 first, const u32* last, u32* following) {
  const auto colour = [&](i64 of) { return first ? (u32)scramble(graph.size(of)) : last[of]; };
  i64 sum = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) sum += colour(graph.items[at]) * (2 * (u32)graph.weight(at) + 1);
  sum = team.sum(sum);
  if (team.leads()) following[node] = (u32)draw(sum, colour(node));
}

// Team per node: one synchronous round of plain label propagation. Among equals, the smallest label wins.
KERNEL(follow_majority, i64 node, Csr graph, const i32* last, i32* following, Spare<i32> votes, Table table) {
  const i64 first = graph.begin(node), degree = graph.size(node);
  const auto rank = [&](i32 label, i64 count) { return (count + (label == last[node])) << 32 | (u32)~label; };
  i64 best = rank(last[node], 0);
  if (degree > VOTES) {
    Tally tally(table, degree);
    FOR_LANES(at, first, first + degree) {
      const i32 label = last[graph.items[at]];
      best = greater(best, rank(label, tally.add(team, label, 1) + 1));
    }
    tally.clear(team);
  } else {
    FOR_LANES(i, 0, VOTES) votes.data[i] = -1;
    FOR_LANES(i, 0, degree) prefetch(last + graph.soon(first + i)), votes.data[i] = last[graph.items[first + i]];
    team.sync();
    const auto all = Pack<i32, VOTES>::load(votes.data);
    FOR_LANES(i, 0, degree) best = greater(best, rank(votes.data[i], count_bits(all.equal_to(votes.data[i]))));
  }
  best = team.max(best);
  if (team.leads()) following[node] = ~(i32)best;
}

// Team per node, by its new number: writes its row, renumbered and sorted. `scratch` holds it and eight more.
KERNEL(renumber_rows, i64 node, Weighted graph, const i32* originals, const i32* numbers, const i64* offsets,
       i32* items, i32* weights, Spare<i64> scratch) {
  look_ahead(graph.rows(), originals, node, team.rows, [&](i32 other) { prefetch(numbers + other); });
  const i64 first = graph.begin(originals[node]);
  const i32 degree = graph.size(originals[node]);
  const auto write = [&](i64 place, i32 other, i64 from) {
    items[offsets[node] + place] = other;
    if (graph.step) weights[offsets[node] + place] = graph.weights[first + from];
  };
  if (degree > COUNTED) {
    FOR_LANES(i, 0, degree) scratch.data[i] = (i64)numbers[graph.items[first + i]] << 32 | i;
    sort(team, scratch.data, degree);
    FOR_LANES(i, 0, degree) write(i, scratch.data[i] >> 32, (i32)scratch.data[i]);
    return;
  }
  i32* others = (i32*)scratch.data;
  FOR_LANES(i, 0, degree) others[i] = numbers[graph.items[first + i]];
  FOR_LANES(i, degree, degree + 8) others[i] = 0x7FFFFFFF;
  team.sync();
  FOR_LANES(i, 0, degree) {
    i64 place = 0;
    for (i32 j = 0; j < degree; j += 8) place += count_bits(Pack<i32, 8>::load(others + j).less_than(others[i]));
    write(place, others[i], i);
  }
}
