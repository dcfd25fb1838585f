// Step 2 of the partial community merger: the f_s similarity of scored member lists, and mutual best pairs.
// A merged community goes by the smallest number among its partial communities.
#include "common/tally.h"

// Lists of ids with scores, at `starts` in a pool: the members of each community, or the communities of each node.
BUNDLE Scored {
  i64* starts;
  i32* lengths;
  i32* ids;
  i32* scores;

  DEVICE void expect(i64 list) const { prefetch(starts + list), prefetch(lengths + list); }
  DEVICE void expect_items(i64 list, i64 at = 0) const {
    prefetch(ids + starts[list] + at), prefetch(scores + starts[list] + at);
  }
};

BUNDLE Merger {
  i32* roots;     // what each has become part of: a living community, for those that holders still name
  i32* partials;  // the paper's l
  i64* weights;   // w, the sum of its scores
  i32* best;      // its most similar community, or -1
  i32* searched;  // the round in which that was found
  i32* changed;   // the last round in which it merged

  DEVICE bool fresh(i32 community) const {
    return best[community] < 0 || changed[best[community]] < searched[community];
  }
};

// Half of f_s (equation 10), as a ratio of integers.
struct Similarity {
  i64 above, beneath;
  i32 with;

  // Exact: products that are close as doubles have a difference that fits in 64 bits.
  DEVICE void offer(Similarity other) {
    const f64 mine = (f64)above * (f64)other.beneath, theirs = (f64)other.above * (f64)beneath;
    if (theirs < mine * (1 - 1e-12)) return;
    const i64 lead = (i64)((u64)other.above * (u64)beneath - (u64)above * (u64)other.beneath);
    if (theirs > mine * (1 + 1e-12) || lead > 0 || (lead == 0 && other.with < with)) *this = other;
  }
};

// Lanes over scored nodes, or over the holders of one that has many: adds the product of the scores for each community
// that holds one.
TIGHT Tally add_holders(const Team team, Tally tally, const i32* nodes, const i32* scores, i64 count, Scored holders,
                        const i32* roots) {
  const auto add = [&](i64 i, i64 first, i64 step) {
    const i32 *ids = holders.ids + holders.starts[nodes[i]], *theirs = holders.scores + holders.starts[nodes[i]];
    const i64 score = scores[i];
    for (i64 at = first, end = holders.lengths[nodes[i]]; at < end; at += step)
      tally.add(team, roots[ids[at]], score * theirs[at]);
  };
  const auto is_long = [&](i64 i) { return !Team::ALONE && holders.lengths[nodes[i]] > 2 * team.part().size; };
  FOR_LANES(i, 0, count) if (!is_long(i)) add(i, 0, 1);
  if (!Team::ALONE) FOR_PARTS(i, 0, count) if (is_long(i)) add(i, team.lane, team.size);
  return tally;
}

// Team per community, lanes over its members: sums S_A S_B for every community B that holds one of them, and
// keeps the most similar B that passes the thresholds t_f0 (`least_shared`) and t_fs (`least_similarity`).
KERNEL(find_best_partners, i64 row, const i32* wanted, Scored members, Scored holders, Merger merger, i64 round,
       f64 least_shared, f64 least_similarity, Table table) {
  const i32 own = wanted[row];
  const i64 first = members.starts[own], last = first + members.lengths[own];
  // Each step of the way from a community to the holders is fetched a row ahead.
  if (Team::ALONE && row + 4 < team.rows) {
    members.expect(wanted[row + 4]), members.expect_items(wanted[row + 3]), members.expect_items(wanted[row + 3], 16);
    const i32 *later = members.ids + members.starts[wanted[row + 2]],
              *next = members.ids + members.starts[wanted[row + 1]];
    for (i32 i = 0; i < lesser(members.lengths[wanted[row + 2]], 64); ++i) holders.expect(later[i]);
    for (i32 i = 0; i < lesser(members.lengths[wanted[row + 1]], 64); ++i) holders.expect_items(next[i]);
  }
  if (merger.roots[own] != own) return;
  i64 entries = 0;
  FOR_LANES(at, first, last) entries += holders.lengths[members.ids[at]];
  Tally tally(table, team.sum(entries));
  if (outgrows_cache(table)) FOR_LANES(at, first, last) {
    const i32* ids = holders.ids + holders.starts[members.ids[at]];
    for (i32 i = 0; i < holders.lengths[members.ids[at]]; ++i) prefetch(merger.roots + ids[i]), tally.expect(ids[i]);
  }
  tally = add_holders(team, tally, members.ids + first, members.scores + first, last - first, holders, merger.roots);
  Similarity best{0, 1, -1};
  const i64 partials = merger.partials[own], weight = merger.weights[own];
  const i64 enough = (i64)(least_shared * (f64)partials);
  FOR_LANES(entry, 0, tally.done(team)) {
    const i64 shared = tally.sum(entry);
    if (shared < enough) continue;
    const i32 other = tally.key(entry);
    if (other == own || (f64)shared < least_shared * (f64)greater<i64>(partials, merger.partials[other])) continue;
    best.offer({shared, weight * merger.partials[other] + merger.weights[other] * partials, other});
  }
  for (i32 step = team.size / 2; step; step /= 2) {
    best.offer({team.swap(best.above, step), team.swap(best.beneath, step), team.swap(best.with, step)});
  }
  tally.clear(team);
  if (!team.leads()) return;
  merger.best[own] = (f64)(2 * best.above) / (f64)best.beneath > least_similarity ? best.with : -1;
  merger.searched[own] = round;
}

