// Sorts one row's numbers.
#pragma once
#include "common/team.h"

DEVICE void sort(const Team team, i64* items, i64 count) {
#ifdef GPUCD_CUDA
  // A bitonic network whose comparisons all point one way, so that it can end anywhere.
  for (i64 size = 2; size < 2 * count; size *= 2) {
    for (i64 step = size / 2, flip = size - 1; step; flip = step /= 2) {
      team.sync();
      FOR_LANES(at, 0, count) {
        const i64 other = at ^ flip;
        if (other <= at || other >= count) continue;
        const i64 first = items[at], second = items[other];
        items[at] = lesser(first, second), items[other] = greater(first, second);
      }
    }
  }
  team.sync();
#else
  std::sort(items, items + count);
#endif
}
