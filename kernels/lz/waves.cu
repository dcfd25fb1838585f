// Synchronous multi-label propagation, 512 labels at a time with one bit each. Along falling centrality it is
// Li and Zhang's step 2; along every edge it is a breadth-first search from 512 hubs at once.
#include "common/pack.h"

constexpr i32 WORDS = 8;  // one cache line per node
using Labels = Pack<u64, WORDS>;

// The labels that reached each node in one round. A row of `bits` means something only where `live` is not
// zero. On a GPU that has a bit for each quarter of the row that holds a label. There is one more row than nodes, and it stays zero.
BUNDLE Frontier {
  u64* bits;
  u8* live;
  u8* active;  // nodes with a live source: only these can gain a label in the next round

#ifdef GPUCD_CUDA
  DEVICE static u8 liveness(const Labels& labels) {
    u8 quarters = 0;
    UNROLL for (i32 at = 0; at < WORDS; at += 2) quarters |= (labels[at] || labels[at + 1]) << at / 2;
    return quarters;
  }
  DEVICE Labels labels(i64 node, i64) const {
    Vector<u64> quarters[WORDS / 2] = {};
    const u8 wanted = live[node];
    UNROLL for (i32 at = 0; at < WORDS / 2; ++at)
      if (wanted >> at & 1) quarters[at] = ((const Vector<u64>*)(bits + node * WORDS))[at];
    return Labels::of([&](i32 at) { return quarters[at / 2].items[at % 2]; });
  }
#else
  DEVICE static u8 liveness(const Labels&) { return 1; }
  // Reads the spare row rather than branch.
  DEVICE Labels labels(i64 node, i64 spare) const {
    return Labels::load(bits + (spare + (node - spare) * (live[node] != 0)) * WORDS);
  }
#endif

  template <class Visit> DEVICE void each_label(const Team team, i64 node, Visit visit) const {
    FOR_LANES(word, 0, WORDS) {
      for (u64 rest = bits[node * WORDS + word]; rest; rest &= rest - 1) visit(word * 64 + lowest_bit(rest));
    }
  }
};

// Team per label: puts it on its hub.
KERNEL(start_wave, i64 label, const i32* hubs, Csr targets, u64* seen, Frontier frontier) {
  const i64 node = hubs[label];
  FOR_LANES(word, 0, WORDS) {
    seen[node * WORDS + word] = frontier.bits[node * WORDS + word] = word == label / 64 ? 1ull << (label % 64) : 0;
  }
  if (team.leads()) frontier.live[node] = 1 << label / 128;
  FOR_LANES(at, targets.begin(node), targets.end(node)) shared_store(frontier.active + targets.items[at], (u8)1);
}

// Team per node, lanes over its sources: takes the labels that reached them in the last round.
KERNEL(advance_wave, i64 node, Csr sources, Csr targets, u64* seen, Frontier last, Frontier following, u8* moved) {
  const bool active = last.active[node];
  team.sync();
  if (team.leads()) following.live[node] = 0;
  if (!active) return;
  if (team.leads()) last.active[node] = 0;

  const Labels known = Labels::load(seen + node * WORDS);
  Labels fresh = {};
  FOR_LANES(at, sources.begin(node), sources.end(node)) {
    const i64 source = sources.items[at];
    prefetch(last.bits + (i64)sources.soon(at) * WORDS);
    fresh = fresh | last.labels(source, team.rows);
  }
  fresh = fresh.across([&](u64 word) { return team.join_bits(word); }) & ~known;
  if (!fresh.any()) return;

  if (team.leads()) {
    (known | fresh).store(seen + node * WORDS);
    fresh.store(following.bits + node * WORDS);
    following.live[node] = Frontier::liveness(fresh);
    shared_store(moved, (u8)1);
  }
  FOR_LANES(at, targets.begin(node), targets.end(node)) shared_store(following.active + targets.items[at], (u8)1);
}

// Lane per node.
KERNEL(count_labels, i64 node, const u64* seen, i64* counts) {
  i64 count = 0;
  for (i32 word = 0; word < WORDS; ++word) count += count_bits(seen[node * WORDS + word]);
  counts[node] += count;
}

// Lane per node: appends the labels that have just arrived to the node's memberships.
KERNEL(record_arrivals, i64 node, Frontier frontier, const i32* names, f64 strength, i64* cursors, i32* communities,
       f32* strengths) {
  if (!frontier.live[node]) return;
  i64 at = cursors[node];
  frontier.each_label(team, node, [&](i64 label) {
    communities[at] = names[label];
    strengths[at++] = (f32)strength;
  });
  cursors[node] = at;
}

// Team per hub: the labels that have just arrived are `step` hops away.
KERNEL(record_distances, i64 hub, const i32* hubs, i64 count, Frontier frontier, i64 first, i64 step, u16* distances) {
  if (!frontier.live[hubs[hub]]) return;
  frontier.each_label(team, hubs[hub], [&](i64 label) { distances[hub * count + first + label] = (u16)step; });
}

// Team per node. No shortest path needs a node whose best-connected neighbour also knows all its other neighbours.
KERNEL(find_needed_nodes, i64 node, Csr graph, u8* needed) {
  i64 top = graph.size(node) << 32 | node;
  FOR_LANES(at, graph.begin(node), graph.end(node))
    top = greater(top, graph.size(graph.items[at]) << 32 | graph.items[at]);
  const i32 best = (i32)team.max(top);
  bool bypassed = best != node;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    bypassed = bypassed && (graph.items[at] == best || contains(graph.row(best), graph.size(best), graph.items[at]));
  }
  const bool wanted = team.any(!bypassed);
  if (team.leads()) needed[node] = wanted;
}
