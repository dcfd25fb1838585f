// A diffusion inside each community proposes two halves, and the score judges. Every step works by node, so a large
// community is shared among many teams.
#include "evidence/constraints.h"
#include "evidence/slots.h"

constexpr i32 AMPLITUDE = 1 << 26;  // times a community's weight, this must fit 63 bits
constexpr f64 PRECISION = 17;       // about its logarithm: by so much the values can fade before they are lost
constexpr f64 NO_SPLIT = -1e300;

// The edges inside the communities that diffuse. A membership goes by the number slot * nodes + node.
BUNDLE InnerEdges {
  const i64* starts;  // for each node, where its lists begin, one after another
  i32* lengths;       // of each membership's list
  i32* others;        // the membership at the other end
  i32* weights;
  i64 step;           // as in Weighted
  i64 nodes;

  // Calls visit(membership, community, first, end) on each of a node's lists whose community takes so many steps.
  template <class Visit> DEVICE void each(i64 node, Slots slots, const u8* steps, i64 least, Visit visit) const {
    i64 first = starts[node];
    for (i32 slot = 0, held = size_of(slots.load(node)); slot < held; ++slot) {
      const i64 community = slots.of(node)[slot], membership = slot * nodes + node;
      if (!steps[community]) continue;
      const i64 end = first + lengths[membership];
      if (steps[community] >= least) visit(membership, community, first, end);
      first = end;
    }
  }
};

// Lane per community: the steps of its diffusion, and the `most` of all. A split stands out of a random start by the
// root of the size, so the steps go with its logarithm. It takes none if it has no more than `above` members, no two
// halves of `least` or, unless `forced`, if it is not due or all but a clique.
//
// The `blends` weigh the mean of the neighbours, the own value and the one before. They are those of Chebyshev's
// iteration, which damps fastest all the eigenvalues that a random graph of this size and mean degree has.
// Below degree 3 that would be all of them.
KERNEL(plan_splits, i64 community, Sums sums, i64* tried, i64 least, i64 above, i64 forced, u8* steps,
       f32* blends, i64* most) {
  const Community one = sums.community(community);
  const bool due = take_if_due(tried[2 * community + 1], sums.of(community)[STRENGTH]);
  const bool wanted = forced || (due && one.inside < one.size * (one.size - 2));
  steps[community] = 0;
  if (!wanted || one.size < 2 * least || one.size <= above) return;
  const f64 degree = greater(one.inside / one.size, 3.0), unlinked = greater(one.size - degree, 1.0) / one.size;
  const f64 top = 2 * sqrt((degree - 1) * unlinked) / degree;
  const f64 radius = (1 + top) / (3 - top), momentum = 2 / (1 + sqrt(1 - radius * radius));
  blends[2 * community] = (f32)(momentum * 2 / (3 - top)), blends[2 * community + 1] = (f32)(1 - momentum);
  const f64 until_lost = -2 * PRECISION / ln(momentum - 1);
  steps[community] = (u8)lesser(DIFFUSION_STEPS * (highest_bit((i64)one.size) + 1), until_lost);
  atomic_max(most, (i64)steps[community]);
}

// Lane per node: the most edges that it can have inside communities that diffuse, and their most steps.
KERNEL(plan_inner_edges, i64 node, Csr graph, Slots slots, Sums sums, const u8* steps, i64* rooms, u8* node_steps) {
  i64 room = 0;
  u8 most = 0;
  slots.each(node, [&](i32 community) {
    if (steps[community]) room += lesser(graph.size(node), (i64)sums.get(community, SIZE));
    most = greater(most, steps[community]);
  });
  rooms[node] = room + (most > 0), node_steps[node] = most;
}

