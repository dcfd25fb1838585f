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

constexpr i32 GATHERED = 32;

// The same: writes each row's number and value from the run's cursor of the column on. `step` is 0 for no values. If
// `space` has room for it, items are gathered there and written a few cache lines at a time.
KERNEL(fill_columns, i64 run, const i64* cuts, Csr rows, const f32* values, i64 step, i64 columns, i64* cursors,
       i32* items, f32* moved, Spare<i32> space) {
  i64* own = cursors + run * columns;
  if (space.size < columns * (2 * GATHERED + 1)) {
    for (i64 row = cuts[run]; row < cuts[run + 1]; ++row) {
      for (i64 at = rows.begin(row), end = rows.end(row); at < end; ++at) {
        const i64 place = own[rows.items[at]]++;
        prefetch(items + place + 16);
        items[place] = row;
        if (step) prefetch(moved + place + 16), moved[place] = values[at];
      }
    }
    return;
  }
  i32* counts = space.data + columns * 2 * GATHERED;
  const auto flush = [&](i64 column, i32 count) {
    const i32* gathered = space.data + column * 2 * GATHERED;
    const i64 place = own[column];
    for (i32 i = 0; i < count; ++i) items[place + i] = gathered[2 * i];
    for (i32 i = 0; i < count * step; ++i) moved[place + i] = from_bits(gathered[2 * i + 1]);
    own[column] += count, counts[column] = 0;
  };
  for (i64 column = 0; column < columns; ++column) counts[column] = 0;
  for (i64 row = cuts[run]; row < cuts[run + 1]; ++row) {
    for (i64 at = rows.begin(row), end = rows.end(row); at < end; ++at) {
      const i64 column = rows.items[at];
      i32* place = space.data + (column * GATHERED + counts[column]) * 2;
      place[0] = row, place[1] = step ? bits_of(values[at]) : 0;
      if (++counts[column] == GATHERED) flush(column, GATHERED);
    }
  }
  for (i64 column = 0; column < columns; ++column) flush(column, counts[column]);
}
