// Each node takes the memberships that score best, given the size and noise of every community.
#include "evidence/links.h"
#include "evidence/score.h"

constexpr i32 JITTER_STEPS = 1024;  // between no jitter and the temperature
constexpr f32 IMPOSSIBLE = -1e30f;

// A community's prices are the derivatives of the score. A member does not count itself, hence OWN_NAME_COST.
enum Price : u8 { PER_EDGE, NAME_COST, OWN_NAME_COST, LN_NOISE, VOLUME, PRICES };

// Lane per community; the first few also write the logarithm of the chance of each number of memberships. Only a
// `final` choice may be to have none. With `cheap_overlaps` all chances are equal. Each further membership costs `hysteresis`
// nats more, and one that a node has already twice as much less.
KERNEL(price_communities, i64 community, i64 communities, Sums sums, Totals totals, i64 final, i64 cheap_overlaps,
       f64 hysteresis, f32* prices, f32* priors) {
  if (community <= SLOTS) {
    const f64 extra = (OVERLAP_COST * final + hysteresis) * greater(community - 1, 0ll);
    const f64 prior = cheap_overlaps ? 0 : ln(totals.frequency(community)) - extra;
    priors[community] = community || final ? (f32)prior : IMPOSSIBLE;
  }
  if (community >= communities) return;
  const Community one = sums.community(community);
  const f64 stray = totals.get(ALL_STRAY), member_stray = totals.get(MEMBER_STRAY), held = totals.get(MEMBERSHIPS);
  const f64 imagined = NOISE_PRIOR * ((member_stray + 1) / (totals.ends - stray + member_stray + 2));
  const f64 strength = greater(sums.get(community, STRENGTH), TINY);
  const f64 noise = (one.stray + imagined) / (one.volume() + NOISE_PRIOR);
  const f64 whole_noise = (sums.get(community, WHOLE_STRAY) + imagined) / (strength + NOISE_PRIOR);
  const f64 elsewhere = 1 - lesser(one.stray / (stray + 1), MOST_EXCLUDED);  // a stray edge cannot stay inside
  f32* own = prices + community * PRICES;
  own[PER_EDGE] = rough_ln((f32)((stray + 1) * (1 - noise) / (whole_noise * strength)));
  own[NAME_COST] = rough_ln((f32)(greater(held, 1.0) / greater(one.size, 1.0)));
  own[OWN_NAME_COST] = rough_ln((f32)(greater(held, 1.0) / greater(one.size - 1, 1.0))) - (f32)(2 * hysteresis);
  own[LN_NOISE] = rough_ln((f32)(noise / elsewhere)), own[VOLUME] = (f32)strength;
}

BUNDLE Rules {
  const f32* prices;
  const f32* priors;  // the logarithm of the chance of each number of memberships
  i64 most;           // memberships of one node
  f64 temperature;    // uniform noise of up to so many nats is added to each gain, which approximates Gibbs sampling
  i64 cheap_overlaps; // whether it costs half to say which of its communities a node's edges are in
  f64 penalty;           // nats for each edge that a further membership explains
  i64 most_sampled;
  u64 key;
};

// The gain on a node's edges into a community, less its name.
DEVICE f32 gain_of(const f32* prices, f32 links, f32 strength, bool member) {
  if (!member) return links * prices[PER_EDGE] - prices[NAME_COST];
  const f32 without_itself = rough_ln(prices[VOLUME] / greater(prices[VOLUME] - strength, links));
  return links * (prices[PER_EDGE] + without_itself) - prices[OWN_NAME_COST];
}

// Lane per node: whether it is in this half, its surroundings have changed, and it has anything to choose from. Nodes
// above the `usual` strength choose second, as their choice rests on many others'. Chance decides for those near it,
// and for all if it is 0.
KERNEL(list_active, i64 node, Csr graph, Slots slots, Counts counts, Activity activity, i64 only_unassigned, u64 key,
       f64 usual, i64 half, u8* active, u8* renewed) {
  const i64 degree = graph.size(node);
  const i32 patience = activity.patience[node];
  const f64 lead = counts.strengths[node] - usual;
  const bool second = usual && (lead > 1 || lead < -1) ? lead > 0 : below(draw(~key, node), 2);
  bool due = (patience <= 0) & (degree > 0) & (second == half);
  due &= activity.stale[node] | !slots.interior(node, counts);
  if (only_unassigned) due &= slots.of(node)[0] < 0;
  active[node] = due, renewed[node] = 0, activity.patience[node] = due ? activity.full_patience(degree) : patience;
}

