// The greedy growth of a natural community, with the exact level at which each node enters.
#include "common/graph.h"
#include "common/tally.h"
#include "monc/fitness.h"
#include "monc/paths.h"

enum Stop : u8 { FULL_ROW, LEVEL_REACHED, NO_NEIGHBOURS, MERGED, CROWDED };

constexpr i64 MEMBER = 1ll << 62;  // what a member has in the tally, beside its links

// An upper bound on a neighbour's alpha, up to a factor that all share. It follows from ln(1 + a) <= a and
// ln(1 + b) >= 2b / (2 + b), if `slack` is at least 1 / (2 total).
struct Promise {
  const f32* inverse;
  f32 slack;

  DEVICE f32 operator()(i32 node, i64 links) const { return (f32)links * (inverse[node] + slack); }
};

// Lanes over a node's edges: adds them to the tally.
TIGHT void add_edges(const Team team, Tally& kept, const Weighted& graph, i32 node) {
  Tally tally = kept;
  const i32 *row = graph.row(node), *weights = graph.weights + graph.begin(node) * graph.step;
  const i64 step = graph.step;
  FOR_LANES(at, 0, graph.size(node)) tally.add(team, row[at], weights[at * step]);
  kept = tally;
}

// The same, and lists the neighbours whose promise thereby reaches the bar. Returns the new length of the list.
TIGHT i64 add_edges(const Team team, Tally& kept, const Weighted& graph, i32 node, Promise promise, f32 bar, i32* hot,
                    i64 listed) {
  Tally tally = kept;
  const i32 *row = graph.row(node), *weights = graph.weights + graph.begin(node) * graph.step;
  const i64 step = graph.step, degree = graph.size(node);
  FOR_TURNS(at, 0, degree) {
    const i32 other = at < degree ? row[at] : node;
    const i64 weight = at < degree ? weights[at * step] : 0,
              before = at < degree ? tally.add(team, other, weight) : MEMBER;
    const bool was_below = promise(other, before) < bar, reaches = promise(other, before + weight) >= bar;
    team.append(was_below & reaches, other, hot, listed);
  }
  kept = tally;
  return listed;
}

// Lanes over the tally: lists all neighbours whose promise reaches the bar, and counts them.
TIGHT i64 list_promising(const Team team, const Tally tally, Promise promise, f32 bar, i32* hot) {
  const i64 entries = tally.count;
  i64 listed = 0;
  FOR_TURNS(entry, 0, entries) {
    const i64 at = entry < entries ? entry : 0, links = tally.sum(at);
    team.append((entry < entries) & (links < MEMBER) & (promise(tally.key(at), links) >= bar), tally.key(at), hot,
                listed);
  }
  return listed;
}

// Lanes over the list: drops those who have entered or fallen below the bar, and returns who promises most.
TIGHT i32 sift(const Team team, Tally tally, Promise promise, f32 bar, i32* hot, f32* promises, i64& length) {
  Best likeliest;
  const i64 listed = length;
  i64 kept = 0;
  FOR_TURNS(at, 0, listed) {
    const i32 node = hot[at < listed ? at : listed - 1];
    const i64 links = tally[node];
    const f32 promised = promise(node, links & -(i64)((at < listed) & (links < MEMBER)));
    likeliest.offer_positive(promised, node);
    i64 same = kept;
    team.append(promised >= bar, node, hot, kept);
    team.append(promised >= bar, promised, promises, same);
  }
  length = kept;
  return likeliest.agree(team);
}

