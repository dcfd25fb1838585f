// The memberships of the evidence method: up to SLOTS communities a node, best first, padded with -1.
#pragma once
#include "common/graph.h"
#include "common/pack.h"
#include "common/tally.h"
#include "evidence/parameters.h"

typedef Pack<i32, SLOTS> Labels;

DEVICE i32 size_of(const Labels& labels) {
  if (Team::ALONE) return SLOTS - count_bits(labels.less_than(0));
  i32 size = SLOTS;
  UNROLL for (i32 slot = 0; slot < SLOTS; ++slot) size += labels[slot] >> 31;
  return size;
}

// Which nodes have work to do.
BUNDLE Activity {
  i32* patience;  // how many more of a node's neighbours must change before it chooses again; may fall below 0
  u8* stale;      // whether its edges have to be counted again

  DEVICE void activate(i64 node) const { patience[node] = 0, stale[node] = 1; }
  DEVICE static i32 full_patience(i64 degree) { return (i32)((degree + CHANGED_PART - 1) / CHANGED_PART); }
};

// Whether a community's strength has changed since a move was `tried` on it, which now counts as tried again.
DEVICE bool take_if_due(i64& tried, i64 strength) {
  const bool due = greater(strength - tried, tried - strength) * CHANGED_PART > strength;
  if (due) tried = strength;
  return due;
}

// What the cover explains of each node's edges, in edges of full weight.
BUNDLE Counts {
  const f32* strengths;  // all of them
  f32* inside;           // for each slot, a row of all nodes
  f32* stray;
  u8* unexplained;       // for each edge end: whether its two nodes share no community
  i64 nodes;

  DEVICE f32 inside_of(i64 node, i32 slot) const { return inside[slot * nodes + node]; }
};

BUNDLE Slots {
  i32* labels;

  DEVICE i32* of(i64 node) const { return labels + node * SLOTS; }
#ifdef GPUCD_CUDA
  // Few nodes need their second vector.
  DEVICE Labels load(i64 node) const {
    const Vector<i32> front = *(const Vector<i32>*)of(node);
    Vector<i32> back = {-1, -1, -1, -1};
    if (front.items[3] >= 0) back = ((const Vector<i32>*)of(node))[1];
    return Labels::of([&](i32 at) { return at < 4 ? front.items[at % 4] : back.items[at % 4]; });
  }
#else
  DEVICE Labels load(i64 node) const { return Labels::load(of(node)); }
#endif
  DEVICE bool has(i64 node, i32 community) const { return load(node).holds(community); }
  // Whether one community explains all of a node's edges.
  DEVICE bool interior(i64 node, Counts counts) const { return (of(node)[1] < 0) & (counts.stray[node] == 0); }
  DEVICE void add(i64 node, i32 community) const { of(node)[size_of(load(node))] = community; }
  template <class Visit> DEVICE void each(i64 node, Visit visit) const {
    for (i32 slot = 0; slot < SLOTS && of(node)[slot] >= 0; ++slot) visit(of(node)[slot]);
  }

  // Lanes over i below `count`: visit(i, community) for each membership of node(i). A tally that the visits add to
  // is told of the communities beforehand.
  template <class Node, class Visit>
  DEVICE void each_of(const Team team, i64 count, Node node, Visit visit, const Tally* tally = nullptr) const {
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
          listed += size_of(labels);
        }
        if (tally) for (i64 at = 0; at < listed; ++at) tally->expect(communities[at]);
        for (i64 at = 0; at < listed; ++at) visit(sources[at], communities[at]);
      }
    } else {
      FOR_LANES(i, 0, count) each(node(i), [&](i32 community) { visit(i, community); });
    }
  }
};
