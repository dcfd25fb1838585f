// Sums of positive integers by key, for one row at a time.
//
// Fill a Tally, call done(), read it, then clear() it, which leaves its Table zero for the next row. The order of
// its entries differs between backends, so whatever reads them must break ties by key. `most` bounds the distinct
// keys of this row. Python sizes a Table with Backend.table().
#pragma once
#include "common/team.h"

typedef Scratch<i64> Table;

// Whether a CPU has to go to memory for the keys. If not, a pass of its own to expect them costs more than it saves.
DEVICE bool outgrows_cache(Table table) { return Team::ALONE && table.size > 300000; }

#ifdef GPUCD_CUDA

// Thousands of teams cannot each have a place for every key, so on a GPU it is a hash table.
struct Tally {
  i64* sums;
  i32* keys;  // key + 1, so that zero means free
  i32* used;
  i32* length;
  i32 mask;
  i32 count;

  DEVICE Tally(Table table, i64 most) : count(0) {
    const i32 room = 1 << highest_bit((table.size - 1) / 2);
    sums = table.data + 1;
    keys = (i32*)(sums + room);
    used = keys + room;
    length = (i32*)table.data;
    mask = (i32)lesser<i64>(room, 4ll << highest_bit(most + 1)) - 1;
  }

  DEVICE i32 home(i32 key) const { return (i32)(((u64)(u32)key * 0x9E3779B97F4A7C15ull) >> 33) & mask; }

  // Says that a key is about to be added, which lets a CPU fetch its place early.
  DEVICE void expect(i32) const {}

  // Returns the sum so far, without `amount`.
  DEVICE i64 add(const Team, i32 key, i64 amount) {
    i32 slot = home(key), old;
    while ((old = atomicCAS(keys + slot, 0, key + 1)) != 0 && old != key + 1) slot = (slot + 1) & mask;
    if (old == 0) used[atomicAdd(length, 1)] = slot;
    return atomic_add(sums + slot, amount);
  }

  DEVICE void add_if(const Team team, bool wanted, i32 key, i64 amount) {
    if (wanted) add(team, key, amount);
  }

  // Makes every lane's additions visible, and returns the number of entries. More may be added afterwards.
  DEVICE i32 done(const Team team) {
    team.sync();
    count = *length;
    team.sync();
    return count;
  }

  DEVICE i32 key(i64 entry) const { return keys[used[entry]] - 1; }
  DEVICE i64& sum(i64 entry) const { return sums[used[entry]]; }

  // The key's sum, which is zero if it was never added. Only that of an added key may be changed.
  DEVICE i64& operator[](i32 key) const {
    i32 slot = home(key);
    while (keys[slot] != 0 && keys[slot] != key + 1) slot = (slot + 1) & mask;
    return sums[slot];
  }

  DEVICE void clear(const Team team) {
    FOR_LANES(entry, 0, done(team)) keys[used[entry]] = sums[used[entry]] = 0, used[entry] = 0;
    if (team.leads()) *length = 0;
    count = 0;
    team.sync();
  }
};

#else

// A CPU's few threads can, which is twice as fast. A sum that was set to zero must not be added to again.
struct Tally {
  i64* sums;
  i32* used;
  i64 count;

  DEVICE Tally(Table table, i64) : sums(table.data), used((i32*)(table.data + table.size * 2 / 3)), count(0) {}

  DEVICE void expect(i32 key) const { prefetch(sums + key); }

  // Whether a key is new cannot be predicted, so this does not branch on it.
  DEVICE i64 add(const Team, i32 key, i64 amount) {
    const i64 old = sums[key];
    used[count] = key;
    count += old == 0;
    sums[key] = old + amount;
    return old;
  }
  DEVICE void add_if(const Team, bool wanted, i32 key, i64 amount) {
    used[count] = key;
    count += wanted & (sums[key] == 0);
    sums[key] += amount & -(i64)wanted;
  }
  DEVICE i32 done(const Team) const { return count; }
  DEVICE i32 key(i64 entry) const { return used[entry]; }
  DEVICE i64& sum(i64 entry) const { return sums[used[entry]]; }
  DEVICE i64& operator[](i32 key) const { return sums[key]; }
  DEVICE void clear(const Team) {
    for (i64 entry = 0; entry < count; ++entry) sums[used[entry]] = 0;
    count = 0;
  }
};

#endif

// The candidate with the highest score, in single precision; among equals, the smallest key. Both live in one
// integer, so that choosing is a maximum and needs no branch.
struct Best {
  i64 packed = -0x7FFFFFFF00000000ll;

  DEVICE void offer(f32 score, i32 key) {
    const i32 bits = bits_of(score + 0.f);  // adding zero turns -0 into 0
    packed = greater(packed, (i64)((u64)(u32)(bits ^ (bits >> 31 & 0x7FFFFFFF)) << 32 | (u32)~key));
  }
  // The same for a score that is not negative, in fewer steps.
  DEVICE void offer_positive(f32 score, i32 key) { packed = greater(packed, (i64)bits_of(score) << 32 | (u32)~key); }
  DEVICE f32 score() const {
    const i32 bits = (i32)(packed >> 32);
    return from_bits(bits ^ (bits >> 31 & 0x7FFFFFFF));
  }
  // Leaves the best of all lanes in every lane, and returns its key: -1 if none was offered.
  DEVICE i32 agree(const Team team) {
    packed = team.max(packed);
    return ~(i32)packed;
  }
};
