// Counts what a cover explains: by node, then by community, then in all.
#include "evidence/score.h"
#include "evidence/slots.h"

constexpr i32 WAYS = 840;    // divisible by every number of communities that an edge can lie in
constexpr i32 NO_LABEL = -2;  // unlike the padding, no node holds it
constexpr i32 NODE_RUN = 1024;

// Lanes over a node's edges: their weight in each of up to HELD memberships, in parts of WAYS. Returns the stray one.
template <i32 HELD>
DEVICE i64 sort_edges(const Team team, Weighted graph, i64 node, Slots slots, u8* unexplained, i64 (&sums)[SLOTS]) {
  i32 own[HELD];
  UNROLL for (i32 slot = 0; slot < HELD; ++slot) own[slot] = slots.of(node)[slot] < 0 ? NO_LABEL : slots.of(node)[slot];
  i64 stray = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    if (Team::ALONE) prefetch(slots.of(graph.items[lesser(at + 16, graph.length - 1)]));
    const Labels theirs = slots.load(graph.items[at]);
    const i64 weight = graph.weight(at);
    i64 shared[HELD];
    i32 ways = 0;
    UNROLL for (i32 slot = 0; slot < HELD; ++slot) ways += shared[slot] = theirs.holds(own[slot]);
    const i64 part = weight * (HELD <= 2 ? WAYS >> (ways >> 1) : (i32)((f32)WAYS / (f32)greater(ways, 1)));
    UNROLL for (i32 slot = 0; slot < HELD; ++slot) sums[slot] += part & -shared[slot];
    unexplained[at] = !ways;
    stray += weight * !ways;
  }
  return stray;
}

// The same on a CPU for any number of memberships, in vectors. The weights must be equal, and the sums fit 32 bits.
DEVICE i64 sort_even_edges(Weighted graph, i64 node, Slots slots, u8* unexplained, i64 (&sums)[SLOTS]) {
  const Labels own = slots.load(node).first(size_of(slots.load(node)), NO_LABEL);
  const Labels parts[] = {Labels{}, Labels{} + WAYS, Labels{} + WAYS / 2, Labels{} + WAYS / 3, Labels{} + WAYS / 4,
                          Labels{} + WAYS / 5, Labels{} + WAYS / 6, Labels{} + WAYS / 7, Labels{} + WAYS / 8};
  Labels totals{};
  i64 stray = 0;
  for (i64 at = graph.begin(node), end = graph.end(node); at < end; ++at) {
    prefetch(slots.of(graph.items[lesser(at + 16, graph.length - 1)]));
    const i32* theirs = slots.of(graph.items[at]);
    Labels shared{};
    UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) shared = shared | own.marked(theirs[slot]);
    const i32 ways = count_bits(shared.less_than(0));
    totals = totals + (shared & parts[ways]);
    unexplained[at] = !ways, stray += !ways;
  }
  UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) sums[slot] = totals[slot] * graph.weight(0);
  return stray * graph.weight(0);
}

// Team per stale node, lanes over its edges. An edge inside several of its communities counts for each in equal parts.
KERNEL(count_edges, i64 node, Only stale, Weighted graph, Slots slots, Counts counts) {
  const i32 held = size_of(slots.load(node));
  i64 sums[SLOTS] = {}, stray;
  if (held <= 1) stray = sort_edges<1>(team, graph, node, slots, counts.unexplained, sums);
  else if (Team::ALONE && held == 2) stray = sort_edges<2>(team, graph, node, slots, counts.unexplained, sums);
  else if (Team::ALONE && !graph.step && graph.size(node) < (1 << 21))
    stray = sort_even_edges(graph, node, slots, counts.unexplained, sums);
  else stray = sort_edges<SLOTS>(team, graph, node, slots, counts.unexplained, sums);
  UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) {
    if (slot >= held) break;
    const i64 inside = team.sum(sums[slot]);
    if (team.leads()) counts.inside[slot * team.rows + node] = (f32)((f64)inside / (WAYS * graph.unit));
  }
  stray = team.sum(stray);
  if (team.leads()) counts.stray[node] = (f32)((f64)stray / graph.unit);
}

// What a lane has yet to add to the sums of its last few communities. Nodes that lie close together mostly have the
// same ones, and atomic additions are slow.
struct PendingSums {
  static constexpr i32 KEPT = Team::ALONE ? 256 : 1;
  i32 taken[KEPT] = {};  // one more than the community, or 0
  i64 amounts[KEPT][COLUMNS];

