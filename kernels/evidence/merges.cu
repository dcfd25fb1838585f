// Each community proposes to join the one that it is most tied to, and the score judges.
#include "evidence/constraints.h"
#include "evidence/slots.h"

// Lane per community: the room for its members if it is due, or else 0. It is its own target so far.
KERNEL(plan_proposals, i64 community, Sums sums, i64* tried, i64* rooms, f32* volumes, i32* targets) {
  rooms[community] = take_if_due(tried[2 * community], sums.of(community)[STRENGTH]) * (i64)sums.get(community, SIZE);
  volumes[community] = (f32)(sums.community(community).volume() + TINY), targets[community] = community;
}

// Lane per node: notes its first community. If it has edges that leave that, lists it, in any order, among the members
// that its due communities ask for a partner, and adds up their `lengths`. A large community asks about `most_asked`.
KERNEL(ask_members, i64 node, Csr graph, Slots slots, Counts counts, i64 most_asked, i64 most_sampled, u64 key,
       const i64* starts, i64* asked, i64* lengths, i32* members, i32* firsts) {
  firsts[node] = slots.of(node)[0];
  if (slots.interior(node, counts)) return;
  slots.each(node, [&](i32 community) {
    const i64 size = starts[community + 1] - starts[community];
    if (!size || below(draw(key, node), size) >= most_asked) return;
    members[starts[community] + atomic_add(asked + community, 1ll)] = node;
    atomic_add(lengths + community, lesser(graph.size(node), most_sampled) + size_of(slots.load(node)));
  });
}

// Team per community, lanes over each asked member's edges. A tie is an unexplained edge to a node's first
// community, or half an end of a common member in whichever of the two explains fewer.
KERNEL(propose_merges, i64 community, Weighted graph, Slots slots, Counts counts, const f32* volumes,
       i64 most_sampled, u64 key, const i64* starts, const i64* asked, const i64* lengths, const i32* members,
       const i32* firsts, i32* partners, Table table) {
  Tally ties(table, lesser(lengths[community], team.rows));
  const i32* own = members + starts[community];
  if (Team::ALONE && community + 2 < team.rows) {  // most communities are too small to look ahead in
    for (i64 at = 0; at < lesser<i64>(asked[community + 2], 8); ++at) {
      const i64 node = members[starts[community + 2] + at];
      prefetch(slots.of(node)), prefetch(graph.offsets + node), prefetch(counts.stray + node);
    }
    for (i64 at = 0; at < lesser<i64>(asked[community + 1], 8); ++at) {
      const i64 first = graph.begin(members[starts[community + 1] + at]);
      prefetch(graph.items + first), prefetch(counts.unexplained + first);
    }
  }
  FOR_PARTS(at, 0, asked[community]) {
    look_ahead(graph.rows(), own, at, asked[community]);
    const i32 node = own[at];
    const Labels labels = slots.load(node);
    const i32 here = lowest_bit(labels.equal_to(community));
    FOR_LANES(slot, 0, size_of(labels)) if (slot != here) {
      const f32 ends = lesser(counts.inside_of(node, here), counts.inside_of(node, slot));
      ties.add(team, slots.of(node)[slot], 1 + (i64)((f64)ends * graph.unit));
    }
    if (!counts.stray[node]) continue;
    const Sample sampled(graph.offsets, node, most_sampled, key);
    FOR_LANES(i, 0, sampled.count) {
      const i32 other = firsts[graph.items[sampled[i]]];
      if (other >= 0) ties.add_if(team, counts.unexplained[sampled[i]], other, 2 * graph.weight(sampled[i]));
    }
  }
  Best best;
  FOR_LANES(entry, 0, ties.done(team)) {
    const f32 tie = (f32)ties.sum(entry);
    best.offer_positive(tie * tie / volumes[ties.key(entry)], ties.key(entry));
  }
  const i32 partner = best.agree(team);
  if (team.leads()) partners[community] = partner;
  ties.clear(team);
}

