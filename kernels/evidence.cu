// The evidence method, node by node: each chooses the memberships that best explain its edges.
// docs/methods/evidence.md derives the score.
#include "links.h"

constexpr f32 PRIOR_EDGES = 60;  // how many edges the graph's noise level counts for, beside a node's own
constexpr i32 PATIENCE = 6;      // a node chooses again once one neighbour in this many has changed

// What the whole cover has taught so far. `noise` and `priors` have an item for each number of memberships.
BUNDLE Model {
  const i64* strengths;  // of each node
  i64* sizes;            // of each community
  i64* volumes;          // its members' strengths
  const f32* surprises;  // minus the logarithm of its share of all volume
  const f32* typical;    // the weight that an average member has inside it
  const f32* noise;      // the share of a node's edges that its communities do not explain
  const f32* priors;
  f64 total;
  f64 bonus;             // the log-odds that an edge is explained
  f64 heat;              // how much chance is added to the evidence, to shake loose ties
  i64 most;              // memberships of one node
  i64 counted;           // whether a weight is a number of edges, or only relative to the node's others
  i64 young;             // communities from here on are still forming, and cost half as much to name
};

BUNDLE Choices {
  const i32* nodes;  // that are due to choose
  i32* labels;       // what each of those has chosen, until it is committed
  i32* noise;        // by node: the share of its edges that are left unexplained, in units of 2^-16
  i32* news;         // by node: how many of its neighbours have changed since it last chose
};

// Lane per community.
KERNEL(measure_surprises, i64 community, const i64* volumes, f64 total, f32* surprises) {
  surprises[community] = rough_ln((f32)total / (f32)greater<i64>(volumes[community], 1));
}

// Team per run of nodes: lists those that have news enough to choose again, and are in this half or in either for -1.
// The runs come in any order.
KERNEL(list_due_nodes, i64 row, i64 run, i64 nodes, Csr graph, const i32* news, u64 stream, i64 half, i32* due, i64* count,
       Scratch<i32> found) {
  const i64 first = row * run, end = lesser(first + run, nodes);
  i64 stirred = 0, listed = 0;
  FOR_TURNS(node, first, end) {
    const i64 at = node < end ? node : first, degree = graph.size(at);
    team.append((node < end) & (degree > 0) & ((i64)news[at] * PATIENCE >= degree), (i32)node, found.data, stirred);
  }
  FOR_TURNS(i, 0, stirred) {
    const i32 node = found.data[i < stirred ? i : stirred - 1];
    team.append((i < stirred) & ((half < 0) | (below(draw(~stream, node), 2) == half)), node, found.data, listed);
  }
  const i64 start = team.broadcast(team.leads() ? atomic_add(count, listed) : 0);
  FOR_LANES(i, 0, listed) due[start + i] = found.data[i];
}

