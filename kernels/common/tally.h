// Sums of positive integers by key, for one row at a time.
//
// Fill a Tally, call done(), read it, then clear() it, which leaves its Table zero for the next row. The order of
// its entries differs between backends, so whatever reads them must break ties by key. `most` bounds the distinct
// keys of this row. Python sizes a Table with Backend.table().
#pragma once
#include "common/team.h"

#ifdef GPUCD_CUDA

// Thousands of teams cannot each have a place for every key, so on a GPU it is a hash table. Its near part lies in
// shared memory, and is enough for most rows. A key that finds no room there goes to the far part, in device memory.
inline constexpr i32 NEAR_SLOTS = 8;   // for each lane
inline constexpr i32 NEAR_PROBES = 4;

__shared__ struct alignas(16) {
  i64 sums[NEAR_SLOTS * BLOCK];
  i32 keys[NEAR_SLOTS * BLOCK];  // key + 1, so that zero means free
  u16 used[NEAR_SLOTS * BLOCK];
  i32 lengths[BLOCK][2];         // of each team's near and far part, at its first lane
} near_tables;

struct Table : Scratch<i64> {
  i32 first_lane, near_mask;

  // All lanes of a block make one when a launch begins.
  DEVICE Table(Scratch<i64> far, i32 width)
      : Scratch<i64>(far), first_lane(threadIdx.x & -width), near_mask(width * NEAR_SLOTS - 1) {
    const int4 zeros = make_int4(0, 0, 0, 0);
    UNROLL for (i32 at = 0; at < NEAR_SLOTS / 2; ++at) ((int4*)near_tables.sums)[at * BLOCK + threadIdx.x] = zeros;
    UNROLL for (i32 at = 0; at < NEAR_SLOTS / 4; ++at) ((int4*)near_tables.keys)[at * BLOCK + threadIdx.x] = zeros;
    near_tables.lengths[threadIdx.x][0] = near_tables.lengths[threadIdx.x][1] = 0;
    __syncthreads();
  }
};

struct Tally {
  i64* sums;  // of the far part; its keys and its list of used slots follow
  i32 mask, first_lane, near_mask;
  i32 near_count, count;

  DEVICE Tally(Table table, i64 most)
      : sums(table.data), mask((i32)lesser<i64>(1 << highest_bit(table.size / 2), 4ll << highest_bit(most + 1)) - 1),
        first_lane(table.first_lane), near_mask(table.near_mask), near_count(0), count(0) {}

  DEVICE i32* keys() const { return (i32*)(sums + mask + 1); }
  DEVICE i32* used() const { return keys() + mask + 1; }
  DEVICE static u32 hash(i32 key) { return __brev(key * 0x9E3779B1u); }
  DEVICE i32 near_home(i32 key) const { return first_lane * NEAR_SLOTS + (hash(key) & near_mask); }

  // Says that a key is about to be added, which lets a CPU fetch its place early.
  DEVICE void expect(i32) const {}

  // Returns the sum so far, without `amount`.
  DEVICE i64 add(const Team, i32 key, i64 amount) {
    const i32 home = near_home(key);
    i32 slot, old;
    UNROLL for (i32 probe = 0; probe < NEAR_PROBES; ++probe) {
      old = atomicCAS(near_tables.keys + (slot = home ^ probe), 0, key + 1);
      if (old == 0 || old == key + 1) break;
    }
    if (old == 0) near_tables.used[first_lane * NEAR_SLOTS + atomicAdd(near_tables.lengths[first_lane], 1)] = slot;
    if (old == 0 || old == key + 1) return atomic_add(near_tables.sums + slot, amount);
    slot = hash(key) & mask;
    while ((old = atomicCAS(keys() + slot, 0, key + 1)) != 0 && old != key + 1) slot = (slot + 1) & mask;
    if (old == 0) used()[atomicAdd(near_tables.lengths[first_lane] + 1, 1)] = slot;
    return atomic_add(sums + slot, amount);
  }

  DEVICE void add_if(const Team team, bool wanted, i32 key, i64 amount) {
    if (wanted) add(team, key, amount);
  }

  // Makes every lane's additions visible, and returns the number of entries. More may be added afterwards.
  DEVICE i32 done(const Team team) {
    team.sync();
    near_count = near_tables.lengths[first_lane][0], count = near_count + near_tables.lengths[first_lane][1];
    team.sync();
    return count;
  }

  DEVICE i32 near_entry(i32 entry) const { return near_tables.used[first_lane * NEAR_SLOTS + entry]; }
  DEVICE i32 key(i32 entry) const {
    return (entry < near_count ? near_tables.keys[near_entry(entry)] : keys()[used()[entry - near_count]]) - 1;
  }
  DEVICE i64 sum(i32 entry) const {
    return entry < near_count ? near_tables.sums[near_entry(entry)] : sums[used()[entry - near_count]];
  }

  // The key's sum, which is zero if it was never added. Only that of an added key may be changed.
  DEVICE i64& operator[](i32 key) const {
    const i32 home = near_home(key);
    UNROLL for (i32 probe = 0; probe < NEAR_PROBES; ++probe) {
      const i32 held = near_tables.keys[home ^ probe];
      if (held == 0 || held == key + 1) return near_tables.sums[home ^ probe];
    }
    i32 slot = hash(key) & mask;
    while (keys()[slot] != 0 && keys()[slot] != key + 1) slot = (slot + 1) & mask;
    return sums[slot];
  }

  DEVICE void clear(const Team team) {
    done(team);
    ROLLED for (i32 entry = team.lane; entry < near_count; entry += team.size)
      near_tables.keys[near_entry(entry)] = near_tables.sums[near_entry(entry)] = 0;
    ROLLED for (i32 entry = team.lane; entry < count - near_count; entry += team.size) {
      const i32 slot = used()[entry];
      keys()[slot] = sums[slot] = used()[entry] = 0;
    }
    if (team.leads()) near_tables.lengths[first_lane][0] = near_tables.lengths[first_lane][1] = 0;
    near_count = count = 0;
    team.sync();
  }
};

#else

typedef Scratch<i64> Table;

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
  DEVICE i64 sum(i64 entry) const { return sums[used[entry]]; }
  DEVICE i64& operator[](i32 key) const { return sums[key]; }
  DEVICE void clear(const Team) {
    for (i64 entry = 0; entry < count; ++entry) sums[used[entry]] = 0;
    count = 0;
  }
};

#endif

// Whether a CPU has to go to memory for the keys. If not, a pass of its own to expect them costs more than it saves.
DEVICE bool outgrows_cache(Table table) { return Team::ALONE && table.size > 300000; }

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
