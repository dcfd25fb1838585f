// Sets of small numbers as bits, in memory that one team owns.
#pragma once
#include "common/team.h"

DEVICE bool has(const u32* bits, u32 node) { return bits[node / 32] >> (node % 32) & 1; }

// Sets a bit, and tells whether it was clear.
DEVICE bool mark(const Team team, u32* bits, u32 node) {
  return !(team.set_bits(bits + node / 32, 1u << (node % 32)) >> (node % 32) & 1);
}

// Empties a set that holds these numbers alone.
template <class Number> DEVICE void unmark(const Team team, u32* bits, const Number* nodes, i64 count) {
  team.sync();
  FOR_LANES(at, 0, count) bits[nodes[at] / 32] = 0;
  team.sync();
}
