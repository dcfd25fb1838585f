// Changes to a cover that no score judges, and its memberships as lists.
#include "evidence/score.h"
#include "evidence/slots.h"

// Lane per membership.
KERNEL(assign_memberships, i64 at, const i32* nodes, const i32* places, const i32* communities, Slots slots) {
  slots.of(nodes[at])[places[at]] = communities[at];
}

// Lane per node without memberships: takes the strongest that are listed at its number in the user's graph. Of equal
// ones the last listed comes first.
KERNEL(adopt_memberships, i64 node, const i32* originals, Csr listed, const f32* strengths, Slots slots) {
  const i64 first = listed.begin(originals[node]), count = listed.size(originals[node]);
  i64 last = 0x7FFFFFFFFFFFFFFFll;
  for (i32 slot = 0; slot < lesser<i64>(count, SLOTS); ++slot) {
    i64 best = 0;
    for (i64 at = 0; at < count; ++at) {
      const i64 rank = (i64)bits_of(strengths[first + at]) << 32 | at;
      if (rank < last) best = greater(best, rank);
    }
    slots.of(node)[slot] = listed.items[first + (i32)best], last = best;
  }
}

// Lane per node: it is to choose again if it has between so many memberships, and with `only` not otherwise.
KERNEL(activate_nodes, i64 node, Csr graph, Slots slots, i64 least, i64 most, i64 only, Activity activity) {
  const i32 held = size_of(slots.load(node));
  const i32 otherwise = only ? activity.full_patience(graph.size(node)) : activity.patience[node];
  activity.patience[node] = (held >= least) & (held <= most) ? 0 : otherwise;
}

// Lane per community, which is to become its target or to go for -1. `stays` gets those that are left, and
// `removed` counts those with members that are not.
KERNEL(plan_renaming, i64 community, const i32* targets, Sums sums, u8* changed, i64* stays, i64* removed) {
  const i32 target = targets[community];
  const bool filled = sums.of(community)[SIZE];
  stays[community] = target == community && filled;
  if (target == community) return;
  shared_store(changed + community, (u8)1);
  if (target >= 0) shared_store(changed + target, (u8)1);
  if (filled) atomic_add(removed, 1ll);
}

// Lane per community: its new number, from the running count of those that stay. Unless it has changed, it keeps its
// row of what has been tried on it.
KERNEL(number_communities, i64 community, const i32* targets, const i64* places, const u8* changed, const i64* tried,
       i32* numbers, i64* kept) {
  const i32 target = targets[community];
  const i32 number = target >= 0 && places[target + 1] > places[target] ? places[target] : -1;
  numbers[community] = number;
  if (number >= 0 && !changed[community])
    kept[2 * number] = tried[2 * community], kept[2 * number + 1] = tried[2 * community + 1];
}

// Lane per node that has just been counted: gives each community its new number, or drops it for -1. Members of
// `changed` ones choose again, unless their one community has only grown and explains all their edges.
KERNEL(rename_communities, i64 node, const i32* numbers, const u8* changed, Slots slots, Counts counts,
       Activity activity) {
  i32* labels = slots.of(node);
  const bool interior = slots.interior(node, counts);
  i32 kept = 0, held = 0;
  for (; held < SLOTS && labels[held] >= 0; ++held) {
    const i32 number = numbers[labels[held]];
    if (changed[labels[held]] && (number < 0 || !interior)) activity.activate(node);
    bool fresh = number >= 0;
    for (i32 slot = 0; slot < kept; ++slot) fresh &= labels[slot] != number;
    if (fresh) labels[kept++] = number;
  }
  while (kept < held) labels[kept++] = -1;
}

// Lane per node: its best community, or -1.
KERNEL(list_firsts, i64 node, Slots slots, i32* firsts) { firsts[node] = slots.of(node)[0]; }

// Lane per node: its number of memberships, at its number in the user's graph.
KERNEL(count_memberships, i64 node, const i32* originals, Slots slots, i64* counted) {
  prefetch(counted + originals[lesser(node + 16, team.rows - 1)]);
  counted[originals[node]] = size_of(slots.load(node));
}

// Team per node: lists its communities, with the share of its weight that leads into each.
KERNEL(list_memberships, i64 node, Weighted graph, Slots slots, Counts counts, const i32* originals,
       const i64* offsets, i32* communities, f32* strengths) {
  if (Team::ALONE && node + 16 < team.rows) {
    prefetch(offsets + originals[node + 16]);
    prefetch(communities + offsets[originals[node + 8]]), prefetch(strengths + offsets[originals[node + 8]]);
  }
  const i32 held = size_of(slots.load(node));
  const i64 first = offsets[originals[node]];
  const auto write = [&](i32 slot, f64 share) {
    if (!team.leads()) return;
    communities[first + slot] = slots.of(node)[slot], strengths[first + slot] = (f32)greater(share, 1e-30);
  };
  if (held == 1 && !graph.step) return write(0, counts.inside[node] / (f64)graph.size(node));
  for (i32 slot = 0; slot < held; slot += 2) {  // most nodes have two
    const i32 one = slots.of(node)[slot], other = slots.of(node)[slot + 1];
    i64 in_one = 0, in_other = 0, all = 0;
    FOR_LANES(at, graph.begin(node), graph.end(node)) {
      if (Team::ALONE) prefetch(slots.of(graph.rows().soon(at)));
      const Labels theirs = slots.load(graph.items[at]);
      const i64 weight = graph.weight(at);
      all += weight, in_one += weight * theirs.holds(one), in_other += weight * theirs.holds(other);
    }
    in_one = team.sum(in_one), in_other = team.sum(in_other), all = team.sum(all);
    write(slot, (f64)in_one / (f64)all);
    if (slot + 1 < held) write(slot + 1, (f64)in_other / (f64)all);
  }
}