// Team per due node, lanes over its edges. The node takes the community with the most evidence, counts the edges
// into it as explained, and repeats. Then it keeps as many of those as make its edges most likely. If `loyal`, it
// does not leave a young community.
KERNEL(choose_memberships, i64 row, Choices choices, Weighted graph, i64 most_heard, u64 stream, i64 loyal, Slots slots,
       Model model, Table table, Scratch<i32> space) {
  const i64 node = choices.nodes[row];
  look_ahead(graph.rows(), choices.nodes, row, team.rows, [&](i32 other) { prefetch(slots.of(other)); });
  const i64 soon = choices.nodes[lesser(row + 2, team.rows - 1)];
  prefetch(slots.of(soon)), prefetch(model.strengths + soon);
  const Sample heard(graph.offsets, node, most_heard, stream);
  Links around(team, graph, slots, heard, table, space.data);
  i32* candidates = space.data + heard.count + 1;
  i64 entries = model.heat || graph.step ? 0 : around.list(team, 2, candidates);  // any of these beats a single edge
  if (!entries) entries = around.list(team, 1, candidates);
  const f32 scale = model.counted ? 1 : (f32)heard.count / (f32)around.weight, degree = (f32)around.weight * scale;
  const f32 others = (f32)(model.total - (f64)model.strengths[node]), bonus = (f32)model.bonus;
  const f32 heat = (f32)model.heat / 1024;

  i32* chosen = choices.labels + row * SLOTS;
  if (team.leads()) (Labels{} + -1).store(chosen);
  i32 picked = 0, kept = 0;
  f32 explained = 0, covered = 0, fit = 0, best_score = model.priors[0], best_rest = degree;
  // One edge never makes a second membership.
  for (f32 least = 1e-20f;; least = 1.5f) {
    Best best;
    i64 left = 0;
    FOR_TURNS(entry, 0, entries) {
      const i32 candidate = candidates[lesser(entry, entries - 1)];
      const f32 links = (f32)around.into(candidate) * scale;
      prefetch(model.volumes + candidate), prefetch(model.typical + candidate);
      const f32 luck = heat ? heat * (f32)(i32)below(draw(stream + node, candidate), 1024) : 0;
      best.offer((links - 1) * model.surprises[candidate] + links * bonus + luck - (f32)(links < least) * 1e9f, candidate);
      team.append((entry < entries) & (links >= 1.5f), candidate, candidates, left);
    }
    entries = left;
    const i32 community = best.agree(team);
    const f32 inside = community < 0 ? 0 : (f32)around.into(community), links = inside * scale;
    if (links < least) break;
    if (team.leads()) chosen[picked] = community;

    const f32 share = (f32)(model.volumes[community] - slots.has(node, community) * model.strengths[node]) / others;
    const f32 usual = model.noise[++picked];
    explained += links, covered += share;
    const f32 rest = greater(degree - explained, 0.f), stray = rest + PRIOR_EDGES * usual, all = degree + PRIOR_EDGES;
    const f32 terms[] = {share, (f32)picked, stray / all, (all - stray) / all, 1 - lesser(covered, 0.9f), 1, 1, 1};
    const auto logs = rough_ln(Pack<f32, 8>::of([&](i32 at) { return terms[at]; }));
    fit -= (links - (community >= model.young ? 0.5f : 1.f)) * logs[0];
    const f32 score = model.priors[picked] + fit - explained * logs[1] + stray * logs[2] + (all - stray) * logs[3] - rest * logs[4];
    // A node that is tied to a community as firmly as its members are belongs to it, whatever else it does.
    // So does one that has most of its edges in a young community: else none could form in a tiny graph.
    const bool tied = inside >= model.typical[community] || (community >= model.young && links > 0.6f * degree);
    const bool firm = tied && kept == picked - 1 && links >= 0.8f * degree * share;
    if (firm || (score > best_score && links > degree * share)) {
      kept = picked, best_score = greater(score, best_score), best_rest = rest;
    }
    if (picked == model.most || entries <= (links >= 1.5f) || rest < 1.5f) break;
    around.explain(team, community);
  }
  around.tally.clear(team);
  if (!team.leads()) return;
  for (i32 slot = kept; slot < picked; ++slot) chosen[slot] = -1;
  if (loyal) slots.each(node, [&](i32 community) {
    bool missing = community >= model.young;
    for (i32 slot = 0; slot < kept; ++slot) missing &= chosen[slot] != community;
    if (missing) chosen[kept < model.most ? kept++ : kept - 1] = community;
  });
  choices.noise[node] = (i32)(best_rest / degree * 65536);
  choices.news[node] = 0;
}

// Lane per due node: takes on its choice, and tells the volumes and its neighbours of a change.
KERNEL(commit_memberships, i64 row, Choices choices, Csr graph, Model model, Slots slots, u8* counts, u8* changed, u8* touched) {
  const i64 node = choices.nodes[row];
  const i64 soon = choices.nodes[lesser(row + 8, team.rows - 1)];
  prefetch(slots.of(soon)), prefetch(graph.row(soon)), prefetch(model.strengths + soon);
  const Slots chosen{choices.labels};
  const Labels before = slots.load(node), after = chosen.load(row);
  if (before == after) return;
  u8 differs = size_of(after) != size_of(before);
  UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) differs |= !before.holds(after[slot]);
  const auto move = [&](i32 community, i64 sign) {
    atomic_add(model.sizes + community, sign);
    atomic_add(model.volumes + community, sign * model.strengths[node]);
    shared_store(touched + community, (u8)1);
  };
  if (differs) look_around(graph, node, [&](i32 other) { prefetch(choices.news + other); });
  if (differs) slots.each(node, [&](i32 community) {
    if (!after.holds(community)) move(community, -1);
  });
  if (differs) chosen.each(row, [&](i32 community) {
    if (!before.holds(community)) move(community, 1);
  });
  after.store(slots.of(node));
  counts[node] = size_of(after), changed[row] = differs;
  if (differs) for (i64 at = graph.begin(node); at < graph.end(node); ++at) atomic_add(choices.news + graph.items[at], 1);
}

// Lane per run of nodes: for each number of memberships, the linked nodes that have it and the sum of their noise.
KERNEL(count_by_memberships, i64 row, i64 run, i64 nodes, const i64* strengths, const u8* counts, const i32* noise,
       i64* sums, Scratch<i64> own) {
  for (i64 node = row * run; node < lesser(row * run + run, nodes); ++node) {
    own.data[counts[node]] += strengths[node] > 0;
    own.data[SLOTS + 1 + counts[node]] += noise[node];
  }
  for (i32 at = 0; at < 2 * (SLOTS + 1); ++at) atomic_add(sums + at, own.data[at]), own.data[at] = 0;
}
