// The small test that a device must pass before `backend="auto"` uses it.
#include "common/numbers.h"
#include "common/tally.h"

// Team per row. Folds its commonest item, its odd items in their order, a draw and a logarithm into one digest.
KERNEL(probe_rows, i64 row, Only due, Csr rows, i64* digests, i64* total, Table table, Spare<i32> odd) {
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
  i64 listed = 0, ordered = 0;
  FOR_TURNS(at, rows.begin(row), rows.end(row)) {
    const i32 each = at < rows.end(row) ? rows.items[at] : 0;
    team.append(each & 1, each, odd.data, listed);
  }
  FOR_LANES(at, 0, listed) ordered += at * odd.data[at];
  const bool any = team.any(ordered > 0);
  ordered = team.sum(ordered);
  ordered = team.broadcast(team.lane == team.size - 1 ? ordered : -1, team.size - 1);
  if (!team.leads()) return;
  digests[row] = bits_of(exponential(ln(squares + 1.5))) ^ (i64)draw(row + ordered + any, item);
  atomic_add(total, squares);
}

// Team per node: the least that any pass over the edges can do, one gathered value each. bench/ measures by it.
KERNEL(gather_neighbours, i64 node, Csr graph, const i32* values, i64* sums) {
  i64 sum = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) sum += values[graph.items[at]];
  sum = team.sum(sum);
  if (team.leads()) sums[node] = sum;
}
