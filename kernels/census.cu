// The evidence method's books: who is in each community, what it holds, and what it is called.
#include "census.h"
#include "set.h"
#include "slots.h"

constexpr i32 URGENT = 1 << 28;  // news that makes any node choose again

// Team per run of nodes: each writes itself at the next place of each of its communities that is `wanted`.
KERNEL(place_members, i64 row, i64 run, i64 nodes, Slots slots, const u8* wanted, i64* cursors, i32* members) {
  slots.each_of(team, lesser(run, nodes - row * run), [&](i64 i) { return prefetch(slots.of(row * run + i + 32)), row * run + i; }, [](i64) { return true; },
                [&](i64 i, i32 community) {
                  if (wanted[community]) members[atomic_add(cursors + community, 1ll)] = row * run + i;
                });
}

// Team per `stale` community, lanes over its members' edges: its census, and each member's weight inside it.
KERNEL(take_census, i64 own, Csr members, Weighted graph, const u8* stale, Census census, i64* inside, Table table) {
  if (!stale[own]) return;
  Set set(team, table, members.row(own), members.size(own));
  i64 links = 0, weights = 0, degrees = 0;
  for (i64 member = members.begin(own); member < members.end(own); ++member) {
    const i32 node = members.items[member];
    look_ahead(graph.rows(), members.items, member, members.length);
    i64 weight = 0;
    FOR_LANES(at, graph.begin(node), graph.end(node)) {
      const bool within = set.has(graph.items[at]);
      links += within, weight += within * graph.weight(at);
    }
    weight = team.sum(weight);
    if (team.leads()) inside[member] = weight;
    weights += weight, degrees += graph.size(node);
  }
  set.clear(team);
  links = team.sum(links);
  if (team.leads()) census.links[own] = links, census.weights[own] = weights, census.degrees[own] = degrees;
}

// Lane per node: gives its communities their new names, where -1 drops one, and drops repeats. It takes itself out
// of the size and volume of a community that it would be in twice. Members of `stirring` communities must choose again.
KERNEL(rename_communities, i64 node, const i32* names, const u8* stirring, const i64* strengths, Slots slots,
       u8* counts, i32* news, i64* sizes, i64* volumes) {
  i32* own = slots.of(node);
  i32 kept = 0;
  for (i32 slot = 0; slot < counts[node]; ++slot) {
    const i32 name = names[own[slot]];
    if (stirring[own[slot]]) news[node] = URGENT;
    bool repeated = false;
    for (i32 before = 0; before < kept; ++before) repeated |= own[before] == name;
    if (repeated) atomic_add(sizes + name, -1ll), atomic_add(volumes + name, -strengths[node]);
    else if (name >= 0) own[kept++] = name;
  }
  for (i32 slot = kept; slot < counts[node]; ++slot) own[slot] = -1;
  counts[node] = kept;
}

// Lane per item: adds it to the sum of its group, unless that is -1.
KERNEL(add_to_groups, i64 item, const i32* groups, const i64* values, i64* sums) {
  if (groups[item] >= 0) atomic_add(sums + groups[item], values[item]);
}
