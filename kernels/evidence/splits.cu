// A short diffusion inside each community proposes two halves, and the score judges. Every step works by node, so a
// large community is shared among many teams.
#include "evidence/score.h"
#include "evidence/slots.h"

constexpr i32 AMPLITUDE = 1 << 26;  // times a community's weight, this must fit 63 bits
constexpr f64 NO_SPLIT = -1e300;
constexpr i32 SHARP_STEPS = 2;

// A value for each membership, slot by slot, and for each community the sums of its members' weights and weighted
// values.
BUNDLE Field {
  i32* values;
  i64* sums;
  i64 nodes;

  DEVICE i32 mean(i64 community) const {
    return (i32)((f64)sums[2 * community + 1] / (f64)greater(sums[2 * community], 1ll));
  }
  DEVICE i32& of(i64 node, i32 slot) const { return values[slot * nodes + node]; }
  DEVICE i32 at(i64 node, u32 slot_bits) const { return of(node, lowest_bit(slot_bits | !slot_bits)); }
};

// Team per node, lanes over its edges: each membership moves three quarters of the way to the mean of its neighbours in
// that community. A community draws its values when as many steps are `left` as it is to take. In the last few only a
// value's side of the community's mean counts.
KERNEL(diffuse, i64 node, Weighted graph, Slots slots, const u8* steps, i64 left, u64 stream,
       Field last, Field following) {
  for (i32 slot = 0, held = size_of(slots.load(node)); slot < held; ++slot) {
    const i32 community = slots.of(node)[slot];
    if (steps[community] < left) continue;
    const i32 mean = last.mean(community);
    const auto seen = [&](i32 value) -> i64 {
      return left > SHARP_STEPS ? value : value > mean ? AMPLITUDE : -AMPLITUDE;
    };
    i64 value = below(draw(stream + node, community), 2 * AMPLITUDE) - AMPLITUDE, sum = 0, weight = 0;
    if (steps[community] > left) {
      FOR_LANES(at, graph.begin(node), graph.end(node)) {
        prefetch(slots.of(graph.rows().soon(at)));
        const u32 there = slots.load(graph.items[at]).equal_to(community);
        const i64 each = graph.weight(at) & -(i64)(there != 0);
        sum += each * seen(last.at(graph.items[at], there)), weight += each;
      }
      sum = team.sum(sum), weight = team.sum(weight);
      value = (i64)((f64)sum / (f64)greater(weight, 1ll) * 0.75 + (f64)seen(last.of(node, slot)) * 0.25);
    }
    if (!team.leads()) continue;
    following.of(node, slot) = (i32)value;
    if (left > SHARP_STEPS + 1) continue;  // nothing reads the mean yet
    atomic_add(following.sums + 2 * (i64)community, weight);
    atomic_add(following.sums + 2 * (i64)community + 1, weight * value);
  }
}

// Team per node, lanes over its edges: adds each membership to the ledger's row of its half, 2 * community + side. The
// column STRENGTH takes its edges to the other half.
KERNEL(measure_halves, i64 node, Weighted graph, Slots slots, Counts counts, const u8* steps, Field field,
       Ledger halves) {
  for (i32 slot = 0, held = size_of(slots.load(node)); slot < held; ++slot) {
    const i32 community = slots.of(node)[slot];
    if (!steps[community]) continue;
    const i32 mean = field.mean(community);
    const bool side = field.of(node, slot) > mean;
    i64 across = 0, weight = 0;
    FOR_LANES(at, graph.begin(node), graph.end(node)) {
      const u32 there = slots.load(graph.items[at]).equal_to(community);
      const i64 each = there ? graph.weight(at) : 0;
      across += each * ((field.at(graph.items[at], there) > mean) != side), weight += each;
    }
    across = team.sum(across), weight = team.sum(weight);
    if (!team.leads()) continue;
    const f64 inside = counts.inside[node * SLOTS + slot], share = (f64)counts.stray[node] / held;
    const f64 cut = inside * (f64)across / (f64)greater(weight, 1ll);
    const i64 amounts[] = {fixed(inside - cut), fixed(share + cut), fixed(1),
                           fixed((inside + share) * (inside + share)), fixed(cut)};
    UNROLL for (i32 at = 0; at < COLUMNS; ++at) atomic_add(halves.of(2 * (i64)community + side) + at, amounts[at]);
  }
}

// Lane per community: what its halves would gain, and whether they are to part. Each needs `least` members.
KERNEL(judge_splits, i64 community, Ledger ledger, Ledger halves, Totals totals, f64 least, f64* gains, u8* parts) {
  const Group a = halves.group(2 * community), b = halves.group(2 * community + 1);
  gains[community] = NO_SPLIT, parts[community] = 0;
  if (lesser(a.size, b.size) < least) return;
  const Border border = {(halves.get(2 * community, STRENGTH) + halves.get(2 * community + 1, STRENGTH)) / 2, 0, 0};
  const f64 stray = ledger.get(community, STRAY);
  totals.stray += 2 * border.cut, totals.communities += 1;
  totals.stray_squares += a.stray * a.stray + b.stray * b.stray - stray * stray;
  gains[community] = gain_apart(a, b, border, totals);
  // The two sides of a two-mode group describe its edges well too, but are no communities.
  if (border.cut * border.cut >= a.inside * b.inside) gains[community] = lesser(gains[community], -border.cut);
  parts[community] = gains[community] > 0 || distinct(a, b, border);
}

// Lane per node: in each community that parts, one side moves to the community that `numbers` gives it.
KERNEL(part_halves, i64 node, Field field, const u8* parts, const i32* numbers, Slots slots, Activity activity) {
  for (i32 slot = 0, held = size_of(slots.load(node)); slot < held; ++slot) {
    const i32 community = slots.of(node)[slot];
    if (!parts[community]) continue;
    activity.activate(node);
    if (field.of(node, slot) > field.mean(community)) slots.of(node)[slot] = numbers[community];
  }
}
