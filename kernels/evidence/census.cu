// Counts what a cover explains: by node, then by community, then in all.
#include "evidence/score.h"
#include "evidence/slots.h"

constexpr i32 WAYS = 840;  // divisible by every number of communities that an edge can lie in

// What one membership adds to its community's row of the ledger.
struct Booking {
  i64 amounts[COLUMNS];

  DEVICE Booking(f64 inside, f64 stray, i32 held, f64 strength) {
    const f64 share = stray / held;
    amounts[INSIDE] = fixed(inside), amounts[STRAY] = fixed(share), amounts[SIZE] = fixed(1);
    amounts[SQUARES] = fixed((inside + share) * (inside + share)), amounts[STRENGTH] = fixed(strength);
  }
};

DEVICE void add_if_any(i64* at, i64 amount) {
  if (amount) atomic_add(at, amount);
}

// Replaces a node's counts, and corrects the sums by the difference.
DEVICE void book(i64 node, const f32 (&inside)[SLOTS], f32 stray, f32 strength, Slots slots, Counts counts, Books books,
                 Ledger ledger) {
  i32 *before = books.labels + node * SLOTS, held_before = 0;
  const i32 *after = slots.of(node), held = size_of(slots.load(node));
  while (held_before < SLOTS && before[held_before] != -1) ++held_before;
  if (Labels::load(before) == slots.load(node) && counts.stray[node] == stray) {
    bool same = true;
    UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) same &= counts.inside[node * SLOTS + slot] == inside[slot];
    if (same) return;
  }
  i64 explained_before = 0, explained = 0;
  UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) {
    if (slot >= held && slot >= held_before) break;
    const Booking old(counts.inside[node * SLOTS + slot], counts.stray[node], greater(held_before, 1), strength);
    const Booking now(inside[slot], stray, greater(held, 1), strength);
    explained_before += old.amounts[INSIDE], explained += now.amounts[INSIDE];
    const bool same = before[slot] == after[slot];
    UNROLL for (i32 at = 0; at < COLUMNS; ++at) {
      if (!same && before[slot] >= 0) add_if_any(ledger.of(before[slot]) + at, -old.amounts[at]);
      if (after[slot] >= 0) add_if_any(ledger.of(after[slot]) + at, now.amounts[at] - same * old.amounts[at]);
    }
    before[slot] = after[slot], counts.inside[node * SLOTS + slot] = inside[slot];
  }
  const i64 was[] = {strength > 0, explained_before, fixed(counts.stray[node])};
  const i64 is[] = {strength > 0, explained, fixed(stray)};
  UNROLL for (i32 at = 0; at < 3; ++at) {
    if (held != held_before) add_if_any(books.row(node, held_before) + at, -was[at]);
    add_if_any(books.row(node, held) + at, is[at] - (held == held_before) * was[at]);
  }
  counts.stray[node] = stray;
}

// Lanes over a node's edges: their weight in each of up to HELD memberships, in parts of WAYS. Returns the stray one.
template <i32 HELD>
DEVICE i64 sort_edges(const Team team, Weighted graph, i64 node, Slots slots, u8* unexplained, i64 (&sums)[SLOTS]) {
  i32 own[HELD];
  UNROLL for (i32 slot = 0; slot < HELD; ++slot) own[slot] = slots.of(node)[slot] < 0 ? GONE : slots.of(node)[slot];
  i64 stray = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    if (Team::ALONE) prefetch(slots.of(graph.items[lesser(at + 16, graph.length - 1)]));
    const Labels theirs = slots.load(graph.items[at]);
    const i64 weight = graph.weight(at);
    i64 shared[HELD];
    i32 ways = 0;
    UNROLL for (i32 slot = 0; slot < HELD; ++slot) ways += shared[slot] = theirs.holds(own[slot]);
    const i64 part = weight * (HELD == 1 ? WAYS : (i32)((f32)WAYS / (f32)greater(ways, 1)));
    UNROLL for (i32 slot = 0; slot < HELD; ++slot) sums[slot] += part & -shared[slot];
    unexplained[at] = !ways;
    stray += weight * !ways;
  }
  return stray;
}

// The same on a CPU for any number of memberships, in vectors. The weights must be equal, and the sums fit 32 bits.
DEVICE i64 sort_even_edges(Weighted graph, i64 node, Slots slots, u8* unexplained, i64 (&sums)[SLOTS]) {
  const Labels own = slots.load(node).first(size_of(slots.load(node)), GONE);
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
KERNEL(count_edges, i64 node, Only stale, Weighted graph, const f32* strengths, Slots slots, Counts counts,
       Books books, Ledger ledger) {
  const auto expect = [&](i64 next) {
    prefetch(slots.of(next)), prefetch(books.labels + next * SLOTS), prefetch(counts.inside + next * SLOTS);
  };
  look_ahead(team, graph.rows(), [&](i32 other) { prefetch(slots.of(other)); }, expect);
  const i32 held = size_of(slots.load(node));
  if (Team::ALONE) slots.each(node, [&](i32 community) { prefetch(ledger.of(community)); });
  i64 sums[SLOTS] = {}, stray;
  if (held <= 1) stray = sort_edges<1>(team, graph, node, slots, counts.unexplained, sums);
  else if (Team::ALONE && !graph.step && graph.size(node) < (1 << 21))
    stray = sort_even_edges(graph, node, slots, counts.unexplained, sums);
  else if (Team::ALONE && held <= 3) stray = sort_edges<3>(team, graph, node, slots, counts.unexplained, sums);
  else stray = sort_edges<SLOTS>(team, graph, node, slots, counts.unexplained, sums);
  f32 inside[SLOTS] = {};
  UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) {
    if (slot >= held) break;
    inside[slot] = (f32)((f64)team.sum(sums[slot]) / (WAYS * graph.unit));
  }
  stray = team.sum(stray);
  if (team.leads()) book(node, inside, (f32)((f64)stray / graph.unit), strengths[node], slots, counts, books, ledger);
}

// Team per run of communities. Sums how many have members, their stray ends squared (in whole ends), and if `scored`
// their terms of the score, as if there were one membership in all.
KERNEL(sum_ledger, i64 row, i64 run, i64 communities, Ledger ledger, f64 ends, i64 scored, i64* sums) {
  i64 filled = 0, squares = 0, terms = 0;
  FOR_LANES(community, row * run, lesser(row * run + run, communities)) {
    const Group group = ledger.group(community);
    if (!group.size) continue;
    filled += 1, squares += (i64)(group.stray * group.stray);
    if (scored) terms += fixed(fit(group.inside, group.stray, group.breadth(), ends) - naming(group.size, 1));
  }
  filled = team.sum(filled), squares = team.sum(squares), terms = team.sum(terms);
  if (team.leads()) atomic_add(sums, filled), atomic_add(sums + 1, squares), atomic_add(sums + 2, terms);
}

// Team per node, lanes over its edges: their weight, as an integer and in edges. It is in no community yet.
KERNEL(open_books, i64 node, Weighted graph, i64* volumes, f32* strengths, Counts counts, Books books) {
  i64 volume = graph.step ? 0 : graph.size(node);
  if (graph.step) {
    FOR_LANES(at, graph.begin(node), graph.end(node)) volume += graph.weights[at];
    volume = team.sum(volume);
  }
  if (!team.leads()) return;
  const f32 strength = (f32)((f64)volume / graph.unit);
  volumes[node] = volume, strengths[node] = counts.stray[node] = strength;
  if (volume) atomic_add(books.row(node, 0), 1ll), atomic_add(books.row(node, 0) + 2, fixed(strength));
}
