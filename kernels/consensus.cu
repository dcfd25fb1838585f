// Consensus modules: near-duplicate communities, the bridges among them, and what their groups agree on.
#include "tally.h"

// Team per module, lanes over its members: the modules within `distance` of it (equation 9), in any order.
// Unless `filling`, `offsets` gets their number.
KERNEL(find_near_modules, i64 module, Csr modules, Csr holders, f64 distance, i64 most, i64 filling, i64* offsets,
       i32* near, Table table) {
  Tally tally(table, most);
  FOR_LANES(at, modules.begin(module), modules.end(module)) {
    const i32 node = modules.items[at];
    for (i64 held = holders.begin(node), end = holders.end(node); held < end; ++held) tally.add(team, holders.items[held], 1);
  }
  i64 count = 0;
  const i32 entries = tally.done(team);
  FOR_TURNS(entry, 0, entries) {
    const i32 other = entry < entries ? tally.key(entry) : module;
    const i64 smaller = lesser(modules.size(module), modules.size(other));
    const bool close = other != module && (f64)(smaller - tally.sum(entry)) <= distance * (f64)smaller;
    if (!filling) count += close;
    else if (team.any(close)) team.append(close, other, near + offsets[module], count);
  }
  tally.clear(team);
  if (filling) return;
  count = team.sum(count);
  if (team.leads()) offsets[module] = count;
}

// Team per module: whether two of its smaller near modules are not near each other.
KERNEL(find_bridges, i64 module, Csr modules, Csr near, i64 most, u8* bridges, Table table) {
  Tally smaller(table, most);
  FOR_LANES(at, near.begin(module), near.end(module)) {
    if (modules.size(near.items[at]) < modules.size(module)) smaller.add(team, near.items[at], 1);
  }
  const i32 count = smaller.done(team);
  bool bridge = false;
  FOR_LANES(entry, 0, count) bridge |= near.size(smaller.key(entry)) < count;
  bridge = team.any(bridge);
  for (i32 entry = 0; entry < count && !bridge; ++entry) {
    i64 known = 0;
    FOR_LANES(at, near.begin(smaller.key(entry)), near.end(smaller.key(entry))) known += smaller[near.items[at]];
    bridge = team.sum(known) < count - 1;
  }
  smaller.clear(team);
  if (team.leads()) bridges[module] = bridge;
}