// Team per node, lanes over its edges: adds its part of the Border between each of its communities and that one's
// partner, and as a fourth number what the cut edges would pay to say which of their nodes' communities they are in.
KERNEL(measure_borders, i64 node, Weighted graph, Slots slots, Counts counts, const i32* partners, i64* borders) {
  const Labels labels = slots.load(node);
  for (i32 slot = 0; slot < size_of(labels); ++slot) {
    const i32 community = slots.of(node)[slot], partner = partners[community];
    if (partner < 0) continue;
    i64* border = borders + 4 * (i64)community;
    if (const u32 there = labels.equal_to(partner)) {
      const f32 ends = counts.inside_of(node, slot) + counts.inside_of(node, lowest_bit(there));
      if (team.leads()) atomic_add(border + 1, 1ll), atomic_add(border + 2, fixed(ends));
    } else if (counts.stray[node]) {
      i64 cut = 0, which = 0;
      FOR_LANES(at, graph.begin(node), graph.end(node)) {
        const Labels theirs = slots.load(graph.items[at]);
        const i64 weight = graph.weight(at) * (counts.unexplained[at] & theirs.holds(partner));
        const i32 ways = weight ? size_of(labels) * size_of(theirs) : 1;
        cut += weight;
        if (ways > 1) which += weight * fixed(rough_ln((f32)ways));
      }
      cut = team.sum(cut), which = team.sum(which);
      if (cut && team.leads()) atomic_add(border, cut);
      if (which && team.leads()) atomic_add(border + 3, which);
    }
  }
}

// Lane per community: the gain of the merge that it proposes. If that is accepted, it bids for both sides with the
// strength of their tie, and stays due in case it loses.
KERNEL(judge_merges, i64 community, Sums sums, Totals totals, const i32* partners, const i64* borders, f64 unit,
       i64* tried, f64* gains, i64* bids) {
  const i32 partner = partners[community];
  gains[community] = 0;
  if (partner < 0) return;
  const Community a = sums.community(community), b = sums.community(partner);
  const i64* measured = borders + 4 * community;
  const Border border = {(f64)measured[0] / unit, (f64)measured[1], (f64)measured[2] / FIXED};
  const f64 size = a.size + b.size - border.shared;
  Change change{totals};
  change.remove(a), change.remove(b);
  change.add({a.inside + b.inside + 2 * border.cut, greater(a.stray + b.stray - 2 * border.cut, 0.0), size,
              (a.squares + b.squares) * (a.size + b.size) / size});
  gains[community] = change.gain() + border.overlap * LN_2 - (f64)measured[3] / (FIXED * unit) +
                     times_ln(border.shared, totals.frequency(1), totals.frequency(2));
  if (!accepts(gains[community], false, gains[community] > 0 && distinct(a, b, border))) return;
  tried[2 * community] = 0;
  const f64 tie = border.cut + border.overlap / 2;
  const i64 bid =
      (i64)bits_of((f32)greater(tie * tie / greater(a.volume() * b.volume(), TINY), 1e-30)) << 32 | community;
  atomic_max(bids + community, bid), atomic_max(bids + partner, bid);
}
REGISTERS(judge_merges, 128)

// Lane per community: it joins the other side of its highest bid if that is the larger one, and does not leave itself.
KERNEL(match_merges, i64 community, Sums sums, const i32* partners, const i64* bids, i32* targets) {
  const auto home_of = [&](i32 own) {
    const i32 bidder = (i32)bids[own], other = bidder == own ? partners[own] : bidder;
    const i64 ours = sums.of(own)[STRENGTH], theirs = sums.of(other)[STRENGTH];
    return theirs > ours || (theirs == ours && other < own) ? other : own;
  };
  if (!bids[community]) return;
  const i32 home = home_of(community);
  if (home_of(home) == home) targets[community] = home;
}