// The communities that are to search again, in any order; some lead a merge first. `counts` holds their number, that
// of the leaders, the room that the merged lists need, and the longest list of all these.
BUNDLE Plan {
  i32* wanted;
  i64* places;  // of each leader's merged list, plus one; else 0
  i64* counts;
  u32* listed;  // whether each community is in `wanted`

  DEVICE void want(i32 community, i64 length) const {
    if (!atomic_or(listed + community, 1)) wanted[atomic_add(counts, 1ll)] = community;
    atomic_max(counts + 3, length);
  }
};

// Lane per community: a mutual pair merges, led by its smaller number. A community whose partner has merged since
// searches again only once it is chosen, or once that partner has nothing left to gain.
KERNEL(plan_merges, i64 row, const i32* recent, Scored members, Merger merger, Plan plan) {
  const i32 own = recent[row], other = merger.best[own];
  if (other < 0) return;
  if (!merger.fresh(own)) {
    i32 root = other;
    while (merger.roots[root] != root) root = merger.roots[root];
    if (merger.best[root] < 0) plan.want(own, members.lengths[own]);
  } else if (merger.fresh(other) && merger.best[other] == own) {
    if (own > other) return;
    const i64 length = (i64)members.lengths[own] + members.lengths[other];
    atomic_add(plan.counts + 1, 1ll);
    plan.places[own] = atomic_add(plan.counts + 2, length) + 1;
    plan.want(own, length);
  } else if (!merger.fresh(other) || merger.searched[other] <= merger.changed[own]) {
    plan.want(other, members.lengths[other]);
  }
}

// Lane per wanted community: whether it leads a merge, and the most members that it has after that.
KERNEL(measure_wanted, i64 row, const i32* wanted, Scored members, Merger merger, Plan plan, u8* leads, i64* lengths) {
  const i32 own = wanted[row];
  leads[row] = plan.places[own] > 0, plan.listed[own] = 0;
  lengths[row] = members.lengths[own] + (leads[row] ? members.lengths[merger.best[own]] : 0);
}

DEVICE void add_list(const Team team, Tally& tally, Scored lists, i64 list) {
  FOR_LANES(at, lists.starts[list], lists.starts[list] + lists.lengths[list])
    tally.add(team, lists.ids[at], lists.scores[at]);
}

DEVICE void store_list(const Team team, Tally& tally, Scored lists, i64 list, i64 start) {
  FOR_LANES(entry, 0, tally.done(team)) {
    lists.ids[start + entry] = tally.key(entry);
    lists.scores[start + entry] = tally.sum(entry);
  }
  if (team.leads()) {
    lists.starts[list] = start;
    lists.lengths[list] = tally.count;
  }
  tally.clear(team);
}

// Team per pair: writes the merged list (equations 1 and 2) to a free place in the pool.
KERNEL(merge_pairs, i64 row, Only leads, const i32* wanted, Plan plan, i64 used, Scored members, Merger merger,
       i64 round, Table table) {
  const i32 own = wanted[row], other = merger.best[own];
  members.expect_items(own), members.expect_items(other);
  members.expect_items(own, 16), members.expect_items(other, 16);
  prefetch(merger.partials + other), prefetch(merger.weights + other);
  Tally tally(table, members.lengths[own] + members.lengths[other]);
  add_list(team, tally, members, own);
  add_list(team, tally, members, other);
  store_list(team, tally, members, own, used + plan.places[own] - 1);
  if (!team.leads()) return;
  plan.places[own] = 0;
  members.lengths[other] = 0;
  merger.roots[other] = own;
  merger.partials[own] += merger.partials[other];
  merger.weights[own] += merger.weights[other];
  merger.changed[own] = merger.changed[other] = round;
  merger.best[own] = merger.best[other] = -1;
}

// Lane per community, after a round of merges: a root that has just merged away gives way to its own.
KERNEL(follow_roots, i64 row, const i32* recent, i32* roots) {
  const i32 community = recent[row];
  if (roots[roots[community]] != roots[community]) roots[community] = roots[roots[community]];
}

// Team per node: renames the communities that hold it after their mergers, which shortens its list.
KERNEL(shorten_holders, i64 node, Scored holders, Merger merger, Table table) {
  const i64 start = holders.starts[node];
  Tally tally(table, holders.lengths[node]);
  FOR_LANES(at, start, start + holders.lengths[node])
    tally.add(team, merger.roots[holders.ids[at]], holders.scores[at]);
  store_list(team, tally, holders, node, start);
}

// Team per list: copies it to another pool.
KERNEL(move_lists, i64 list, Scored lists, const i64* places, i32* ids, i32* scores) {
  FOR_LANES(at, 0, lists.lengths[list]) {
    ids[places[list] + at] = lists.ids[lists.starts[list] + at];
    scores[places[list] + at] = lists.scores[lists.starts[list] + at];
  }
}