// Team per active node, lanes over its edges. The node takes the best community, counts the edges into it as
// explained, and repeats. Then it keeps as many of those as score best, and is `renewed` if they are not as before.
KERNEL(choose_memberships, i64 node, Only active, Weighted graph, const f32* strengths, Slots slots, Rules rules,
       i32* choices, u8* renewed, Table table, Spare<i32> space) {
  const auto expect = [&](i64 other) { prefetch(slots.of(other)); };
  look_ahead(team, graph.rows(), expect, expect);
  const Sample sampled(graph.offsets, node, rules.most_sampled, rules.key);
  i32 *picks = space.data, *candidates = picks + SLOTS + 2 * sampled.count + 2;
  Links around(team, graph, slots, sampled, table, picks + SLOTS);
  const f32 strength = strengths[node], scale = strength / (f32)around.weight;
  const f32 temperature = (f32)rules.temperature / JITTER_STEPS;
  Count entries = temperature || graph.step ? 0 : around.list(team, 2, candidates);  // any of these beats a single edge
  if (!entries) entries = around.list(team, 1, candidates);

  if (Team::ALONE)
    for (i64 entry = 0; entry < entries; ++entry) prefetch(rules.prices + (i64)candidates[entry] * PRICES);
  i32 picked = 0, kept = 0;
  f32 rest = strength, gains = 0, noises = 0, best_score = rules.priors[0], last_fit = IMPOSSIBLE;
  for (f32 least = 1e-20f;; least = SECOND_LEAST) {
    Best best;
    Count left = 0;
    const f32 count = (f32)(picked + 1), part = 1 / count,
              ln_count = picked ? rough_ln(count) * (rules.cheap_overlaps ? 0.5f : 1) : 0;
    const f32 penalty = picked ? (f32)rules.penalty : 0;
    FOR_TURNS(entry, 0, entries) {
      const i32 candidate = candidates[lesser<i64>(entry, entries - 1)];
      const f32 links = (f32)around.into(candidate) * scale, *prices = rules.prices + (i64)candidate * PRICES;
      const f32 jitter =
          temperature ? temperature * (f32)(i32)below(draw(rules.key + node, candidate), JITTER_STEPS) : 0;
      if (links >= least) {
        const f32 gain = gain_of(prices, links, strength, slots.has(node, candidate)) - links * penalty;
        best.offer(gain - links * ln_count + (rest - links) * part * prices[LN_NOISE] + jitter, candidate);
      }
      team.append((entry < entries) & (links >= SECOND_LEAST), candidate, candidates, left);
    }
    entries = left;
    const i32 community = best.agree(team);
    if (community < 0) break;
    const f32 links = (f32)around.into(community) * scale, *prices = rules.prices + (i64)community * PRICES;
    if (team.leads()) picks[picked] = community;
    ++picked;

    rest = greater(rest - links, 0.f), noises += prices[LN_NOISE];
    gains += gain_of(prices, links, strength, slots.has(node, community)) - links * penalty;
    const f32 fit = gains - (strength - rest) * ln_count + rest * (noises * part), score = fit + rules.priors[picked];
    if (score > best_score) kept = picked, best_score = score;
    if (picked == rules.most || entries <= (links >= SECOND_LEAST) || rest < SECOND_LEAST) break;
    // Each pick is worse than the last, so once they lose, and even a free one could not win, no later one will.
    if (kept < picked && fit < lesser(last_fit, best_score)) break;
    last_fit = fit;
    around.explain(team, community);
  }
  around.tally.clear(team);
  const Labels chosen = Labels::load(picks).first(kept, -1);
  if (!team.leads() || chosen == slots.load(node)) return;
  chosen.store(choices + node * SLOTS);
  renewed[node] = 1;
}

// Team per node: takes on a new choice, and tells its neighbours unless only the order is new.
KERNEL(commit_memberships, i64 node, Only renewed, Csr graph, const i32* choices, Slots slots, Activity activity) {
  const auto expect = [&](i64 next) { prefetch(slots.of(next)), prefetch(choices + next * SLOTS); };
  look_ahead(team, graph, [&](i32 other) { prefetch(activity.patience + other); }, expect);
  const Labels before = slots.load(node), after = Labels::load(choices + node * SLOTS);
  bool differs = size_of(after) != size_of(before);
  UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) differs |= !before.holds(after[slot]);
  team.sync();
  if (team.leads()) after.store(slots.of(node)), shared_store(activity.stale + node, (u8)1);
  if (!differs) return;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    i32* patience = activity.patience + graph.items[at];
    if (shared_load(patience) > 0) atomic_add(patience, -1);
    shared_store(activity.stale + graph.items[at], (u8)1);
  }
}
