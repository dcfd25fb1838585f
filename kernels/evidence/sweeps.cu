// Each node takes the memberships that score best, given the size and noise of every community.
#include "evidence/links.h"
#include "evidence/score.h"

constexpr f64 COMMUNITY_PRIOR = 30;  // ends at the cover's mean noise that are added to each community's own
constexpr f32 NODE_PRIOR = 60;       // ends at its communities' noise that are added to each node's own
constexpr f32 FIRM_SHARE = 0.6f;     // of an average member's edges: a node with as many is proposed as a member
constexpr f32 FIRM_LEAST = 2.5f;
constexpr f32 LOOSE_SHARE = 0.3f;    // a member with more of its edges outside may be too loose for a dense community
constexpr f32 SURE = 40;             // a margin that nothing overturns
constexpr i32 PATIENCE = 6;          // a node chooses again once one neighbour in this many has changed
constexpr i32 JITTER_STEPS = 1024;   // between no chance and the temperature

// The columns of a community's prices.
constexpr i32 PER_EDGE = 0;   // the gain on an edge into it, but for the chance that an edge is no noise
constexpr i32 NAME_COST = 1;
constexpr i32 NOISE = 2;
constexpr i32 ELSEWHERE = 3;  // how much likelier a stray edge is because it cannot stay inside
constexpr i32 LN_KEPT = 4;    // ln(1 - noise)
constexpr i32 LN_STRAY = 5;   // ln(noise * elsewhere)
constexpr i32 VOLUME = 6;
constexpr i32 MEMBERS = 7;
constexpr i32 PRICES = 8;

// Lane per community. `usual` is the noise of all members together.
KERNEL(price_communities, i64 community, Ledger ledger, Totals totals, f64 usual, f64 name_price, f32* prices) {
  const Group group = ledger.group(community);
  const f64 noise = (group.stray + COMMUNITY_PRIOR * usual) / (group.volume() + COMMUNITY_PRIOR);
  const f64 elsewhere = 1 / (1 - lesser(group.stray / (totals.stray + 1), 0.5));
  const f64 strength = greater(ledger.get(community, STRENGTH), TINY);
  f32* own = prices + community * PRICES;
  own[PER_EDGE] = rough_ln((f32)((totals.stray + 1) / (noise * strength)));
  own[NAME_COST] = (f32)name_price * rough_ln((f32)(totals.memberships / greater(group.size, 1.0)));
  own[NOISE] = (f32)noise, own[ELSEWHERE] = (f32)elsewhere;
  own[LN_KEPT] = rough_ln((f32)(1 - noise)), own[LN_STRAY] = rough_ln((f32)(noise * elsewhere));
  own[VOLUME] = (f32)strength, own[MEMBERS] = (f32)group.size;
}

BUNDLE Rules {
  const f32* prices;
  const f32* priors;  // the logarithm of the chance of each number of memberships
  i64 most;           // memberships of one node
  i64 generous;       // whether a node also joins wherever it is tied about as firmly as the members
  f64 temperature;    // how much chance is added to the gains, to shake loose ties
  f64 second_share;   // a further membership must be firm, or have this share of the first's edges
  f64 ends;
  i64 most_sampled;
  u64 stream;
};

// The gain on a node's edges into a community, less its name. A member must not count itself.
DEVICE f32 gain_of(const f32* prices, f32 links, f32 strength, bool member) {
  const f32 gain = links * prices[PER_EDGE] - prices[NAME_COST];
  if (!member) return gain;
  return gain + links * rough_ln(prices[VOLUME] / greater(prices[VOLUME] - strength, links)) -
         rough_ln(prices[MEMBERS] / greater(prices[MEMBERS] - 1, 1.f));
}

// What a community's denseness gains by a member with so many edges inside and such a part of its volume.
DEVICE f32 denseness_gain(Group others, f64 links, f64 part, f64 ends) {
  const Group with = {others.inside + 2 * links, others.stray + part - 2 * links, 0, others.squares + part * part};
  return (f32)(denseness(with.inside, with.volume(), with.breadth(), ends) -
               denseness(others.inside, others.volume(), others.breadth(), ends));
}

