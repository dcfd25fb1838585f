// The fitness of Havemann et al.: (inner weight + 1) / (total weight)^alpha, with inner edges counted twice.
#pragma once
#include "common/numbers.h"

// `running` sums the nodes' strengths, `inverse` holds their reciprocals, and `one` is the integer weight that stands
// for 1.
BUNDLE Fitness {
  const i64* running;
  const f32* inverse;
  f64 one;

  DEVICE i64 strength(i32 node) const { return running[node + 1] - running[node]; }

  // 1/alpha of equation 3: the level from which a node that has `links` to a community does not lower its fitness.
  DEVICE f64 level(i64 inner, i64 total, i64 links, i64 strength) const {
    return ln1p((f64)strength / (f64)total) / ln1p((f64)(2 * links) / ((f64)inner + one));
  }
};

// The lowest level of all lanes and, among equals, the smallest key.
struct Lowest {
  f64 level = 1e308;
  i32 key = -1;

  DEVICE void offer(f64 offered, i32 offered_key) {
    if (offered < level || (offered == level && offered_key < key)) level = offered, key = offered_key;
  }
  DEVICE void agree(const Team team) {
    const f64 lowest = team.min(level);
    key = (i32)team.min((u32)(level == lowest ? key : -1));
    level = lowest;
  }
};
