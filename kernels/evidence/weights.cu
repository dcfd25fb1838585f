// Classes of edge weights, and how often an edge of each lies inside a community.
#include "common/team.h"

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
