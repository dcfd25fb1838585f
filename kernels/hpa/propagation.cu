// The general propagation of Subelj and Bajec: labels travel through neighbours, which finds communities, and
// through common neighbours, which finds modules.
#include "common/graph.h"
#include "common/tally.h"
#include "common/triangles.h"

constexpr i64 MOST_RELAYED = 32;          // labels through one middle node, which bounds the work beside a hub
constexpr i32 COMMUNITY = 2;              // the `halves` of a label that travels through neighbours alone
constexpr i64 MOST_PREFERENCE = 1 << 26;  // keeps the sums of votes within 63 bits
constexpr i64 TIE_SCALE = 1 << 20;        // ties between labels are broken in parts of this:
constexpr i64 TIE_JITTER = 512;           // by chance up to so many, and by twice as many for the node's own
constexpr i64 PLACES = 1 << 24;           // in a round's order

// What a node's neighbours need to know of it, in one read.
struct alignas(16) Ballot {
  i32 label, halves;
  i32 near_vote, far_vote;  // its preferences times its balancer; the second is at least 1
};

BUNDLE Labels {
  i32* of;
  const u8* halves;  // for each label, twice the paper's nu: 2 for a community, 0 for a module, 1 for either
  f32* balancers;
  i32* others;       // the label that a node is about to take, or has just left; else its own
  i32* inside;       // how many of its neighbours have its label
  i64* near;         // its preference f, in units of 2^-16
  i64* far;          // and f'
  i32* ballots;      // up to date between turns

  DEVICE bool moved(i32 node) const { return of[node] != others[node]; }
  DEVICE Ballot& ballot(i64 node) const { return ((Ballot*)ballots)[node]; }
  DEVICE void renew_ballot(i64 node) const {
    const f64 balancer = balancers[node];
    ballot(node) = {of[node], halves[of[node]], (i32)(balancer * (f64)near[node]), (i32)(balancer * (f64)far[node]) + 1};
  }
};

// For each middle node, its neighbours' votes by label, stored in the places of its own row.
BUNDLE Relays {
  i32* counts;
  i32* labels;
  i64* votes;
};

// Lane per node.
KERNEL(fill_ballots, i64 node, Labels labels) { labels.renew_ballot(node); }

// Lane per run of nodes: counts, for each network, the nodes that have `changed` their label in the last round.
KERNEL(count_changes, i64 row, i64 run, i64 nodes, const i32* networks, u8* changed, i64* changes) {
  i64 count = 0;
  for (i64 node = row * run, end = lesser(node + run, nodes); node < end; ++node) {
    count += changed[node], changed[node] = 0;
    if (!count || (node + 1 < end && networks[node + 1] == networks[node])) continue;
    atomic_add(changes + networks[node], count), count = 0;
  }
}

// Lane per node: it stays active while its network has more changes than it may, and is dealt to one turn's batch.
// `flags` tells which batches have nodes, and then whether any active label travels through common neighbours.
KERNEL(deal_turns, i64 node, const i32* networks, const i64* changes, const i64* allowed, Labels labels, u64 random_key,
       i64 turns, u8* active, u8* batches, u8* flags) {
  if (!active[node] || !(active[node] = changes[networks[node]] > allowed[networks[node]])) return;
  const i64 turn = below(draw(random_key, node), turns);
  batches[turn * team.rows + node] = 1;
  shared_store(flags + turn, (u8)1);
  if (labels.halves[labels.of[node]] != COMMUNITY) shared_store(flags + turns, (u8)1);
}

// Team per middle node. Where there are many labels, only those with a fair share of the votes are relayed.
KERNEL(relay_votes, i64 node, Only nodes, Csr graph, Labels labels, Relays relays, Table table) {
  look_ahead(team, graph, [&](i32 other) { prefetch(&labels.ballot(other)); });
  Tally tally(table, graph.size(node));
  i64 total = 0, count = 0, same = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const Ballot theirs = labels.ballot(graph.items[at]);
    if (theirs.halves == COMMUNITY) continue;
    tally.add(team, theirs.label, theirs.far_vote);
    total += theirs.far_vote;
  }
  const i32 entries = tally.done(team);
  const i64 least = entries > MOST_RELAYED ? team.sum(total) / MOST_RELAYED : 0;
  FOR_TURNS(entry, 0, entries) {
    const i64 at = lesser<i64>(entry, entries - 1);
    const bool wanted = entry < entries && tally.sum(at) > least;
    team.append(wanted, tally.key(at), relays.labels + graph.begin(node), count);
    team.append(wanted, tally.sum(at), relays.votes + graph.begin(node), same);
  }
  tally.clear(team);
  if (team.leads()) relays.counts[node] = count;
}

