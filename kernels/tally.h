// Sums of integers by key: a team's hash table in Scratch, whose size comes from tally_size() in Python.
#pragma once
#include "team.h"

// Fill it, call done(), read it, then clear() it for the next row. The order of its entries varies from run
// to run on a GPU, so whatever reads them must break ties by key.
struct Tally {
  i64* sums;
  i32* keys;  // key + 1, so that zero means free
  i32* used;
  i32* length;
  i32 mask;
  i32 count;

  // `most` bounds the distinct keys. A sparse table rarely collides; a small one stays in cache.
  DEVICE Tally(Scratch<i64> scratch, i64 most) : count(0) {
    const i32 room = 1 << highest_bit((scratch.size - 2) / 2);
    sums = scratch.data + 1;
    keys = (i32*)(sums + room);
    used = keys + room;
    length = (i32*)scratch.data;
    mask = (i32)lesser<i64>(room, greater<i64>(1024, 8ll << highest_bit(most + 1))) - 1;
  }

  DEVICE i32 home(i32 key) const { return (i32)(((u64)(u32)key * 0x9E3779B97F4A7C15ull) >> 33) & mask; }

  // The key's slot, which is claimed if the key is new.
  DEVICE i32 insert(const Team team, i32 key) {
    i32 slot = home(key);
    while (!team.claim(keys, slot, key + 1, used, team.counter(length, &count))) slot = (slot + 1) & mask;
    return slot;
  }
  DEVICE void add(const Team team, i32 key, i64 amount) { team.add(sums + insert(team, key), amount); }

  // Makes every lane's additions visible, and returns the number of entries. More may be added afterwards.
  DEVICE i32 done(const Team team) {
    team.sync();
    count = *team.counter(length, &count);
    team.sync();
    return count;
  }

  DEVICE i32 key(i64 entry) const { return keys[used[entry]] - 1; }
  DEVICE i64& sum(i64 entry) const { return sums[used[entry]]; }

  // The key's slot, or else a free one, whose sum is zero.
  DEVICE i32 find(i32 key) const {
    i32 slot = home(key);
    while ((u32)(keys[slot] ^ (key + 1)) * (u64)(u32)keys[slot] != 0) slot = (slot + 1) & mask;
    return slot;
  }
  DEVICE i64 get(i32 key) const { return sums[find(key)]; }

  DEVICE void clear(const Team team) {
    done(team);
    FOR_LANES(entry, 0, count) {
      keys[used[entry]] = 0;
      sums[used[entry]] = 0;
    }
    if (team.leads()) *length = 0;
    count = 0;
    team.sync();
  }
};

// The candidate with the highest score; among equals, the smallest key. Its key is -1 until one is offered.
template <class Score> struct Best {
  Score score;
  i32 key;

  // Only scores above `floor` count.
  DEVICE explicit Best(Score floor) : score(floor), key(-1) {}
  DEVICE void offer(Score offered, i32 offered_key) {
    const bool better = (offered > score) | ((offered == score) & (offered_key < key));
    score = better ? offered : score;
    key = better ? offered_key : key;
  }
  // Leaves the best of all lanes in every lane.
  DEVICE void agree(const Team team) {
    const Score top = team.max(score);
    key = (i32)team.min((u32)(score == top ? key : -1));
    score = top;
  }
};
