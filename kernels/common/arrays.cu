// The few operations on whole arrays that the backends offer. CuPy's own would each be a module to compile.
#include "common/team.h"

constexpr i32 CLASSES = 64;
constexpr i32 LEAST_CLASS = 2;  // shorter rows get the same teams

DEVICE i32 class_of(i64 length) { return highest_bit(greater<i64>(length, 1 << LEAST_CLASS) - 1) + 1; }

// Lane per number.
KERNEL(count_up, i64 at, i32* numbers) { numbers[at] = at; }

// Team per run of bytes.
KERNEL(copy_bytes, i64 row, i64 run, i64 count, const u8* source, u8* target) {
  FOR_LANES(at, row * run, lesser(row * run + run, count)) target[at] = source[at];
}

// Lane per row.
KERNEL(measure_rows, i64 row, Csr rows, i64* sizes) { sizes[row] = rows.size(row); }

// Team per run of lengths. `tallies` gets the rows of each class, and then the longest length and the sum.
KERNEL(count_classes, i64 row, i64 run, i64 count, const i64* lengths, i64* tallies) {
  i64 longest = 0, total = 0;
  FOR_LANES(at, row * run, lesser(row * run + run, count)) {
    atomic_add(tallies + class_of(lengths[at]), 1ll);
    longest = greater(longest, lengths[at]), total += lengths[at];
  }
  longest = team.max(longest), total = team.sum(total);
  if (team.leads()) atomic_max(tallies + CLASSES, longest), atomic_add(tallies + CLASSES + 1, total);
}

// Lane per row: lists it from its class's cursor on, in any order.
KERNEL(list_classes, i64 row, const i64* lengths, i64* cursors, i32* listed) {
  listed[atomic_add(cursors + class_of(lengths[row]), 1ll)] = row;
}

// Team per run of sizes.
KERNEL(sum_runs, i64 row, i64 run, i64 count, const i64* sizes, i64* sums) {
  i64 sum = 0;
  FOR_LANES(at, row * run, lesser(row * run + run, count)) sum += sizes[at];
  sum = team.sum(sum);
  if (team.leads()) sums[row] = sum;
}

// Team per run of sizes, after sum_runs; each lane takes a stretch of it. The offsets are one more than the sizes.
KERNEL(scan_runs, i64 row, i64 run, i64 count, const i64* sizes, const i64* sums, i64* offsets) {
  const i64 stretch = (run + team.size - 1) / team.size, first = row * run + team.lane * stretch;
  const i64 end = lesser(first + stretch, lesser(row * run + run, count));
  i64 before = 0, total = 0;
  FOR_LANES(earlier, 0, row) before += sums[earlier];
  before = team.sum(before);
  for (i64 at = first; at < end; ++at) total += sizes[at];
  for (i32 step = 1; step < team.size; step *= 2) {
    const i64 other = team.swap(total, step);
    before += team.lane & step ? other : 0, total += other;
  }
  if (!first) offsets[0] = 0;
  for (i64 at = first; at < end; ++at) offsets[at + 1] = before += sizes[at];
}
