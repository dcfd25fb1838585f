// The two steps of Li and Zhang's method whose outcome depends on the order of their rows.
#include "lz/roles.h"

constexpr i64 UNREACHABLE = 65535;  // the largest distance that two bytes hold

// Row per flat node, in node order. Centralities are even, so adding one raises a node by less than a degree.
KERNEL(settle_flat_nodes, i64 row, const i32* flat, Csr neighbours, i64* centrality, u8* roles) {
  const i32 node = flat[row];
  bool beside_raised = false, after_hub = false;
  FOR_LANES(at, neighbours.begin(row), neighbours.end(row)) {
    const i32 other = neighbours.items[at];
    beside_raised |= centrality[other] & 1;
    after_hub |= other < node && roles[other] == HUB;
  }
  roles[node] = beside_raised ? ISOLATED : HUB;
  centrality[node] += !beside_raised && !after_hub;
}

// Complete linkage over a list of communities. A merged community takes over its first child's slot (its row and
// column of `distances`) and, having the newest number, stands at the end of the list.
BUNDLE Linkage {
  u16* distances;
  i32* list;       // the live branches in order
  i32* slots;      // of each branch
  u16* nearest;    // for each branch, at most the distance to any other
  i64* progress;   // level, place in the list, length of the list
  i64 leaves;
};

// Row per merge: joins the next pair, row by row, whose distance is the current level. A row that has no pair
// left leaves its level zero. `near` gets the branches that are within that level of both children.
KERNEL(merge_next_pair, i64 merge, Linkage linkage, i32* children, i32* levels, u32* near, i64 near_words) {
  auto [distances, list, slots, nearest, progress, leaves] = linkage;
  i64 &level = progress[0], &place = progress[1], &length = progress[2];
  i64 partner = 0;
  while (level < UNREACHABLE) {
    if (place == length) {
      i64 lowest = UNREACHABLE;
      for (i64 at = 0; at < length; ++at) lowest = lesser<i64>(lowest, nearest[list[at]]);
      level = greater(level + 1, lowest);
      place = 0;
      continue;
    }
    if (nearest[list[place]] <= level) {
      const u16* row = distances + slots[list[place]] * leaves;
      for (partner = place + 1; partner < length && row[slots[list[partner]]] != level;) ++partner;
      if (partner < length) break;
      u16 least = UNREACHABLE;
      for (i64 at = 0; at < length; ++at) least = at == place ? least : lesser(least, row[slots[list[at]]]);
      nearest[list[place]] = least;
    }
    ++place;
  }
  if (level == UNREACHABLE) return;

  const i32 first = list[place], second = list[partner];
  std::memmove(list + partner, list + partner + 1, (--length - partner) * sizeof *list);
  std::memmove(list + place, list + place + 1, (--length - place) * sizeof *list);
  u16* kept = distances + slots[first] * leaves;
  const u16* gone = distances + slots[second] * leaves;
  for (i64 at = 0; at < length; ++at) {
    const i64 other = list[at], slot = slots[other];
    if (gone[slot] > kept[slot]) distances[slot * leaves + slots[first]] = kept[slot] = gone[slot];
    if (kept[slot] <= level) near[merge * near_words + other / 32] |= 1u << (other % 32);
  }
  slots[leaves + merge] = slots[first];
  list[length++] = leaves + merge;
  children[2 * merge] = first;
  children[2 * merge + 1] = second;
  levels[merge] = level;
}
