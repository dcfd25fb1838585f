// What an edge knows of its ends' common neighbours: ONE_TRIANGLE for each, plus WHOLE over that one's degree.
#pragma once
#include "common/team.h"

inline constexpr i64 WHOLE = 1 << 20;
inline constexpr i64 ONE_TRIANGLE = 1ll << 40;
