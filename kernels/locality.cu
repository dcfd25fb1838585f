// Renumbers a large graph so that neighbours lie close together in memory.
#include "graph.h"
#include "tally.h"

// Team per node: one synchronous round of plain label propagation.
KERNEL(follow_majority, i64 node, Csr graph, i64 most, const i32* last, i32* next, Table table) {
  const Sample heard(graph.offsets, node, most, 0);
  Tally tally(table, heard.count + 1);
  if (team.leads()) tally.add(team, last[node], 1);
  FOR_LANES(i, 0, heard.count) prefetch(last + graph.items[heard[i]]);
  FOR_LANES(i, 0, heard.count) tally.expect(last[graph.items[heard[i]]]);
  FOR_LANES(i, 0, heard.count) tally.add(team, last[graph.items[heard[i]]], 1);
  Best best;
  FOR_LANES(entry, 0, tally.done(team)) best.offer(tally.sum(entry), tally.key(entry));
  const i32 label = best.agree(team);
  tally.clear(team);
  if (team.leads()) next[node] = label;
}

// Team per node, by its new number: writes its row, renumbered, and the place in the old row of each item.
// A row of up to `sorted` items is written in order.
KERNEL(renumber_rows, i64 node, Csr graph, const i32* originals, const i32* numbers, const i64* offsets, i64 sorted,
       i32* items, i32* places, Scratch<i32> scratch) {
  const i32* row = graph.row(originals[node]);
  const i32 degree = graph.size(originals[node]);
  i32* renumbered = degree <= sorted ? scratch.data : items + offsets[node];
  FOR_LANES(i, 0, degree) renumbered[i] = numbers[row[i]];
  team.sync();
  FOR_LANES(i, 0, degree) {
    i32 rank = i;
    if (degree <= sorted) {
      rank = 0;
      for (i32 j = 0; j < degree; ++j) rank += renumbered[j] < renumbered[i];
      items[offsets[node] + rank] = renumbered[i];
    }
    places[offsets[node] + rank] = i;
  }
}
