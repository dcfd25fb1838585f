// Li and Zhang's node roles, in the order of ROLES in gpucd/methods/roles.py.
#pragma once
#include "team.h"

enum Role : u8 { NO_EDGES, HUB, SINK, ISOLATED, LEAF, INNER, FLAT };
