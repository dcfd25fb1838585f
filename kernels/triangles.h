// What an edge knows of its ends' common neighbours: ONE_TRIANGLE for each, plus WHOLE over that one's degree.
#pragma once
#include "team.h"

constexpr i64 WHOLE = 1 << 20, ONE_TRIANGLE = WHOLE * WHOLE;