// Team per node, lanes over its edges: lists them, and draws each membership's value. An edge that another community
// explains too is left out, as no split would cut it.
KERNEL(list_inner_edges, i64 node, Only diffusing, Weighted graph, Slots slots, const u8* steps, u64 key,
       InnerEdges inner, i32* values, i32* earlier) {
  i64 listed = inner.starts[node];
  for (i32 slot = 0, held = size_of(slots.load(node)); slot < held; ++slot) {
    const i32 community = slots.of(node)[slot];
    if (!steps[community]) continue;
    const i64 first = listed, end = graph.end(node), membership = slot * inner.nodes + node;
    FOR_TURNS(at, graph.begin(node), end) {
      if (Team::ALONE) prefetch(slots.of(graph.items[lesser(at + 16, graph.length - 1)]));
      const i32 other = graph.items[lesser(at, end - 1)];
      const Labels theirs = slots.load(other);
      u32 there = at < end ? theirs.equal_to(community) : 0;
      for (i32 each = 0; each < held && held > 1; ++each)
        there &= -(u32)(each == slot || !theirs.holds(slots.of(node)[each]));
      if (i64 same = listed; graph.step) team.append(there, graph.weights[lesser(at, end - 1)], inner.weights, same);
      team.append(there, (i32)(lowest_bit(there | 1 << SLOTS) * inner.nodes + other), inner.others, listed);
    }
    if (!team.leads()) continue;
    inner.lengths[membership] = listed - first;
    values[membership] = earlier[membership] = below(draw(key, membership), 2 * AMPLITUDE) - AMPLITUDE;
  }
}

// Team per node, lanes over its inner edges: one step in the communities that take as many as are `left`. It writes
// over the `earlier` values. The last step sums each community's weight and weighted values.
KERNEL(diffuse, i64 node, Only diffusing, Slots slots, const u8* steps, i64 left, InnerEdges inner, const f32* blends,
       const i32* values, i32* earlier, i64* means) {
  if (diffusing.flags[node] < left) return;
  inner.each(node, slots, steps, left, [&](i64 membership, i64 community, i64 first, i64 end) {
    i64 sum = 0, weight = inner.step ? 0 : end - first;
    if (inner.step) {
      FOR_LANES(at, first, end) sum += (i64)inner.weights[at] * values[inner.others[at]], weight += inner.weights[at];
      weight = team.sum(weight);
    } else {
      FOR_LANES(at, first, end) sum += values[inner.others[at]];
    }
    sum = team.sum(sum);
    if (!team.leads()) return;
    const f64 around = blends[2 * community], before = blends[2 * community + 1];
    const f64 value = around * ((f64)sum / (f64)greater(weight, 1ll)) + before * earlier[membership] +
                      (1 - around - before) * values[membership];
    earlier[membership] = (i32)lesser(greater(value, -16.0 * AMPLITUDE), 16.0 * AMPLITUDE);
    if (left > 1) return;
    atomic_add(means + 2 * community, weight), atomic_add(means + 2 * community + 1, weight * earlier[membership]);
  });
}

// Team per node, lanes over its inner edges: each membership takes the side that most of them lead to:
// AMPLITUDE for values above their community's mean, or else -AMPLITUDE.
KERNEL(choose_sides, i64 node, Only diffusing, Slots slots, const u8* steps, InnerEdges inner, const i64* means,
       const i32* values, i32* sides) {
  inner.each(node, slots, steps, 1, [&](i64 membership, i64 community, i64 first, i64 end) {
    const i32 mean = (i32)((f64)means[2 * community + 1] / (f64)greater(means[2 * community], 1ll));
    i64 above = 0, weight = 0;
    FOR_LANES(at, first, end) {
      const i64 each = inner.weights[at * inner.step];
      above += each * (values[inner.others[at]] > mean), weight += each;
    }
    above = team.sum(above), weight = team.sum(weight);
    // Its own side has a quarter of the vote, or the two sides of a two-mode group would swap for ever.
    const bool upper = 3 * above + (weight + 1) * (values[membership] > mean) > 2 * weight;
    if (team.leads()) sides[membership] = upper ? AMPLITUDE : -AMPLITUDE;
  });
}

