// The set of some listed keys, for one row at a time. It borrows a Table, and clear() leaves that zero.
#pragma once
#include "common/tally.h"

#ifdef GPUCD_CUDA

struct Set {
  Tally tally;

  DEVICE Set(const Team team, Table table, const i32* keys, i64 count) : tally(table, count) {
    FOR_LANES(at, 0, count) tally.add(team, keys[at], 1);
    tally.done(team);
  }
  DEVICE bool has(i32 key) const { return tally[key]; }
  DEVICE void clear(const Team team) { tally.clear(team); }
};

#else

// A bit for each key, which stays in the cache where a Tally would not.
struct Set {
  u64* words;
  const i32* keys;
  i64 count;

  DEVICE Set(const Team, Table table, const i32* keys, i64 count) : words((u64*)table.data), keys(keys), count(count) {
    for (i64 at = 0; at < count; ++at) words[keys[at] >> 6] |= 1ull << (keys[at] & 63);
  }
  DEVICE bool has(i32 key) const { return words[key >> 6] >> (key & 63) & 1; }
  DEVICE void clear(const Team) {
    for (i64 at = 0; at < count; ++at) words[keys[at] >> 6] = 0;
  }
};

#endif
