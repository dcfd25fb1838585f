// A weighted adjacency, and a bounded view of a node's edges.
#pragma once
#include "common/numbers.h"

// Positive integer weights, of which `unit` stands for 1. An unweighted graph has one weight and a step of 0.
BUNDLE Weighted {
  const i64* offsets;
  const i32* items;
  i64 length;
  const i32* weights;
  i64 step;
  f64 unit;

  DEVICE i64 begin(i64 node) const { return offsets[node]; }
  DEVICE i64 end(i64 node) const { return offsets[node + 1]; }
  DEVICE i64 size(i64 node) const { return offsets[node + 1] - offsets[node]; }
  DEVICE const i32* row(i64 node) const { return items + offsets[node]; }
  DEVICE i64 weight(i64 at) const { return weights[at * step]; }
  DEVICE Csr rows() const { return {offsets, items, length}; }
};

// Calls `fetch` on a node's first neighbours, on a CPU.
template <class Fetch> DEVICE void look_around(Csr graph, i64 node, Fetch fetch) {
  const i32* row = graph.row(node);
  for (i64 i = 0, most = Team::ALONE ? lesser<i64>(graph.size(node), 64) : 0; i < most; ++i) fetch(row[i]);
}

// A CPU waits for memory longer than it works on a row. So a walk over the rows of `count` listed nodes, now at
// `at`, asks for the next ones early, and calls `fetch` on neighbours that it is about to meet. A GPU has other
// teams to run meanwhile, and compiles this to nothing.
template <class Node, class Fetch>
DEVICE void look_ahead(Csr graph, const Node* nodes, i64 at, i64 count, Fetch fetch) {
  if (!Team::ALONE || at + 8 >= count) return;
  prefetch(graph.offsets + nodes[at + 8]);
  prefetch(graph.row(nodes[at + 4]));
  prefetch(graph.row(nodes[at + 4] + 1));
  look_around(graph, nodes[at + 2], fetch);
}

// The same for the rows of a kernel with Only. `own` is called on a node that is about to come.
template <class Fetch, class Own> DEVICE void look_ahead(const Team team, Csr graph, Fetch fetch, Own own) {
  if (!Team::ALONE) return;
  prefetch(graph.offsets + team.ahead(7));
  prefetch(graph.row(team.ahead(4)));
  own(team.ahead(4));
  look_around(graph, team.ahead(2), fetch);
}

template <class Fetch> DEVICE void look_ahead(const Team team, Csr graph, Fetch fetch) {
  look_ahead(team, graph, fetch, [](i64) {});
}

// All of a node's edges or, of a hub, `most` that are spread evenly from a random start. So no row stalls a team
// or overflows its table, and a hub hears all its neighbours over the rounds.
struct Sample {
  i64 first;
  i32 degree, count, phase;

  DEVICE Sample(const i64* offsets, i64 node, i64 most, u64 random_key)
      : first(offsets[node]), degree(offsets[node + 1] - first), count(lesser<i64>(degree, most)),
        phase(degree > most ? below(draw(random_key, node), degree) : 0) {}
  DEVICE i64 operator[](i64 i) const { return first + (count == degree ? i : (i * degree + phase) / count); }
};

template <class Node> DEVICE void look_ahead(Csr graph, const Node* nodes, i64 at, i64 count) {
  look_ahead(graph, nodes, at, count, [](i32) {});
}
