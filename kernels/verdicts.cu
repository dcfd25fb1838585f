// The evidence method, community by community: which two are really one, and which one is really two.
#include "census.h"
#include "set.h"
#include "slots.h"

constexpr f64 CAUTION = 1.4;          // two groups are apart if that explains this many times what it costs to say
constexpr f64 OVERLAP_CAUTION = 2.0;  // ... and this much more if the smaller lies wholly in the other

DEVICE f64 times_ln(f64 count, f64 ratio) { return count > 0 ? count * ln(ratio) : 0; }

// The log-likelihood of `links` among `pairs` at their own density. With `simple`, a pair has one link at most.
DEVICE f64 at_own_density(f64 links, f64 pairs, bool simple) {
  if (pairs < 0.5) return 0;
  return times_ln(links, links / pairs) + (simple ? times_ln(pairs - links, (pairs - links) / pairs) : -links);
}

DEVICE f64 pairs_of(f64 size) { return size * (size - 1) / 2; }

// Two groups: their sizes and common members, the links inside each, and those between the rest of them.
struct Halves {
  f64 a, b, both, in_a, in_b, across;

  // Whether they are linked far less to each other than inside, and so clearly that it pays to say who is in which.
  DEVICE bool are_two(bool simple, f64 caution) const {
    const f64 density_a = in_a / greater(pairs_of(a), 1.0), density_b = in_b / greater(pairs_of(b), 1.0);
    const f64 size = a + b - both, apart = (a - both) * (b - both);
    if (across >= 0.4 * apart * lesser(density_a, density_b)) return false;
    // The common members' pairs count with the denser group.
    const f64 dense = density_a > density_b ? a : b, sparse = a + b - dense, top = greater(density_a, density_b);
    const f64 in_dense = density_a > density_b ? in_a : in_b;
    const f64 in_sparse = greater((density_a > density_b ? in_b : in_a) - pairs_of(both) * top, 0.0);
    const f64 gain = at_own_density(in_dense, pairs_of(dense), simple) +
                     at_own_density(in_sparse, pairs_of(sparse) - pairs_of(both), simple) +
                     at_own_density(across, apart, simple) - at_own_density(in_dense + in_sparse + across, pairs_of(size), simple);
    const f64 naming = times_ln(a - both, size / (a - both)) + times_ln(b - both, size / (b - both)) + times_ln(both, size / both);
    return gain > caution * naming;
  }
};

// The weight that counts as one link among edges of this number and weight.
DEVICE f64 link_weight(i64 counted, i64 links, i64 weight) { return counted || !links ? 1 : (f64)weight / (f64)links; }

// Team per community, lanes over its members' edges: the community with the most evidence, above `bar`, of being
// tied to it, among those that cannot be told from it. For another community c, the tally holds their common
// members at key `count` + c, and at key c twice the weight between them, plus 1 if they have any. A node has `most`
// memberships at most.
KERNEL(find_twin_communities, i64 own, Csr members, Weighted graph, Slots slots, Census census,
       const i64* volumes, f64 total, i64 counted, f64 bar, i64 most, const u8* stale, i32* twins, Table table,
       Scratch<i32> candidates, Scratch<i32> edges) {
  if (!stale[own]) return;
  const i64 count = team.rows;
  Tally tally(table, 2 * lesser(count, most * (census.degrees[own] + census.sizes[own])));
  slots.each_of(team, members.size(own), [&](i64 i) { return members.row(own)[i]; }, [](i64) { return true; },
                [&](i64, i32 other) { tally.add(team, count + other, 1); });
  FOR_LANES(entry, 0, tally.done(team)) tally.add(team, tally.key(entry) - count, 1);
  // The members' edges are listed first, since their rows are too short to fill a team or a CPU's pipeline.
  i32 *sources = edges.data, *weights = sources + census.degrees[own], *targets = weights + census.degrees[own];
  i64 ends = 0;
  for (i64 member = members.begin(own); member < members.end(own); ++member) {
    const i32 node = members.items[member], *row = graph.row(node);
    look_ahead(graph.rows(), members.items, member, members.length);
    prefetch(slots.of(members.items[lesser(member + 12, members.length - 1)]));
    FOR_LANES(i, 0, graph.size(node)) {
      sources[ends + i] = node, targets[ends + i] = row[i];
      if (graph.step) weights[ends + i] = graph.weight(graph.begin(node) + i);
      prefetch(slots.of(row[i]));
    }
    ends += graph.size(node);
  }
  team.sync();
  slots.each_of(team, ends, [&](i64 i) { return targets[i]; }, [&](i64 i) { return !slots.has(targets[i], own); },
                [&](i64 i, i32 other) { tally.add(team, slots.has(sources[i], other) ? own : other, graph.step ? 2 * weights[i] : 2); },
                &tally);
  const i64 entries = tally.done(team);
  i64 listed = 0;
  FOR_TURNS(entry, 0, entries) {
    const i32 other = tally.key(lesser(entry, entries - 1));
    const bool one_edge = !graph.step & (tally[other] == 2);
    team.append((entry < entries) & (other < count) & (other != own) & !one_edge, other, candidates.data, listed);
  }
  FOR_LANES(i, 0, listed) prefetch(volumes + candidates.data[i]);
  Best best;
  FOR_LANES(i, 0, listed) {
    const i32 other = candidates.data[i];
    const f64 unit = graph.step ? link_weight(counted, census.links[own] + census.links[other], census.weights[own] + census.weights[other]) : 1;
    const f64 between = (f64)(tally[other] >> 1) / unit, both = (f64)tally[count + (tally[other] & 1 ? other : own)] * (tally[other] & 1);
    const f64 ties = between + 2 * both, chance = (f64)volumes[own] * (f64)volumes[other] / total / unit;
    const f32 evidence = (f32)ties * rough_ln((f32)(ties / chance)) - (f32)(ties - chance);
    Best tried = best;
    tried.offer(evidence, other);
    if ((ties < 1.5) | (ties <= chance) | (evidence < bar) | (tried.packed == best.packed)) continue;
    const Halves halves{(f64)census.sizes[own], (f64)census.sizes[other], both,
                        (f64)census.weights[own] / 2 / unit, (f64)census.weights[other] / 2 / unit, between};
    if (!halves.are_two(!graph.step, CAUTION + OVERLAP_CAUTION * both / lesser(halves.a, halves.b))) best = tried;
  }
  const i32 twin = best.agree(team);
  tally.clear(team);
  if (team.leads()) twins[own] = twin;
}