// Team per node of a batch: equation 5. What the middle nodes relay includes the node itself and its own
// neighbours, so their votes are taken out again.
KERNEL(choose_labels, i64 node, Only nodes, Csr graph, const i64* common, Labels labels, Relays relays,
       i64 relayed, u64 random_key, Table table) {
  const i32 own = labels.of[node];
  look_ahead(team, graph, [&](i32 other) {
    prefetch(&labels.ballot(other));
    if (relayed) prefetch(graph.offsets + other), prefetch(relays.counts + other);
  });
  const i64 own_vote = labels.ballot(node).far_vote;
  Tally tally(table, graph.size(node) * (1 + relayed * MOST_RELAYED) + 1);
  if (team.leads()) tally.add(team, own, 1);
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const i32 other = graph.items[at];
    const Ballot theirs = labels.ballot(other);
    tally.add(team, theirs.label, (i64)theirs.halves * theirs.near_vote * WHOLE + 1);
    const i32 count = relayed ? relays.counts[other] : 0;
    if (!count) continue;
    const i32 share = (i32)WHOLE / (i32)graph.size(other);
    for (i64 held = graph.begin(other), end = held + count; held < end; ++held) {
      const i32 heard = relays.labels[held];
      const i64 votes = relays.votes[held] - (heard == own) * own_vote;
      tally.add(team, heard, (COMMUNITY - labels.halves[heard]) * votes * share + 1);
    }
  }
  tally.done(team);
  FOR_LANES(at, graph.begin(node), relayed ? graph.end(node) : 0) {
    const Ballot theirs = labels.ballot(graph.items[at]);
    const i64 votes = (i64)(COMMUNITY - theirs.halves) * theirs.far_vote;
    if (votes) team.add(&tally[theirs.label], -votes * (common[at] % ONE_TRIANGLE));
  }
  team.sync();
  // Among nearly equal labels the node keeps its own, and otherwise chance decides.
  Best best;
  FOR_LANES(entry, 0, tally.count) {
    const i32 label = tally.key(entry);
    const i64 jitter = label == own ? 2 * TIE_JITTER : below(draw(~random_key + node, label), TIE_JITTER);
    best.offer((f32)(tally.sum(entry) / WHOLE) * (f32)(i32)(TIE_SCALE + jitter) + (f32)(label == own), label);
  }
  const i32 label = best.agree(team);
  tally.clear(team);
  if (team.leads()) labels.others[node] = label;
}

// Lane per node of a batch. Balancers make up for the head start of the nodes that come first in a round's order.
KERNEL(adopt_labels, i64 node, Only nodes, u64 random_key, f64 balance, Labels labels, u8* changed) {
  const i32 left = labels.of[node];
  labels.of[node] = labels.others[node];
  labels.others[node] = left;
  changed[node] = labels.moved(node);
  const f64 place = (f64)(below(draw(random_key, node), PLACES) + 1) / PLACES;
  labels.balancers[node] = (f32)(1 / (1 + exponential(-balance * (place - 0.5))));
}

// Team per node of a batch: brings `inside` up to date around those that have moved.
KERNEL(recount_inside, i64 node, Only nodes, Csr graph, Labels labels) {
  if (!labels.moved(node)) return;
  i32 inside = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const i32 other = graph.items[at], joined = labels.of[other] == labels.of[node];
    const i32 change = joined - (labels.of[other] == labels.others[node]);
    if (change && !labels.moved(other)) atomic_add(labels.inside + other, change);
    inside += joined;
  }
  inside = team.sum(inside);
  if (team.leads()) labels.inside[node] = inside;
}

// Team per node of a batch: line 9, a step of a random walk inside its group. Newcomers bring nothing, so a label
// weakens as it spreads from a hub.
KERNEL(gather_preferences, i64 node, Only nodes, Csr graph, Labels labels, i64* gathered) {
  look_ahead(team, graph, [&](i32 other) { prefetch(labels.of + other); });
  i64 sum = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const i32 other = graph.items[at];
    if (labels.of[other] == labels.of[node] && !labels.moved(other))
      sum += (i32)labels.near[other] / labels.inside[other];
  }
  sum = team.sum(sum);
  if (team.leads()) gathered[node] = lesser<i64>(sum + 1, MOST_PREFERENCE);
}

// Lane per node of a batch, at the end of its turn.
KERNEL(keep_preferences, i64 node, Only nodes, const i64* gathered, Labels labels) {
  labels.near[node] = gathered[node], labels.others[node] = labels.of[node];
  labels.renew_ballot(node);
}

// Team per middle node: adds up `values` over the paths of two steps between nodes that have the same label and
// are not neighbours.
KERNEL(sum_over_two_steps, i64 node, Only nodes, Csr graph, const i64* common, Labels labels, const i64* values,
       i64* sums, Table table) {
  look_ahead(team, graph, [&](i32 other) { prefetch(labels.of + other); });
  Tally tally(table, graph.size(node));
  const i32 own = labels.of[node];
  i64 short_cuts = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const i32 other = graph.items[at], label = labels.of[other];
    if (labels.halves[label] == COMMUNITY) continue;
    const i64 value = values[other];
    tally.add(team, label, value);
    if (Team::ALONE || label == own) short_cuts += (label == own) * value * (common[at] / ONE_TRIANGLE);
  }
  FOR_LANES(at, graph.begin(node), tally.done(team) ? graph.end(node) : 0) {
    const i32 other = graph.items[at];
    const i64 all = tally[labels.of[other]], through = Team::ALONE || all ? all - values[other] : 0;
    if (through > 0) atomic_add(sums + other, through);
  }
  tally.clear(team);
  if (short_cuts) atomic_add(sums + node, -short_cuts);
}

// Lane per node: what it sends along each of its `ways` of two steps.
KERNEL(share_preferences, i64 node, Only nodes, Labels labels, const i64* ways, i64* shares) {
  shares[node] = (i64)((f64)labels.far[node] / (f64)greater<i64>(ways[node], 1)) + 1;
}

// Lane per node: line 10. Half of each preference stays, since a whole step can swing to and fro. Clears the sums.
KERNEL(renew_preferences, i64 node, Only nodes, Labels labels, i64* ways, i64* received) {
  if (ways[node] > 0) labels.far[node] = lesser((labels.far[node] + received[node]) >> 1, MOST_PREFERENCE);
  ways[node] = received[node] = 0;
  labels.renew_ballot(node);
}
