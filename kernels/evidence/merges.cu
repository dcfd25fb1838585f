// Each community proposes to join the one that it is most tied to, and the score judges.
#include "evidence/score.h"
#include "evidence/slots.h"

// A large community asks a sample of its members, with about this many ends and at least this many nodes.
constexpr f64 ASKED_ENDS = 2048;
constexpr f64 ASKED_NODES = 32;
constexpr i64 DRAW_STEPS = 1 << 24;  // of a draw between 0 and 1

// Lane per community: the room for its members if it is due, or else 0. It is its own target so far.
KERNEL(plan_proposals, i64 community, Ledger ledger, i64* matched, i64* rooms, i32* targets) {
  rooms[community] = take_if_due(matched[community], ledger.of(community)[STRENGTH]) * (i64)ledger.get(community, SIZE);
  targets[community] = community;
}

// Lane per node: lists it among the asked members of its due communities, in any order, and adds up their `lengths`.
KERNEL(ask_members, i64 node, Csr graph, Slots slots, Ledger ledger, i64 most_sampled, u64 stream,
       const i64* starts, i64* asked, i64* lengths, i32* members) {
  slots.each(node, [&](i32 community) {
    if (starts[community] == starts[community + 1]) return;
    const f64 jitter = (f64)below(draw(stream, node), DRAW_STEPS) / DRAW_STEPS;
    if (jitter * ledger.get(community, STRENGTH) >= ASKED_ENDS && jitter * ledger.get(community, SIZE) >= ASKED_NODES)
      return;
    members[starts[community] + atomic_add(asked + community, 1ll)] = node;
    atomic_add(lengths + community, lesser(graph.size(node), most_sampled) + 1);
  });
}

// Team per community, lanes over each asked member's edges. A tie is an unexplained edge, or half the ends that the two
// explain of a common member.
KERNEL(propose_merges, i64 community, Weighted graph, Slots slots, Counts counts, Ledger ledger, i64 most_sampled,
       u64 stream, const i64* starts, const i64* asked, const i64* lengths, const i32* members, i32* partners,
       Table table) {
  Tally ties(table, lesser(lengths[community] * SLOTS, team.rows));
  const i32* own = members + starts[community];
  if (Team::ALONE && community + 2 < team.rows) {  // most communities are too small to look ahead in
    for (i64 at = 0; at < lesser<i64>(asked[community + 2], 8); ++at) {
      const i64 node = members[starts[community + 2] + at];
      prefetch(slots.of(node)), prefetch(counts.inside + node * SLOTS), prefetch(graph.offsets + node);
    }
    for (i64 at = 0; at < lesser<i64>(asked[community + 1], 8); ++at) {
      look_around(graph.rows(), members[starts[community + 1] + at], [&](i32 other) { prefetch(slots.of(other)); });
    }
  }
  FOR_PARTS(at, 0, asked[community]) {
    look_ahead(graph.rows(), own, at, asked[community], [&](i32 other) { prefetch(slots.of(other)); });
    const i32 node = own[at];
    const Labels labels = slots.load(node);
    const f32* inside = counts.inside + (i64)node * SLOTS;
    const i32 here = lowest_bit(labels.equal_to(community));
    FOR_LANES(slot, 0, size_of(labels)) if (slot != here) {
      ties.add(team, slots.of(node)[slot], 1 + (i64)((f64)(inside[here] + inside[slot]) * graph.unit));
    }
    if (!counts.stray[node]) continue;
    const Sample sampled(graph.offsets, node, most_sampled, stream);
    slots.each_of(
        team, sampled.count, [&](i64 i) { return graph.items[sampled[i]]; },
        [&](i64 i) { return counts.unexplained[sampled[i]]; },
        [&](i64 i, i32 other) { ties.add(team, other, 2 * graph.weight(sampled[i])); });
  }
  if (Team::ALONE) FOR_LANES(entry, 0, ties.done(team)) prefetch(ledger.of(ties.key(entry)));
  Best best;
  FOR_LANES(entry, 0, ties.done(team)) {
    const i64* sums = ledger.of(ties.key(entry));
    const f32 tie = (f32)ties.sum(entry);
    best.offer_positive(tie * tie / (f32)(sums[INSIDE] + sums[STRAY] + 1), ties.key(entry));
  }
  const i32 partner = best.agree(team);
  if (team.leads()) partners[community] = partner;
  ties.clear(team);
}

// Team per node, lanes over its edges: adds its part of the Border between each of its communities and that one's
// partner.
KERNEL(measure_borders, i64 node, Weighted graph, Slots slots, Counts counts, const i32* partners, i64* borders) {
  const Labels labels = slots.load(node);
  for (i32 slot = 0; slot < size_of(labels); ++slot) {
    const i32 community = slots.of(node)[slot], partner = partners[community];
    if (partner < 0) continue;
    i64* border = borders + 3 * (i64)community;
    if (const u32 there = labels.equal_to(partner)) {
      const f32* inside = counts.inside + node * SLOTS;
      if (team.leads())
        atomic_add(border + 1, 1ll), atomic_add(border + 2, fixed(inside[slot] + inside[lowest_bit(there)]));
    } else if (counts.stray[node]) {
      i64 cut = 0;
      FOR_LANES(at, graph.begin(node), graph.end(node)) {
        cut += graph.weight(at) * (counts.unexplained[at] & slots.has(graph.items[at], partner));
      }
      cut = team.sum(cut);
      if (cut && team.leads()) atomic_add(border, cut);
    }
  }
}

// Lane per community: if the merge that it proposes scores better, it bids for both sides with the strength of their
// tie, and stays due in case it loses.
KERNEL(judge_merges, i64 community, Ledger ledger, Totals totals, const i32* partners, const i64* borders, f64 unit,
       i64* matched, i64* bids) {
  const i32 partner = partners[community];
  if (partner < 0) return;
  const Group a = ledger.group(community), b = ledger.group(partner);
  const i64* sums = borders + 3 * community;
  const Border border = {(f64)sums[0] / unit, (f64)sums[1], (f64)sums[2] / FIXED};
  if (gain_apart(a, b, border, totals) >= 0 || distinct(a, b, border)) return;
  matched[community] = 0;
  const f64 tie = border.cut + border.overlap / 2;
  const i64 bid =
      (i64)bits_of((f32)greater(tie * tie / greater(a.volume() * b.volume(), TINY), 1e-30)) << 32 | community;
  atomic_max(bids + community, bid), atomic_max(bids + partner, bid);
}

// Lane per community: a proposal that has won both sides makes the later community join the earlier.
KERNEL(match_merges, i64 community, const i32* partners, const i64* bids, i32* targets) {
  const i32 partner = partners[community];
  if (!bids[community] || (i32)bids[community] != community || bids[partner] != bids[community]) return;
  targets[greater<i64>(community, partner)] = lesser<i64>(community, partner);
}