// Lanes over edges: the rows of a community's members among themselves, by their places in it.
TIGHT void link_members(const Team team, Table table, const Csr& members, i64 own, const Weighted& graph, i32* starts,
                        i32* others, i32* weights) {
  const i32* nodes = members.row(own);
  const i64 size = members.size(own), step = graph.step;
  i64 count = 0;
  Set set(team, table, nodes, size);
  for (i64 i = 0; i < size; ++i) {
    look_ahead(graph.rows(), members.items, members.begin(own) + i, members.length);
    const i32 *row = graph.row(nodes[i]), *its = graph.weights + graph.begin(nodes[i]) * step;
    const i64 degree = graph.size(nodes[i]);
    FOR_TURNS(at, 0, degree) {
      const i64 edge = at < degree ? at : 0;
      const bool inside = (at < degree) & set.has(row[edge]);
      i64 same = count;
      team.append(inside, row[edge], others, count);
      team.append(inside, its[edge * step], weights, same);
    }
    if (team.leads()) starts[i + 1] = count;
  }
  set.clear(team);
  Tally places(table, size);
  FOR_LANES(i, 0, size) places.add(team, nodes[i], i + 1);
  places.done(team);
  FOR_LANES(at, 0, count) others[at] = places[others[at]] - 1;
  places.clear(team);
}

// Team per community, lanes over its members: cuts it in two by the sign of a short diffusion, which tends to its
// second eigenvector, and marks one half in `leaves` if the halves are two communities. `space` holds its members'
// rows, and `values` three numbers for each.
KERNEL(split_communities, i64 own, Csr members, Weighted graph, Census census, i64 counted, u64 stream,
       const u8* stale, u8* leaves, u8* splits, Table table, Scratch<i32> space, Scratch<f32> values) {
  constexpr i32 STEPS = 12;
  const i64 size = members.size(own), links = census.links[own];
  if (!stale[own] || size < 6 || links < 12 || (!graph.step && 4 * links > 3 * size * size)) return;
  const i32* nodes = members.row(own);
  i32 *starts = space.data, *others = starts + size + 1, *weights = others + links + 1;
  f32 *last = values.data, *next = last + size, *strengths = next + size;
  link_members(team, table, members, own, graph, starts, others, weights);

  const f32 unit = (f32)((f64)census.weights[own] / (f64)links);
  FOR_LANES(i, 0, size) {
    strengths[i] = unit;  // a loop on each member keeps the values from swinging
    for (i32 at = starts[i]; at < starts[i + 1]; ++at) strengths[i] += (f32)weights[at];
    last[i] = (f32)(i32)below(draw(stream, nodes[i]), 2049) - 1024;
  }
  team.sync();
  for (i32 step = 0; step < STEPS; ++step) {
    i64 sum = 0;
    f32 peak = 1;
    FOR_LANES(i, 0, size) {
      f32 around = unit * last[i];
      if (graph.step) for (i32 at = starts[i]; at < starts[i + 1]; ++at) around += (f32)weights[at] * last[others[at]];
      else for (i32 at = starts[i]; at < starts[i + 1]; ++at) around += last[others[at]];
      next[i] = around / strengths[i];
      sum += (i64)(around / unit * 256);
      peak = greater(peak, greater(next[i], -next[i]));
    }
    const f32 mean = (f32)team.sum(sum) / 256 / (f32)(links + size), scale = 1024 / team.max(peak);
    FOR_LANES(i, 0, size) last[i] = (f32)(i32)((next[i] - mean) * scale * 16) / 16;
    team.sync();
  }

  i64 leaving = 0, inside = 0, across = 0;
  FOR_LANES(i, 0, size) {
    if (last[i] <= 0) continue;
    ++leaving;
    for (i32 at = starts[i]; at < starts[i + 1]; ++at) (last[others[at]] > 0 ? inside : across) += weights[at];
  }
  leaving = team.sum(leaving), inside = team.sum(inside), across = team.sum(across);
  const f64 each = link_weight(counted, links, census.weights[own]), staying = (f64)(census.weights[own] - inside - 2 * across);
  const Halves halves{(f64)leaving, (f64)(size - leaving), 0, (f64)inside / 2 / each, staying / 2 / each, (f64)across / each};
  if (!halves.are_two(!graph.step, CAUTION)) return;
  FOR_LANES(i, 0, size) leaves[members.begin(own) + i] = last[i] > 0;
  if (team.leads()) splits[own] = 1;
}
