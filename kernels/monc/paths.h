// How natural communities grew.
#pragma once
#include "common/team.h"

// One community a row: its members in the order in which they entered, their levels, and the running sum of their
// hashes, which is equal where two communities are.
BUNDLE Paths {
  i32* members;
  f64* levels;
  i64* hashes;
  i32* sizes;
  i64 width;
};
