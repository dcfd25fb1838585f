// The greedy growth of a natural community, with the exact level at which each node enters.
#include "fitness.h"
#include "graph.h"
#include "tally.h"

// One community a row: its members in the order in which they entered, their levels, and the running sum of their
// hashes, which is equal where two communities are.
BUNDLE Paths {
  i32* members;
  f64* levels;
  i64* hashes;
  i32* sizes;
  i64 width;
};

enum Stop : u8 { FULL_ROW, LEVEL_REACHED, NO_NEIGHBOURS };

// Team per community, lanes over a new member's edges and over the candidates. The tally holds each neighbour's
// links to the community. A logarithm per neighbour and step would be slow, so a cheap `promise` bounds a
// neighbour's alpha from above, and only those whose promise is at least `bar` are kept in the `hot` list.
KERNEL(grow_communities, i64 row, Weighted graph, Fitness fitness, Paths paths, f64 limit, i64 most, u8* stops,
       Table table, Scratch<i32> hot, Scratch<f32> promises) {
  constexpr i64 MEMBER = 1ll << 62;
  constexpr f32 UNSET = 3e38f;
  i32* members = paths.members + row * paths.width;
  f64* levels = paths.levels + row * paths.width;
  i64* hashes = paths.hashes + row * paths.width;
  i64 size = paths.sizes[row], inner = 0, total = 0, listed = 0;
  u64 hash = 0;
  f64 level = levels[size - 1];
  f32 bar = UNSET, slack = 0, needed = 0;
  Tally tally(table, most);

  // The bound follows from ln(1 + a) <= a and ln(1 + b) >= 2b / (2 + b); `slack` is at least 1 / (2 total).
  const auto promise = [&](i32 node, i64 links) { return (f32)links * (fitness.inverse[node] + slack); };
  const auto level_of = [&](i32 node) { return fitness.level(inner, total, tally[node], fitness.strength(node)); };
  const auto enter = [&](i64 place, i32 node) {
    inner += 2 * team.broadcast(team.leads() ? tally.add(team, node, MEMBER) : 0);
    total += fitness.strength(node);
    hash += draw(0, node);
    if (team.leads()) members[place] = node, hashes[place] = (i64)hash;
    const i64 end = graph.end(node);
    if (bar == UNSET) {
      FOR_LANES(at, graph.begin(node), end) tally.add(team, graph.items[at], graph.weight(at));
    } else {
      FOR_TURNS(at, graph.begin(node), end) {
        const i32 other = at < end ? graph.items[at] : node;
        const i64 weight = at < end ? graph.weight(at) : 0, before = at < end ? tally.add(team, other, weight) : MEMBER;
        team.append((promise(other, before) < bar) & (promise(other, before + weight) >= bar), other, hot.data, listed);
      }
    }
    team.sync();
  };
  for (i64 place = 0; place < size; ++place) enter(place, members[place]);

  Stop stop = FULL_ROW;
  while (size < paths.width && inner < total) {
    // Raising the bar or lowering the slack only ever takes neighbours off the list, which happens here.
    slack = 0.5f / (f32)total, bar = greater(bar, 0.7f * needed);
    Best likeliest;
    i64 kept = 0, same = 0;
    FOR_TURNS(at, 0, listed) {
      const i32 node = hot.data[lesser(at, listed - 1)];
      const i64 links = tally[node];
      const f32 promised = promise(node, links * (at < listed) * (links < MEMBER));
      likeliest.offer(promised, node);
      team.append(promised >= bar, node, hot.data, kept);
      team.append(promised >= bar, promised, promises.data, same);
    }
    listed = kept;
    Lowest best;
    const i32 first = likeliest.agree(team);
    if (listed) best.offer(level_of(first), first);

    // Only a neighbour that promises this much can beat the likeliest, or come in below the limit.
    const f64 exactly = ((f64)inner + fitness.one) / (2 * (f64)total * lesser(best.level, limit));
    needed = (f32)lesser(greater(exactly * 0.9999, 1e-30), 1e30);
    if (needed < bar) {
      bar = 0.85f * needed, listed = 0;
      tally.done(team);
      FOR_TURNS(entry, 0, tally.count) {
        const i64 at = lesser<i64>(entry, tally.count - 1), links = tally.sum(at);
        const bool wanted = (entry < tally.count) & (links < MEMBER) & (promise(tally.key(at), links) >= bar);
        team.append(wanted, tally.key(at), hot.data, listed);
      }
      if (listed) continue;
    }
    FOR_LANES(at, 0, listed) {
      if (promises.data[at] < needed) continue;
      const i32 node = hot.data[at];
      const bool alike = tally[node] == tally[best.key] && fitness.strength(node) == fitness.strength(best.key);
      best.offer(alike ? best.level : level_of(node), node);
    }
    best.agree(team);
    if (best.level > limit) {
      stop = LEVEL_REACHED;
      break;
    }
    level = greater(level, best.level);
    if (team.leads()) levels[size] = level;
    enter(size++, best.key);
  }
  tally.clear(team);
  if (team.leads()) paths.sizes[row] = size, stops[row] = inner == total ? NO_NEIGHBOURS : stop;
}
