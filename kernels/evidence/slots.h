// The memberships of the evidence method: up to SLOTS communities a node, best first, padded with -1.
#pragma once
#include "common/graph.h"
#include "common/pack.h"
#include "common/tally.h"

inline constexpr i32 SLOTS = 8;
typedef Pack<i32, SLOTS> Labels;

DEVICE i32 size_of(const Labels& labels) { return SLOTS - count_bits(labels.less_than(0)); }

inline constexpr f32 SECOND_LEAST = 1.2f;  // one edge never makes a second membership

inline constexpr i32 ACTIVE = 1 << 28;  // changes enough for any node

// Which nodes have work to do.
BUNDLE Activity {
  i32* changes;  // among a node's neighbours, since it last chose
  f32* margins;  // by how many nats its last choice beat the next best
  u8* stale;     // whether its edges have to be counted again

  DEVICE void activate(i64 node) const { changes[node] = ACTIVE, stale[node] = 1; }
};

// What the cover explains of each node's edges, in edges of full weight.
BUNDLE Counts {
  f32* inside;      // for each slot
  f32* stray;
  u8* unexplained;  // for each edge end: whether its two nodes share no community
};

inline constexpr i32 GONE = -2;
inline constexpr i32 SHARDS = 16;  // copies of the sums by count, so that teams seldom meet at one

DEVICE i64 shard_of(i64 node) { return node / 1024 % SHARDS; }

// The sums of all nodes' counts, which follow each change.
BUNDLE Books {
  i32* labels;    // each node's memberships when it was last counted; GONE for a community that is no more
  i64* by_count;  // by shard and number of memberships: the linked nodes, their explained and their stray ends

  DEVICE i64* row(i64 node, i32 held) const { return by_count + (shard_of(node) * (SLOTS + 1) + held) * 3; }
};

BUNDLE Slots {
  i32* labels;

  DEVICE i32* of(i64 node) const { return labels + node * SLOTS; }
  DEVICE Labels load(i64 node) const { return Labels::load(of(node)); }
  DEVICE bool has(i64 node, i32 community) const { return load(node).holds(community); }
  DEVICE void add(i64 node, i32 community) const { of(node)[size_of(load(node))] = community; }
  template <class Visit> DEVICE void each(i64 node, Visit visit) const {
    for (i32 slot = 0; slot < SLOTS && of(node)[slot] >= 0; ++slot) visit(of(node)[slot]);
  }

  // Lanes over i below `count`: visit(i, community) for each membership of node(i), if wanted(i). A tally
  // that the visits add to is told of the communities beforehand.
  template <class Node, class Wanted, class Visit>
  DEVICE void each_of(const Team team, i64 count, Node node, Wanted wanted, Visit visit,
                      const Tally* tally = nullptr) const {
    if constexpr (Team::ALONE) {
      // A CPU cannot predict how many a node has. So it copies whole packs, each over the padding of the last.
      constexpr i32 BLOCK = 64;
      i32 communities[BLOCK * SLOTS], sources[BLOCK * SLOTS];
      for (i64 first = 0; first < count; first += BLOCK) {
        i64 listed = 0;
        for (i32 i = first, end = lesser(first + BLOCK, count); i < end; ++i) {
          const Labels labels = load(node(i));
          labels.store(communities + listed);
          (Labels{} + i).store(sources + listed);
          listed += size_of(labels) & -(i32)wanted(i);
        }
        if (tally) for (i64 at = 0; at < listed; ++at) tally->expect(communities[at]);
        for (i64 at = 0; at < listed; ++at) visit(sources[at], communities[at]);
      }
    } else {
      FOR_LANES(i, 0, count) if (wanted(i)) each(node(i), [&](i32 community) { visit(i, community); });
    }
  }
};
