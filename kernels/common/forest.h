// Sets that teams join at the same time, as a forest in which a parent is smaller than its child. Its shape depends on
// the order of the rows, but each root is the smallest member of its set.
#pragma once
#include "common/team.h"

// Halves the path on the way.
DEVICE i32 root_of(i32* parents, i32 node) {
  for (i32 parent; (parent = shared_load(parents + node)) != node;) {
    const i32 further = shared_load(parents + parent);
    if (further != parent) atomic_min(parents + node, further);
    node = further;
  }
  return node;
}

DEVICE void join(i32* parents, i32 a, i32 b) {
  do a = root_of(parents, a), b = root_of(parents, b);
  while (a != b && !atomic_replace(parents + greater(a, b), greater(a, b), lesser(a, b)));
}
