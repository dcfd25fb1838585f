// The paths along which natural communities grew: where two of them meet, and their moves between arrays.
#include "monc/paths.h"

// Team per group of paths that end alike, lanes over them. Size by size from `first` on, those that have become
// equal keep the one with the lowest level, or else the first; the others are cut there and follow it. A path takes
// part from its `known` size on. `space` holds six numbers for each path, and is left in any state.
KERNEL(merge_equal_paths, i64 group, Csr groups, Paths paths, const i32* known, i64 first, i64* followed,
       Scratch<i32> space) {
  i64 count = groups.size(group);
  if (count < 2) return;
  i32 *open = space.data, *leaders = open + count + 1;  // a hash table of the best path for each community
  const i64 last = paths.sizes[groups.row(group)[0]];
  team.sync();
  FOR_LANES(i, 0, count) open[i] = groups.row(group)[i];
  for (i64 size = first; size <= last && count > 1; ++size) {
    const i64 mask = (4ll << highest_bit(count)) - 1;
    const auto hash = [&](i32 path) { return paths.hashes[path * paths.width + size - 1]; };
    const auto level = [&](i32 path) { return paths.levels[path * paths.width + size - 1]; };
    // The path's place in the table, which is free or has a path with the same community.
    const auto place = [&](i32 path, i32& holder) {
      i64 at = hash(path) & mask;
      while ((holder = shared_load(leaders + at)) >= 0 && hash(holder) != hash(path)) at = (at + 1) & mask;
      return leaders + at;
    };
    FOR_LANES(at, 0, mask + 1) leaders[at] = -1;
    team.sync();
    FOR_LANES(i, 0, count) {
      for (i32 path = open[i], holder; known[path] <= size;) {
        i32* at = place(path, holder);
        if (holder >= 0 && (level(holder) < level(path) || (level(holder) == level(path) && holder < path))) break;
        if (team.replace(at, holder, path)) break;
      }
    }
    team.sync();
    i64 left = 0;
    FOR_TURNS(i, 0, count) {
      const i32 path = open[lesser(i, count - 1)];
      i32 leader = path;
      if (i < count && known[path] <= size) place(path, leader);
      if (leader != path) followed[path] = leader, paths.sizes[path] = size;
      team.append((i < count) & (leader == path), path, open, left);
    }
    count = left;
  }
  team.sync();
}

// Team per path: copies it from its start in one pair of arrays to its place in another.
KERNEL(copy_paths, i64 row, const i64* starts, const i32* sizes, const i32* members, const f64* levels,
       const i64* places, i32* new_members, f64* new_levels) {
  FOR_LANES(at, 0, sizes[row]) {
    new_members[places[row] + at] = members[starts[row] + at];
    new_levels[places[row] + at] = levels[starts[row] + at];
  }
}
