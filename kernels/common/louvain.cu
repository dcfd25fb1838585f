// Louvain's moves and contraction. A row may list a neighbour several times, and in any order.
#include "common/graph.h"
#include "common/tally.h"

BUNDLE Grouping {
  const i64* volumes;  // of each node
  i32* groups;         // of each node; a group has the number of the node that it began with
  i64* totals;         // the volume of each group
};

template <class Group> DEVICE void tally_groups(const Team team, Weighted graph, i64 node, Group group, Tally& ties) {
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const i32 other = group(graph.items[at]);
    if (other >= 0) ties.add(team, other, graph.weight(at));
  }
}

// Team per node: the highest resolution at which it would join a neighbour, or 0.
KERNEL(find_affinities, i64 node, Weighted graph, const i64* volumes, f32* affinities, Table table) {
  Tally ties(table, lesser(graph.size(node), team.rows));
  tally_groups(team, graph, node, [](i32 other) { return other; }, ties);
  Best best;
  FOR_LANES(entry, 0, ties.done(team))
    best.offer_positive((f32)ties.sum(entry) / (f32)volumes[ties.key(entry)], ties.key(entry));
  const i32 partner = best.agree(team);
  if (team.leads())
    affinities[node] = partner < 0 ? 0 : (f32)((f64)ties[partner] / ((f64)volumes[node] * (f64)volumes[partner]));
  ties.clear(team);
}

// Team per node of this half, lanes over its edges: the group in which it adds most to the modularity. `resolution`
// is divided by the whole volume already.
KERNEL(choose_groups, i64 node, Weighted graph, Grouping grouping, f64 resolution, u64 key, i64 half, i32* choices,
       Table table) {
  const i32 own = grouping.groups[node];
  if (team.leads()) choices[node] = own;
  if (below(draw(key, node), 2) != half) return;
  Tally ties(table, lesser(graph.size(node), team.rows));
  tally_groups(team, graph, node, [&](i32 other) { return grouping.groups[other]; }, ties);
  const i64 volume = grouping.volumes[node], entries = ties.done(team);
  const f64 price = resolution * (f64)volume;
  const f64 staying = (f64)ties[own] - price * (f64)(grouping.totals[own] - volume);
  Best best;
  FOR_LANES(entry, 0, entries) {
    const i32 group = ties.key(entry);
    const f64 gain = (f64)ties.sum(entry) - price * (f64)grouping.totals[group] - staying;
    if (gain <= 0 || group == own) continue;
    // Two lone nodes that move at once would only change places.
    const bool lone = grouping.totals[own] == volume && grouping.totals[group] == grouping.volumes[group];
    if (!(lone && group > own && below(draw(key, group), 2) == half)) best.offer_positive((f32)gain, group);
  }
  const i32 group = best.agree(team);
  if (group >= 0 && team.leads()) choices[node] = group;
  ties.clear(team);
}

// Lane per node.
KERNEL(commit_groups, i64 node, const i32* choices, Grouping grouping) {
  if (choices[node] == grouping.groups[node]) return;
  atomic_add(grouping.totals + grouping.groups[node], -grouping.volumes[node]);
  atomic_add(grouping.totals + choices[node], grouping.volumes[node]);
  grouping.groups[node] = choices[node];
}

// Team per run of `members`, which lists the nodes group by group: sums the edges from each group's part of the run to
// every other group. It writes them from the run's start in the pool on, and their number at the part's start in
// `sizes`, and adds their weight to the group's cut. So a large group is shared among teams.
KERNEL(contract_groups, i64 row, i64 run, Weighted graph, const i32* groups, const i32* members, i64 count, i64 most,
       const i64* starts, i64* sizes, i32* items, i32* weights, i64* cuts, Table table) {
  const i64 end = lesser(row * run + run, count);
  for (i64 first = row * run, at, place = starts[row]; first < end; first = at) {
    const i32 own = groups[members[first]];
    i64 length = 0;
    for (at = first + team.lane; at < end && groups[members[at]] == own; at += team.size)
      length += graph.size(members[at]);
    at = lesser(team.min(at), end);
    Tally ties(table, lesser(team.sum(length), most));
    const auto group = [&](i32 other) { return groups[other] == own ? -1 : groups[other]; };
    FOR_PARTS(each, first, at) {
      look_ahead(graph.rows(), members, each, count);
      tally_groups(team, graph, members[each], group, ties);
    }
    const i64 entries = ties.done(team);
    i64 cut = 0;
    FOR_LANES(entry, 0, entries) {
      items[place + entry] = ties.key(entry);
      cut += weights[place + entry] = lesser(ties.sum(entry), 0x7FFFFFFFll);
    }
    cut = team.sum(cut);
    if (team.leads()) sizes[first] = entries, atomic_add(cuts + own, cut);
    place += entries;
    ties.clear(team);
  }
}

// Team per run: moves its edges from the pool to their `places`, which are the running sum of those sizes.
KERNEL(pack_runs, i64 row, i64 run, i64 count, const i64* starts, const i64* places, const i32* items,
       const i32* weights, i32* packed_items, i32* packed_weights) {
  const i64 first = places[row * run];
  FOR_LANES(at, 0, places[lesser(row * run + run, count)] - first) {
    packed_items[first + at] = items[starts[row] + at], packed_weights[first + at] = weights[starts[row] + at];
  }
}