  DEVICE void flush(i32 place, Sums sums) {
    if (!taken[place]) return;
    UNROLL for (i32 at = 0; at < COLUMNS; ++at) atomic_add(sums.of(taken[place] - 1) + at, amounts[place][at]);
  }
  DEVICE void add(Sums sums, i32 community, f64 inside, f64 stray, f64 strength, f64 whole_stray) {
    const i32 place = community & (KEPT - 1);
    const i64 more[] = {fixed(inside),   fixed(stray),      fixed(1), fixed((inside + stray) * (inside + stray)),
                        fixed(strength), fixed(whole_stray)};
    const bool same = taken[place] == community + 1;
    if (!same) flush(place, sums), taken[place] = community + 1, prefetch(sums.of(community));
    UNROLL for (i32 at = 0; at < COLUMNS; ++at) amounts[place][at] = more[at] + (same ? amounts[place][at] : 0);
  }
};

// Team per NODE_RUN nodes, lane per node: adds their counts to their communities' sums and to the totals. All are
// counted by now, so it clears their `stale` flags.
KERNEL(sum_members, i64 run, Slots slots, Counts counts, u8* stale, Sums sums, Totals totals) {
  // How many nodes have each number of memberships, several counts to a word.
  constexpr i32 BITS = 12, PER_WORD = 5;
  static_assert(NODE_RUN < 1 << BITS && SLOTS < 2 * PER_WORD, "the counts must fit");
  i64 few = 0, many = 0, all_stray = 0, member_stray = 0, which = 0;
  PendingSums pending;
  FOR_LANES(node, run * NODE_RUN, lesser((run + 1) * NODE_RUN, counts.nodes)) {
    const i32 held = size_of(slots.load(node)), *labels = slots.of(node);
    const f64 strength = counts.strengths[node], stray = counts.stray[node];
    stale[node] = 0;
    if (held < PER_WORD) few += (i64)(strength > 0) << BITS * held;
    else many += (i64)(strength > 0) << BITS * (held - PER_WORD);
    all_stray += fixed(stray);
    if (!held) continue;
    const f64 share = stray / held;
    member_stray += fixed(stray);
    for (i32 slot = 0; slot < held; ++slot)
      pending.add(sums, labels[slot], counts.inside_of(node, slot), share, strength, stray);
    if (held > 1) which += fixed((strength - stray) * (f64)rough_ln((f32)held));
  }
  for (i32 place = 0; place < pending.KEPT; ++place) pending.flush(place, sums);
  few = team.sum(few), many = team.sum(many), which = team.sum(which);
  all_stray = team.sum(all_stray), member_stray = team.sum(member_stray);
  if (!team.leads()) return;
  const auto total = [&](i32 place, i64 amount) {
    if (amount) atomic_add(totals.sums + place, amount);
  };
  i64 memberships = 0;
  UNROLL for (i32 held = 0; held <= SLOTS; ++held) {
    const i64 nodes = (held < PER_WORD ? few : many) >> BITS * (held % PER_WORD) & ((1 << BITS) - 1);
    total(BY_COUNT + held, nodes * fixed(1)), memberships += held * nodes;
  }
  total(ALL_STRAY, all_stray), total(MEMBER_STRAY, member_stray);
  total(WHICH_COST, which), total(MEMBERSHIPS, memberships * fixed(1));
}

// Team per NODE_RUN communities, lane per community: the rest of the totals. STRAY_SQUARES is in whole ends.
KERNEL(sum_communities, i64 run, i64 communities, Sums sums, Totals totals) {
  i64 filled = 0, squares = 0, terms = 0;
  FOR_LANES(at, run * NODE_RUN, lesser((run + 1) * NODE_RUN, communities)) {
    const Community one = sums.community(at);
    if (one.size) filled += fixed(1), squares += (i64)(one.stray * one.stray), terms += fixed(totals.term(one));
  }
  filled = team.sum(filled), squares = team.sum(squares), terms = team.sum(terms);
  if (!team.leads()) return;
  atomic_add(totals.sums + COMMUNITIES, filled), atomic_add(totals.sums + STRAY_SQUARES, squares);
  atomic_add(totals.sums + TERMS, terms);
}
