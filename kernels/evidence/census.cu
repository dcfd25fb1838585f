// Counts what a cover explains: by node, then by community, then in all.
#include "evidence/score.h"
#include "evidence/slots.h"

constexpr i32 WAYS = 840;  // divisible by every number of communities that an edge can lie in

constexpr i32 SHARDS = 16;  // copies of the sums by count, so that teams seldom meet at one
constexpr i32 GONE = -2;

// The sums of all nodes' counts, which follow each change.
BUNDLE Books {
  i32* labels;    // each node's memberships when it was last counted; GONE for a community that is no more
  i64* by_count;  // by shard and number of memberships: the linked nodes, their explained and their stray ends

  DEVICE i64* row(i64 node, i32 held) const { return by_count + (node / 1024 % SHARDS * (SLOTS + 1) + held) * 3; }
};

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

// Team per stale node, lanes over its edges. An edge inside several of its communities counts for each in equal parts.
KERNEL(count_edges, i64 node, Weighted graph, const f32* strengths, Slots slots, Activity activity, Counts counts,
       Books books, Ledger ledger) {
  if (!team.any(activity.stale[node])) return;
  slots.fetch_next(graph.rows(), node, team.rows, [&](i64 next) { return activity.stale[next]; }, [&](i64 next) {
    prefetch(books.labels + next * SLOTS), prefetch(counts.inside + next * SLOTS);
  });
  const Labels own = slots.load(node);
  const i32 held = size_of(own);
  slots.each(node, [&](i32 community) { prefetch(ledger.of(community)); });
  i64 sums[SLOTS] = {}, stray = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const Labels theirs = slots.load(graph.items[at]);
    const i64 weight = graph.weight(at);
    u32 common = held > 0 && theirs.holds(own[0]);
    if (held < 2) {
      sums[0] += weight * WAYS * common;
    } else {
      UNROLL for (i32 slot = 1; slot < SLOTS; ++slot) if (slot < held) common |= (u32)theirs.holds(own[slot]) << slot;
      const i64 part = weight * (common & (common - 1) ? WAYS / count_bits(common) : WAYS);
      UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) sums[slot] += part & -(i64)(common >> slot & 1);
    }
    counts.unexplained[at] = !common;
    stray += weight * !common;
  }
  f32 inside[SLOTS] = {};
  UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) {
    if (slot < held) inside[slot] = (f32)((f64)team.sum(sums[slot]) / (WAYS * graph.unit));
  }
  stray = team.sum(stray);
  if (!team.leads()) return;
  book(node, inside, (f32)((f64)stray / graph.unit), strengths[node], slots, counts, books, ledger);
}

// Lane per run of communities. Sums how many have members, their stray ends squared (in whole ends), and if `scored`
// their terms of the score, as if there were one membership in all.
KERNEL(sum_ledger, i64 row, i64 run, i64 communities, Ledger ledger, f64 ends, i64 scored, i64* sums) {
  i64 filled = 0, squares = 0, terms = 0;
  for (i64 community = row * run; community < lesser(row * run + run, communities); ++community) {
    const Group group = ledger.group(community);
    if (!group.size) continue;
    filled += 1, squares += (i64)(group.stray * group.stray);
    if (scored) terms += fixed(fit(group.inside, group.stray, group.breadth(), ends) - naming(group.size, 1));
  }
  atomic_add(sums, filled), atomic_add(sums + 1, squares), atomic_add(sums + 2, terms);
}

// Lane per community: adds its row to that of its new number.
KERNEL(rename_rows, i64 community, const i32* numbers, Ledger ledger, Ledger renamed) {
  if (numbers[community] < 0) return;
  UNROLL for (i32 at = 0; at < COLUMNS; ++at) add_if_any(renamed.of(numbers[community]) + at, ledger.of(community)[at]);
}

// Lane per node that has just been counted: gives each community its new number, or drops it for -1. Members of
// `changed` ones choose again, unless their one community has only grown and explains all their edges.
KERNEL(rename_communities, i64 node, const i32* numbers, const u8* changed, Slots slots, Counts counts,
       Books books, Activity activity) {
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

// Lane per node of the user's graph, which has that number here.
KERNEL(count_memberships, i64 node, const i32* numbers, Slots slots, u8* counted) {
  counted[node] = size_of(slots.load(numbers[node]));
}

// Team per node: lists its communities at `places[node]`, with the share of its weight that leads into each.
KERNEL(list_memberships, i64 node, Weighted graph, Slots slots, Counts counts, const i64* places, i32* communities,
       f32* strengths) {
  const i32 held = size_of(slots.load(node));
  const bool counted = held == 1 && !graph.step;
  for (i32 slot = 0; slot < held; ++slot) {
    const i32 community = slots.of(node)[slot];
    i64 inside = 0, all = 0;
    if (!counted) FOR_LANES(at, graph.begin(node), graph.end(node)) {
      all += graph.weight(at), inside += graph.weight(at) * slots.has(graph.items[at], community);
    }
    inside = team.sum(inside), all = team.sum(all);
    const f64 share = counted ? counts.inside[node * SLOTS] / (f64)graph.size(node) : (f64)inside / (f64)all;
    if (!team.leads()) continue;
    communities[places[node] + slot] = community, strengths[places[node] + slot] = (f32)greater(share, 1e-30);
  }
}
