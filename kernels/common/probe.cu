// The small test that a device must pass before `backend="auto"` uses it.
#include "common/numbers.h"
#include "common/tally.h"

// Team per row. Folds the row's commonest item, a draw and a logarithm into one digest.
KERNEL(probe_rows, i64 row, Csr rows, i64* digests, i64* total, Table table) {
  Tally tally(table, rows.size(row));
  FOR_LANES(at, rows.begin(row), rows.end(row)) tally.add(team, rows.items[at], 1);
  Best commonest;
  i64 squares = 0;
  FOR_LANES(entry, 0, tally.done(team)) {
    commonest.offer(tally.sum(entry), tally.key(entry));
    squares += tally.sum(entry) * tally.sum(entry);
  }
  const i32 item = commonest.agree(team);
  squares = team.sum(squares);
  tally.clear(team);
  if (!team.leads()) return;
  digests[row] = bits_of(exponential(ln(squares + 1.5))) ^ (i64)draw(row, item);
  atomic_add(total, squares);
}

// Team per node: the least that any pass over the edges can do, one gathered value each. bench/ measures by it.
KERNEL(gather_neighbours, i64 node, Csr graph, const i32* values, i64* sums) {
  i64 sum = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) sum += values[graph.items[at]];
  sum = team.sum(sum);
  if (team.leads()) sums[node] = sum;
}
