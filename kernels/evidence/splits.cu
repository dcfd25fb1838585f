// A short diffusion inside each community proposes two halves, and the score judges. Every step works by node, so a
// large community is shared among many teams.
#include "evidence/score.h"
#include "evidence/slots.h"

constexpr i32 AMPLITUDE = 1 << 26;  // times a community's weight, this must fit 63 bits
constexpr f64 NO_SPLIT = -1e300;
constexpr i32 SHARP_STEPS = 2;
// A community's own split stands out of a random start by the root of its size, so a larger one diffuses for longer.
constexpr i32 LEAST_STEPS = 7;
constexpr i32 STEPS_PER_DOUBLING = 2;
constexpr i32 SMALL = 128;
constexpr f64 TOO_DENSE = 0.8;  // halves of a denser community could not be told apart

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

// Lane per community: the steps of its diffusion, and the `most` of all. It takes none if it has no two halves of
// `least` members or, unless `forced`, if it is not due or too dense.
KERNEL(plan_splits, i64 community, Ledger ledger, i64* halved, i64 least, i64 forced, u8* steps, i64* most) {
  const i64 *sums = ledger.of(community), size = (i64)ledger.get(community, SIZE);
  const bool sparse = (f64)sums[INSIDE] < TOO_DENSE * (f64)sums[SIZE] * (f64)(size - 1);
  const bool wanted = (forced || (take_if_due(halved[community], sums[STRENGTH]) && sparse)) && size >= 2 * least;
  const i32 doublings = size > SMALL ? highest_bit((size - 1) / SMALL) + 1 : 0;
  steps[community] = wanted * (LEAST_STEPS + STEPS_PER_DOUBLING * doublings);
  atomic_max(most, (i64)steps[community]);
}

// Lane per node: whether any of its communities still diffuses when so many steps are `left`.
KERNEL(mark_diffusing, i64 node, Slots slots, const u8* steps, i64 left, u8* diffusing) {
  bool any = false;
  slots.each(node, [&](i32 community) { any |= steps[community] >= left; });
  diffusing[node] = any;
}

// Team per node, lanes over its edges: each membership moves three quarters of the way to the mean of its neighbours in
// that community. A community draws its values when as many steps are `left` as it is to take. In the last few only a
// value's side of the community's mean counts.
KERNEL(diffuse, i64 node, Only diffusing, Weighted graph, Slots slots, const u8* steps, i64 left, u64 stream,
       Field last, Field following) {
  const auto expect = [&](i64 other) { prefetch(slots.of(other)); };
  look_ahead(team, graph.rows(), expect, expect);
  for (i32 slot = 0, held = size_of(slots.load(node)); slot < held; ++slot) {
    const i32 community = slots.of(node)[slot];
    if (steps[community] < left) continue;
    const i32 mean = left > SHARP_STEPS ? 0 : last.mean(community);
    const auto seen = [&](i32 value) -> i64 {
      return left > SHARP_STEPS ? value : value > mean ? AMPLITUDE : -AMPLITUDE;
    };
    i64 value, sum = 0, weight = 0;
    if (steps[community] == left) {
      value = below(draw(stream + node, community), 2 * AMPLITUDE) - AMPLITUDE;
    } else {
      FOR_LANES(at, graph.begin(node), graph.end(node)) {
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
KERNEL(measure_halves, i64 node, Only diffusing, Weighted graph, Slots slots, Counts counts, const u8* steps,
       Field field, Ledger halves) {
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
KERNEL(judge_splits, i64 community, Ledger ledger, Ledger halves, Totals totals, f64 least, f64* gains, i64* parts) {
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

// Lane per node: in each community that parts, one side moves to the new community that `numbers` gives it.
KERNEL(part_halves, i64 node, Field field, const i64* parts, const i64* numbers, i64 first, Slots slots,
       Activity activity) {
  for (i32 slot = 0, held = size_of(slots.load(node)); slot < held; ++slot) {
    const i32 community = slots.of(node)[slot];
    if (!parts[community]) continue;
    activity.activate(node);
    if (field.of(node, slot) > field.mean(community)) slots.of(node)[slot] = first + numbers[community];
  }
}
