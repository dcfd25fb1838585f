// Each community's members, its edges inside (counted from both ends) and their weight, and its members' degrees.
#pragma once
#include "team.h"

BUNDLE Census {
  const i64* sizes;
  i64* links;
  i64* weights;
  i64* degrees;
};
