// Changes to a draft that no score judges, and its memberships as lists.
#include "evidence/score.h"
#include "evidence/slots.h"

// Lane per membership.
KERNEL(assign_memberships, i64 at, const i32* nodes, const i32* places, const i32* communities, Slots slots) {
  slots.of(nodes[at])[places[at]] = communities[at];
}

// Lane per node: it is to choose again if it has between so many memberships, and so many stray ends.
KERNEL(activate_nodes, i64 node, Slots slots, Counts counts, i64 least, i64 most, f64 least_stray, Activity activity) {
  const i32 held = size_of(slots.load(node));
  const bool wanted = (held >= least) & (held <= most) & (counts.stray[node] >= (f32)least_stray);
  activity.changes[node] = wanted ? ACTIVE : activity.changes[node];
}

// Lane per node: it need not choose if its stray ends could neither give it a second community nor replace its first.
KERNEL(rest_nodes, i64 node, Slots slots, Counts counts, Activity activity) {
  const f32 stray = counts.stray[node];
  activity.changes[node] *= (slots.of(node)[1] >= 0) | (stray >= SECOND_LEAST) | (stray >= counts.inside[node * SLOTS]);
}

// Lane per community, which is to become its target or to go for -1. `stays` gets those that are left, and
// `removed` counts those with members that are not.
KERNEL(plan_renaming, i64 community, const i32* targets, Ledger ledger, u8* changed, i64* stays, i64* removed) {
  const i32 target = targets[community];
  const bool filled = ledger.of(community)[SIZE];
  stays[community] = target == community && filled;
  if (target == community) return;
  shared_store(changed + community, (u8)1);
  if (target >= 0) shared_store(changed + target, (u8)1);
  if (filled) atomic_add(removed, 1ll);
}

// Lane per community: its new number, from the running count of those that stay.
KERNEL(number_communities, i64 community, const i32* targets, const i64* places, i32* numbers) {
  const i32 target = targets[community];
  numbers[community] = target >= 0 && places[target + 1] > places[target] ? places[target] : -1;
}

// Lane per community: adds its row to that of its new number. Unless it has `changed`, it keeps its probes.
KERNEL(rename_rows, i64 community, const i32* numbers, const u8* changed, Ledger ledger, Probes probes, Ledger renamed,
       Probes kept) {
  const i32 number = numbers[community];
  if (number < 0) return;
  UNROLL for (i32 at = 0; at < COLUMNS; ++at) atomic_add(renamed.of(number) + at, ledger.of(community)[at]);
  if (changed[community]) return;
  kept.matched[number] = probes.matched[community], kept.halved[number] = probes.halved[community];
}

// Lane per node that has just been counted: gives each community its new number, or drops it for -1. Members of
// `changed` ones choose again, unless their one community has only grown and explains all their edges.
KERNEL(rename_communities, i64 node, const i32* numbers, const u8* changed, Slots slots, Counts counts, Books books,
       Activity activity) {
  i32* labels = slots.of(node);
  const bool content = labels[1] < 0 && !counts.stray[node];
  i32 kept = 0, held = 0;
  for (; held < SLOTS && labels[held] >= 0; ++held) {
    const i32 number = numbers[labels[held]];
    if (changed[labels[held]] && (number < 0 || !content)) activity.activate(node);
    books.labels[node * SLOTS + held] = number < 0 ? GONE : number;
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

// Team per node: lists its communities by their `names`, with the share of its weight that leads into each.
KERNEL(list_memberships, i64 node, Weighted graph, Slots slots, Counts counts, const i32* originals,
       const i64* offsets, const i32* names, i32* communities, f32* strengths) {
  if (Team::ALONE && node + 16 < team.rows) {
    prefetch(offsets + originals[node + 16]);
    prefetch(communities + offsets[originals[node + 8]]), prefetch(strengths + offsets[originals[node + 8]]);
  }
  const i32 held = size_of(slots.load(node));
  const bool counted = held == 1 && !graph.step;
  for (i32 slot = 0; slot < held; ++slot) {
    const i32 community = slots.of(node)[slot];
    i64 inside = 0, all = 0;
    if (!counted) {
      FOR_LANES(at, graph.begin(node), graph.end(node)) {
        all += graph.weight(at), inside += graph.weight(at) * slots.has(graph.items[at], community);
      }
      inside = team.sum(inside), all = team.sum(all);
    }
    const f64 share = counted ? counts.inside[node * SLOTS] / (f64)graph.size(node) : (f64)inside / (f64)all;
    const i64 place = offsets[originals[node]] + slot;
    if (team.leads()) communities[place] = names[community], strengths[place] = (f32)greater(share, 1e-30);
  }
}
