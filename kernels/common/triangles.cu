// Common neighbours of each edge's ends, and the degree-corrected clustering that follows from them.
#include "common/set.h"
#include "common/triangles.h"

// Lane per node.
KERNEL(share_by_degree, i64 node, Csr graph, i32* shares) { shares[node] = WHOLE / greater<i64>(graph.size(node), 1); }

// Team per node, for its edges to nodes of lower degree, so that the shorter of two rows is the one that is read.
// If `shared`, `shares` holds WHOLE over each node's degree; else only the triangles are counted.
KERNEL(find_common_neighbours, i64 node, Csr graph, const i32* shares, i64 shared, i64* common, Table table) {
  const i64 degree = graph.size(node);
  Set around(team, table, graph.row(node), degree);
  FOR_PARTS(edge, graph.begin(node), graph.end(node)) {
    prefetch(graph.offsets + graph.soon(edge + 16));
    prefetch(graph.row(graph.soon(edge - 8)));
    const i32 other = graph.items[edge], *row = graph.row(other);
    if ((graph.size(other) << 32 | other) > (degree << 32 | node)) continue;
    i64 triangles = 0, sum = 0, back = 0;
    FOR_LANES(at, 0, graph.size(other)) {
      const bool both = around.has(row[at]);
      triangles += both, back += row[at] < node;
      if (shared) sum += shares[row[at] & -(i32)both] & -(i32)both;
    }
    sum = team.sum(triangles * ONE_TRIANGLE + sum), back = team.sum(back);
    if (team.leads()) common[edge] = common[graph.begin(other) + back] = sum;
  }
  around.clear(team);
}

// Team per node: the links among its neighbours, and the most that their degrees allow (the paper's omega).
// Linking them greedily leaves as many half-links over as the worst Erdos-Gallai inequality lacks.
KERNEL(count_neighbour_links, i64 node, Csr graph, const i64* common, i64* links, i64* most, Scratch<i32> scratch) {
  const i64 degree = graph.size(node);
  i32* with_capacity = scratch.data;
  i64 found = 0, total = 0;
  FOR_LANES(at, graph.begin(node), graph.end(node)) {
    const i64 capacity = lesser(graph.size(graph.items[at]), degree) - 1;
    team.add(with_capacity + capacity, 1);
    found += common[at] / ONE_TRIANGLE;
    total += capacity;
  }
  found = team.sum(found), total = team.sum(total);
  if (team.leads()) {
    i64 lacking = 0, excess = 0, capacity = degree, left = 0, at_least = degree;
    for (i64 k = 1; k < degree; ++k, --left) {
      while (!left) left = with_capacity[--capacity];
      if (capacity < k) break;
      at_least -= with_capacity[k - 1];
      excess += capacity + 1 - at_least;
      lacking = greater(lacking, excess);
    }
    links[node] = found / 2;
    most[node] = (total - lacking) / 2;
  }
  team.sync();
  FOR_LANES(capacity, 0, degree) with_capacity[capacity] = 0;
}
