// Reduced cliques as seeds for natural communities. A clique is a bit mask over a node and its neighbours.
#include "common/ego.h"
#include "monc/fitness.h"

constexpr i32 OWN = 63;  // the node itself has the last bit
constexpr i32 MOST_NEIGHBOURS = OWN;
// A dense neighbourhood has exponentially many cliques, so the search stops at either bound.
constexpr i32 MOST_CLIQUES = 64;
constexpr i32 MOST_STEPS = 1024;

// The maximal cliques, by Bron and Kerbosch's search with pivots, until there are enough or the steps run out.
DEVICE i32 list_cliques(const u64* linked, u64 everyone, u64* cliques, u64* stack) {
  i32 found = 0, depth = 0;
  u64 clique = 1ull << OWN, open = everyone, closed = 0;
  for (i32 step = 0; step < MOST_STEPS && found < MOST_CLIQUES; ++step) {
    if (!(open | closed)) cliques[found++] = clique;
    u64 turns = open;
    for (u64 rest = open ? open | closed : 0; rest; rest &= rest - 1) {
      const u64 left = open & ~linked[lowest_bit(rest)];
      turns = count_bits(left) < count_bits(turns) ? left : turns;
    }
    while (!turns && depth) {
      const u64* saved = stack + 4 * --depth;
      clique = saved[0], open = saved[1], closed = saved[2], turns = saved[3];
    }
    if (!turns) break;
    const u64 bit = turns & -turns, around = linked[lowest_bit(turns)];
    u64* saved = stack + 4 * depth++;
    saved[0] = clique, saved[1] = open ^ bit, saved[2] = closed | bit, saved[3] = turns ^ bit;
    clique |= bit, open &= around, closed &= around;
  }
  return found;
}

// The members of an ego network, the node included.
struct Members {
  const i32* weights;  // 64 x 64, or null where all are 1
  const i64* strengths;

  DEVICE i64 weight(i32 i, i32 j) const { return weights ? weights[64 * i + j] : 1; }
};

// Drops a clique's weakest member again and again (equation 8), and keeps the stage that holds together best.
// Returns the level at which the node itself would leave that stage, or 1e308 if it is not in it.
DEVICE f64 reduce(Members members, Fitness fitness, u64& clique, i64* links) {
  i64 inner = 0, total = 0;
  for (u64 rest = clique; rest; rest &= rest - 1) {
    const i32 i = lowest_bit(rest);
    links[i] = members.weights ? 0 : count_bits(clique) - 1;
    for (u64 others = members.weights ? clique ^ 1ull << i : 0; others; others &= others - 1) {
      links[i] += members.weight(i, lowest_bit(others));
    }
    inner += links[i];
    total += members.strengths[i];
  }
  const auto leaves_at = [&](i32 i) {
    return fitness.level(inner - 2 * links[i], total - members.strengths[i], links[i], members.strengths[i]);
  };
  f64 firmest = 1e308;
  i64 own_inner = 0, own_total = 0, own_links = 0;
  for (u64 stage = clique; stage & (stage - 1);) {
    i32 weakest = lowest_bit(stage);
    f64 level = members.weights ? leaves_at(weakest) : 0;
    for (u64 rest = stage & (stage - 1); rest; rest &= rest - 1) {
      // Without weights the weakest is simply the member with the most edges.
      const i32 i = lowest_bit(rest);
      if (!members.weights) weakest = members.strengths[i] > members.strengths[weakest] ? i : weakest;
      else if (const f64 its = leaves_at(i); its > level) level = its, weakest = i;
    }
    if (!members.weights) level = leaves_at(weakest);
    if (level < firmest) firmest = level, clique = stage, own_inner = inner, own_total = total, own_links = links[OWN];
    stage ^= 1ull << weakest;
    inner -= 2 * links[weakest];
    total -= members.strengths[weakest];
    for (u64 rest = stage; rest; rest &= rest - 1) links[lowest_bit(rest)] -= members.weight(weakest, lowest_bit(rest));
  }
  if (!(clique >> OWN) || !own_links) return 1e308;
  inner = own_inner, total = own_total, links[OWN] = own_links;
  return leaves_at(OWN);
}

// Team per node, lanes over its cliques: the reduced clique that holds the node most firmly, or the node alone.
KERNEL(choose_seeds, i64 node, Weighted graph, Fitness fitness, u64 random_key, u64* seeds, Scratch<i32> space,
       Scratch<i32> numbers, Scratch<u64> masks, Scratch<i64> sums) {
  const Csr rows = graph.rows();
  const Ego ego(team, rows, node, MOST_NEIGHBOURS, random_key, space);
  u64 *linked = masks.data, *cliques = linked + 64;
  i32 *around = numbers.data, *weights = graph.step ? around + 64 : nullptr;
  FOR_LANES(i, 0, ego.size) prefetch(fitness.running + ego.nodes[i]);
  for (i32 i = 0; i < ego.size; ++i) {
    const i32 member = ego.nodes[i];
    u64 mask = 0;
    FOR_LANES(at, 0, ego.neighbours(team, rows, i, around)) {
      mask |= 1ull << around[at];
      if (!weights) continue;
      const i64 place = graph.begin(member) + lower_bound(graph.row(member), graph.size(member), ego.nodes[around[at]]);
      weights[64 * i + around[at]] = graph.weight(place);
    }
    mask = team.join_bits(mask);
    if (!team.leads()) continue;
    linked[i] = mask;
    sums.data[i] = fitness.strength(member);
    if (weights) weights[64 * i + OWN] = weights[64 * OWN + i] = graph.weight(ego.sampled[i]);
  }
  i32 found = 0;
  if (team.leads()) {
    sums.data[OWN] = fitness.strength(node);
    found = list_cliques(linked, (1ull << ego.size) - 1, cliques, cliques + MOST_CLIQUES);
  }
  Lowest firmest;
  FOR_LANES(at, 0, team.broadcast(found)) {
    firmest.offer(reduce({weights, sums.data}, fitness, cliques[at], sums.data + 64 * (1 + team.lane)), at);
  }
  firmest.agree(team);
  if (team.leads()) seeds[node] = firmest.key < 0 ? 1ull << OWN : cliques[firmest.key];
  ego.clear(team);
}
REGISTERS(choose_seeds, 128)

// Lane per node: the members of its seed. Unless `filling`, `offsets` gets their number.
KERNEL(list_seeds, i64 node, Csr graph, u64 random_key, const u64* seeds, i64 filling, i64* offsets, i32* members) {
  if (!filling) {
    offsets[node] = graph.size(node) ? count_bits(seeds[node]) : 0;
    return;
  }
  const Sample sampled(graph.offsets, node, MOST_NEIGHBOURS, random_key);
  i64 at = offsets[node];
  for (u64 rest = graph.size(node) ? seeds[node] : 0; rest; rest &= rest - 1) {
    members[at++] = lowest_bit(rest) == OWN ? node : graph.items[sampled[lowest_bit(rest)]];
  }
}
