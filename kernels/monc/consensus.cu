// Consensus modules: near-duplicate communities, the bridges among them, and what their groups agree on.
#include "common/tally.h"

// Lists that are written wherever a pool has room. `used` goes on counting when it is full.
BUNDLE Pool {
  i64* starts;
  i32* sizes;
  i32* items;
  i64* used;
  i64 room;
};

// Lanes over nodes: counts the modules before `module` that hold them; unless FRESH, only those counted already.
template <bool FRESH>
TIGHT Tally count_holders(const Team team, Tally tally, const i32* nodes, i64 count, Csr holders, i32 module) {
  FOR_LANES(i, 0, count) prefetch(holders.row(nodes[i]));
  FOR_LANES(i, 0, count) {
    for (const i32* other = holders.row(nodes[i]); *other < module; ++other) {
      if (FRESH) tally.add(team, *other, 1);
      else if (Team::ALONE) tally[*other] += tally[*other] != 0;
      else if (tally[*other]) tally.add(team, *other, 1);
    }
  }
  team.sync();
  return tally;
}

// Team per module, taken in `order`, lanes over its members: the earlier ones within `distance` of it (equation 9), in
// any order. None of those may be smaller. So each lacks only a few of its members, and holds one of the first.
KERNEL(find_near_modules, i64 row, const i64* order, Csr modules, Csr holders, f64 distance, Pool near,
       Table table, Scratch<i32> found) {
  const i64 module = order[row], size = modules.size(module), lacked = (i64)(distance * (f64)size);
  const i32* members = modules.row(module);
  Tally tally = count_holders<true>(team, Tally(table, team.rows), members, lacked + 1, holders, module);
  tally = count_holders<false>(team, tally, members + lacked + 1, size - lacked - 1, holders, module);
  i64 count = 0;
  const i32 entries = tally.done(team);
  FOR_TURNS(entry, 0, entries) {
    const i32 other = entry < entries ? tally.key(entry) : module;
    team.append(other != module && size - tally[other] <= lacked, other, found.data, count);
  }
  tally.clear(team);
  const i64 start = team.broadcast(team.leads() ? atomic_add(near.used, count) : 0);
  if (team.leads()) near.starts[module] = start, near.sizes[module] = count;
  if (start + count <= near.room) FOR_LANES(at, 0, count) near.items[start + at] = found.data[at];
}

// Team per module: whether two of its smaller near modules are not near each other.
KERNEL(find_bridges, i64 module, Csr modules, Csr near, u8* bridges, Table table) {
  Tally smaller(table, near.size(module));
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
