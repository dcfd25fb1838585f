// The memberships of the evidence method: up to SLOTS communities a node, best first, padded with -1.
#pragma once
#include "graph.h"
#include "pack.h"
#include "tally.h"

constexpr i32 SLOTS = 8;
typedef Pack<i32, SLOTS> Labels;

DEVICE i32 size_of(const Labels& labels) { return SLOTS - count_bits(labels.less_than(0)); }

BUNDLE Slots {
  i32* labels;

  DEVICE i32* of(i64 node) const { return labels + node * SLOTS; }
  DEVICE Labels load(i64 node) const { return Labels::load(of(node)); }
  DEVICE bool has(i64 node, i32 community) const { return load(node).holds(community); }
  template <class Visit> DEVICE void each(i64 node, Visit visit) const {
    for (i32 slot = 0; slot < SLOTS && of(node)[slot] >= 0; ++slot) visit(of(node)[slot]);
  }

  // Lanes over i below `count`: visit(i, community) for each membership of node(i), if wanted(i). A tally
  // that the visits add to is told of the communities beforehand.
  template <class Node, class Wanted, class Visit>
  DEVICE void each_of(const Team team, i64 count, Node node, Wanted wanted, Visit visit, const Tally* tally = nullptr) const {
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