// Team per community, lanes over a new member's edges and over the candidates. The tally holds each neighbour's
// links to the community. A logarithm per neighbour and step would be slow, so a cheap `promise` bounds a
// neighbour's alpha from above, and only those whose promise is at least `bar` are kept in the `hot` list. A community
// that may meet more than `most` nodes stops, to go on in a launch with more scratch.
KERNEL(grow_communities, i64 at, const i32* rows, Weighted graph, Fitness fitness, Paths paths, f64 limit, i64 most,
       u8* stops, Table table, Scratch<i32> hot, Scratch<f32> promises) {
  constexpr f32 UNSET = 3e38f;
  const i64 row = rows[at];
  i32* members = paths.members + row * paths.width;
  f64* levels = paths.levels + row * paths.width;
  i64* hashes = paths.hashes + row * paths.width;
  i64 size = paths.sizes[row], inner = 0, total = 0, listed = 0, sifted = 0, met = 0;
  u64 hash = 0;
  f64 level = levels[size - 1];
  f32 bar = UNSET, needed = 0;
  Promise promise{fitness.inverse, 0};
  Tally tally(table, most);

  const auto level_of = [&](i32 node) { return fitness.level(inner, total, tally[node], fitness.strength(node)); };
  const auto enter = [&](i64 place, i32 node) {
    inner += 2 * team.broadcast(team.leads() ? tally.add(team, node, MEMBER) : 0);
    total += fitness.strength(node);
    hash += draw(0, node);
    if (team.leads()) members[place] = node, hashes[place] = (i64)hash;
    if (bar == UNSET) add_edges(team, tally, graph, node);
    else listed = add_edges(team, tally, graph, node, promise, bar, hot.data, listed);
    team.sync();
  };
  const auto expect = [&](i32 node) {
    if (!outgrows_cache(table)) return;
    look_around(graph.rows(), node, [&](i32 other) { tally.expect(other), prefetch(fitness.inverse + other); });
  };
  for (i64 place = 0; place < size; ++place)
    prefetch(graph.offsets + members[place]), prefetch(fitness.running + members[place]);
  const auto has_room_for = [&](i32 node) { return (met += graph.size(node) + 1) <= most; };
  for (i64 place = 0; place < size; ++place) {
    prefetch(graph.row(members[place])), prefetch(graph.row(members[place]) + 16);
    if (has_room_for(members[place])) continue;
    if (team.leads()) stops[row] = CROWDED;
    return;
  }
  for (i64 place = 0; place < size; ++place) {
    if (place + 1 < size) expect(members[place + 1]);
    enter(place, members[place]);
  }

  Stop stop = FULL_ROW;
  while (size < paths.width && inner < total) {
    // Raising the bar or lowering the slack only ever takes neighbours off the list, which happens here. Lowering
    // the bar again means a pass over the whole tally, so among hubs it rises only once the list has cost as much.
    promise.slack = 0.5f / (f32)total;
    if ((sifted += listed) > (tally.count > 2048 ? tally.count : tally.count / 16)) bar = greater(bar, 0.7f * needed);
    const i32 first = sift(team, tally, promise, bar, hot.data, promises.data, listed);
    Lowest best;
    if (listed) expect(first), best.offer(level_of(first), first);

    // Only a neighbour that promises this much can beat the likeliest, or come in below the limit.
    const f64 exactly = ((f64)inner + fitness.one) / (2 * (f64)total * lesser(best.level, limit));
    needed = (f32)lesser(greater(exactly * 0.9999, 1e-30), 1e30);
    if (needed < bar) {
      tally.done(team);
      listed = list_promising(team, tally, promise, bar = 0.85f * needed, hot.data), sifted = 0;
      if (listed) continue;
    }
    FOR_LANES(i, 0, listed) {
      if (promises.data[i] < needed) continue;
      const i32 node = hot.data[i];
      const bool alike = tally[node] == tally[best.key] && fitness.strength(node) == fitness.strength(best.key);
      best.offer(alike ? best.level : level_of(node), node);
    }
    best.agree(team);
    if (best.level > limit) {
      stop = LEVEL_REACHED;
      break;
    }
    if (!has_room_for(best.key)) {
      stop = CROWDED;
      break;
    }
    level = greater(level, best.level);
    if (team.leads()) levels[size] = level;
    enter(size++, best.key);
  }
  tally.clear(team);
  if (team.leads()) paths.sizes[row] = size, stops[row] = inner == total ? NO_NEIGHBOURS : stop;
}
