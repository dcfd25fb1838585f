// Turns memberships by node into members by community, by counting. It runs on the host, where results live.
#include "common/team.h"

// Lane per run of rows, which begin at `cuts`: its count of each column, and the first row that has it.
KERNEL(count_columns, i64 run, const i64* cuts, Csr rows, i64 columns, i64* counts, i32* firsts) {
  for (i64 row = cuts[run + 1] - 1; row >= cuts[run]; --row) {
    for (i64 at = rows.begin(row), end = rows.end(row); at < end; ++at) {
      ++counts[run * columns + rows.items[at]], firsts[run * columns + rows.items[at]] = row;
    }
  }
}

// The same: writes each row's number and value from the run's cursor of the column on. `step` is 0 for no values.
KERNEL(fill_columns, i64 run, const i64* cuts, Csr rows, const f32* values, i64 step, i64 columns, i64* cursors,
       i32* items, f32* moved) {
  i64* own = cursors + run * columns;
  for (i64 row = cuts[run]; row < cuts[run + 1]; ++row) {
    for (i64 at = rows.begin(row), end = rows.end(row); at < end; ++at) {
      const i64 place = own[rows.items[at]]++;
      prefetch(items + place + 16);
      items[place] = row;
      if (step) prefetch(moved + place + 16), moved[place] = values[at];
    }
  }
}
