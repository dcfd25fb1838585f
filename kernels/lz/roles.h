// Li and Zhang's node roles. FLAT is not yet decided.
#pragma once
#include "common/team.h"

enum Role : u8 { NO_EDGES, HUB, SINK, ISOLATED, LEAF, INNER, FLAT };