// Team per node, lanes over its inner edges: adds each membership to the sums of its half, 2 * community + side. The
// column STRENGTH takes its edges to the other half, and WHOLE_STRAY their square.
KERNEL(measure_halves, i64 node, Only diffusing, Slots slots, Counts counts, const u8* steps, InnerEdges inner,
       const i32* sides, Sums halves) {
  inner.each(node, slots, steps, 1, [&](i64 membership, i64 community, i64 first, i64 end) {
    i64 across = 0, weight = 0;
    FOR_LANES(at, first, end) {
      const i64 each = inner.weights[at * inner.step];
      across += each * (sides[inner.others[at]] != sides[membership]), weight += each;
    }
    across = team.sum(across), weight = team.sum(weight);
    if (!team.leads()) return;
    const f64 inside = counts.inside[membership], share = (f64)counts.stray[node] / size_of(slots.load(node));
    const f64 cut = inside * (f64)across / (f64)greater(weight, 1ll);
    const i64 amounts[] = {fixed(inside - cut), fixed(share + cut), fixed(1),
                           fixed((inside + share) * (inside + share)), fixed(cut), fixed(cut * cut)};
    i64* half = halves.of(2 * community + (sides[membership] > 0));
    UNROLL for (i32 at = 0; at < COLUMNS; ++at) atomic_add(half + at, amounts[at]);
  });
}

// The gain if the members of half `a` that have the cut edges, some number that are `shared`, were in half `b` too.
DEVICE f64 overlapping_gain(Community whole, Community a, Community b, f64 cut, f64 shared, Totals totals) {
  const f64 overlap = shared * (a.inside / a.size) + cut;
  Change change{totals};
  change.remove(whole);
  change.add({a.inside, greater(a.stray - cut, 0.0), a.size, a.squares});
  const f64 size = b.size + shared;
  change.add({b.inside + 2 * cut, greater(b.stray - cut, 0.0), size, b.squares * size / b.size});
  return change.gain() - overlap * LN_2 - times_ln(shared, totals.frequency(1), totals.frequency(2));
}

// Lane per community: what its halves would gain, and whether they are to part. Each needs `least` members. Where
// a few members of a dense community have most of the cut edges, the next sweep will put those in both halves.
KERNEL(judge_splits, i64 community, Sums sums, Sums halves, Totals totals, f64 least, i64 forced, f64* gains,
       i64* parts) {
  const Community a = halves.community(2 * community), b = halves.community(2 * community + 1);
  gains[community] = NO_SPLIT, parts[community] = 0;
  if (lesser(a.size, b.size) < least) return;
  const Border border = {(halves.get(2 * community, STRENGTH) + halves.get(2 * community + 1, STRENGTH)) / 2, 0, 0};
  Change change{totals};
  change.remove(sums.community(community)), change.add(a), change.add(b);
  gains[community] = change.gain();
  const f64 first = halves.get(2 * community, WHOLE_STRAY), second = halves.get(2 * community + 1, WHOLE_STRAY);
  const f64 shared = border.cut * border.cut / greater(greater(first, second), TINY);
  const Community whole = sums.community(community), sharing = first > second ? a : b, other = first > second ? b : a;
  const f64 overlapping = overlapping_gain(whole, sharing, other, border.cut, shared, totals);
  const bool dense = whole.inside >= DENSE * whole.size * (whole.size - 1);
  const bool joined = dense && 2 * overlapping > CLEARLY_BETTER * whole.inside;
  parts[community] = joined || accepts(gains[community], forced || distinct(a, b, border), !assortative(a, b, border));
}
REGISTERS(judge_splits, 128)

// Lane per node: in each community that parts, one side moves to the new community that `numbers` gives it.
KERNEL(part_halves, i64 node, const i32* sides, const i64* parts, const i64* numbers, i64 first, Slots slots,
       Activity activity) {
  for (i32 slot = 0, held = size_of(slots.load(node)); slot < held; ++slot) {
    const i32 community = slots.of(node)[slot];
    if (!parts[community]) continue;
    activity.activate(node);
    if (sides[slot * team.rows + node] > 0) slots.of(node)[slot] = first + numbers[community];
  }
}
