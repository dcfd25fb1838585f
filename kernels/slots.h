// The memberships of the evidence method: up to SLOTS communities a node, best first, padded with -1.
#pragma once
#include "graph.h"
#include "pack.h"

constexpr i32 SLOTS = 8;

BUNDLE Slots {
  i32* labels;

  DEVICE i32* of(i64 node) const { return labels + node * SLOTS; }
  DEVICE bool has(i64 node, i32 community) const {
    return Pack<i32, SLOTS>::load(of(node)).holds(community);
  }
  template <class Visit> DEVICE void each(i64 node, Visit visit) const {
    for (i32 slot = 0; slot < SLOTS && of(node)[slot] >= 0; ++slot) visit(of(node)[slot]);
  }
};