// Lane per node: whether it is in this half, and its surroundings have changed or it chose by less than `doubt`.
KERNEL(list_active, i64 node, Csr graph, Slots slots, Activity activity, f64 doubt, i64 only_unassigned, u64 stream,
       i64 half, u8* active, u8* renewed) {
  const i64 degree = graph.size(node);
  const i32 changes = activity.changes[node];
  bool due = (((i64)changes * PATIENCE >= degree) | (activity.margins[node] < (f32)doubt)) & (degree > 0);
  due &= below(draw(~stream, node), 2) == half;
  if (only_unassigned) due &= slots.of(node)[0] < 0;
  active[node] = due, renewed[node] = 0, activity.changes[node] = changes * !due;
}

// Team per active node, lanes over its edges. The node takes the best community, counts the edges into it as
// explained, and repeats. Then it keeps as many of those as score best, and is `renewed` if they are not as before.
KERNEL(choose_memberships, i64 node, Only active, Weighted graph, const f32* strengths, Slots slots, Counts counts,
       Ledger ledger, Rules rules, i32* choices, f32* margins, u8* renewed, Table table, Spare<i32> space) {
  const auto expect = [&](i64 other) { prefetch(slots.of(other)); };
  look_ahead(team, graph.rows(), expect, expect);
  const Sample sampled(graph.offsets, node, rules.most_sampled, rules.stream);
  Links around(team, graph, slots, sampled, table, space.data);
  const f32 degree = strengths[node], scale = degree / (f32)around.weight;
  const f32 temperature = (f32)rules.temperature / JITTER_STEPS;
  i32* candidates = space.data + 2 * sampled.count + 2;
  i64 entries = temperature || graph.step ? 0 : around.list(team, 2, candidates);  // any of these beats a single edge
  if (!entries) entries = around.list(team, 1, candidates);

  if (Team::ALONE)
    for (i64 entry = 0; entry < entries; ++entry) prefetch(rules.prices + (i64)candidates[entry] * PRICES);
  const Labels own = slots.load(node);
  Labels chosen = Labels{} + -1;
  i32 picked = 0, kept = 0, fair = 0;  // `fair` are kept without generosity
  f32 rest = degree, first_links = 0, gains = 0, noises = 0, elsewhere = 0;
  f32 best_score = rules.priors[0], next_score = -1e30f, last_fit = -1e30f, kept_rest = degree, kept_lead = SURE;
  for (f32 least = 1e-20f;; least = SECOND_LEAST) {
    Best best, next;
    i64 left = 0;
    const f32 count = (f32)(picked + 1), part = 1 / count, ln_count = picked ? rough_ln(count) : 0;
    FOR_TURNS(entry, 0, entries) {
      const i32 candidate = candidates[lesser(entry, entries - 1)];
      const f32 links = (f32)around.into(candidate) * scale, *prices = rules.prices + (i64)candidate * PRICES;
      const f32 jitter =
          temperature ? temperature * (f32)(i32)below(draw(rules.stream + node, candidate), JITTER_STEPS) : 0;
      if (links >= least) {
        Best offer;
        offer.offer(gain_of(prices, links, degree, own.holds(candidate)) + links * (prices[LN_KEPT] - ln_count) +
                    (rest - links) * prices[LN_STRAY] * part + jitter, candidate);
        next.packed = greater(next.packed, lesser(best.packed, offer.packed));
        best.packed = greater(best.packed, offer.packed);
      }
      team.append((entry < entries) & (links >= SECOND_LEAST), candidate, candidates, left);
    }
    entries = left;
    const Best mine = best;
    const i32 community = best.agree(team);
    if (community < 0) break;
    if (mine.packed != best.packed) next = mine;
    const f32 lead = next.agree(team) < 0 ? SURE : best.score() - next.score();
    const f32 links = (f32)around.into(community) * scale, *prices = rules.prices + (i64)community * PRICES;
    const auto is_firm = [&] { return links * prices[MEMBERS] >= FIRM_SHARE * (f32)ledger.get(community, INSIDE); };
    if (!picked) first_links = links;
    if (links < (f32)rules.second_share * first_links && !is_firm()) break;
    chosen = chosen.with_one(picked, community);
    ++picked;

    gains += gain_of(prices, links, degree, own.holds(community));
    noises += prices[NOISE], elsewhere += prices[ELSEWHERE], rest = greater(rest - links, 0.f);
    const f32 usual = noises / count, noise = (rest + NODE_PRIOR * usual) / (degree + NODE_PRIOR);
    const f32 terms[] = {
        (1 - noise) / count, noise * elsewhere / count, noise / usual, (1 - noise) / (1 - usual), 1, 1, 1, 1};
    const auto logs = rough_ln(Pack<f32, 8>::of([&](i32 at) { return terms[at]; }));
    const f32 score = rules.priors[picked] + gains + (degree - rest) * logs[0] + rest * logs[1] +
                      NODE_PRIOR * (usual * logs[2] + (1 - usual) * logs[3]);
    const bool firm = rules.generous && kept == picked - 1 && links >= FIRM_LEAST && is_firm();
    if (score > best_score) fair = picked;
    next_score = greater(next_score, lesser(score, best_score));
    if (firm || score > best_score)
      kept = picked, best_score = greater(score, best_score), kept_rest = rest, kept_lead = lead;
    if (picked == rules.most || entries <= (links >= SECOND_LEAST) || rest < SECOND_LEAST) break;
    // Each pick is worse than the last, so once they lose, and even a free one could not win, no later one will.
    const f32 fit = score - rules.priors[picked];
    if (kept < picked && fit < lesser(last_fit, best_score)) break;
    last_fit = fit;
    around.explain(team, community);
  }
  around.tally.clear(team);
  if (!team.leads()) return;
  // A node that would thin out a dense community may do better in none.
  if (kept == 1 && !rules.generous && kept_rest > LOOSE_SHARE * degree && rules.priors[0] > best_score - SURE &&
      (degree - kept_rest) * rules.prices[(i64)chosen[0] * PRICES + MEMBERS] <
          FIRM_SHARE * (f32)ledger.get(chosen[0], INSIDE)) {
    Group others = ledger.group(chosen[0]);
    if (const u32 there = own.equal_to(chosen[0])) {
      const f64 inside = counts.inside[node * SLOTS + lowest_bit(there)];
      const f64 part = inside + (f64)counts.stray[node] / size_of(own);
      others = {greater(others.inside - 2 * inside, 0.0), others.stray - part + 2 * inside, 0,
                others.squares - part * part};
    }
    kept = best_score + denseness_gain(others, degree - kept_rest, degree, rules.ends) > rules.priors[0];
  }
  chosen = chosen.first(kept, -1);
  margins[node] = kept > fair ? 0 : lesser(kept_lead, best_score - next_score);
  if (chosen == own) return;
  chosen.store(choices + node * SLOTS);
  renewed[node] = 1;
}

// Team per node: takes on a new choice, and tells its neighbours unless only the order is new.
KERNEL(commit_memberships, i64 node, Only renewed, Csr graph, const i32* choices, Slots slots, Activity activity,
       u8* moved) {
  const auto expect = [&](i64 next) { prefetch(slots.of(next)), prefetch(choices + next * SLOTS); };
  look_ahead(team, graph, [&](i32 other) { prefetch(activity.changes + other); }, expect);
  const Labels before = slots.load(node), after = Labels::load(choices + node * SLOTS);
  bool differs = size_of(after) != size_of(before);
  UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) differs |= !before.holds(after[slot]);
  team.sync();
  if (team.leads()) after.store(slots.of(node)), shared_store(activity.stale + node, (u8)1);
  if (!differs) return;
  shared_store(moved, (u8)1);
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    atomic_add(activity.changes + graph.items[at], 1);
    shared_store(activity.stale + graph.items[at], (u8)1);
  }
}
