// The ego network of a node: its neighbours, numbered from 0 in their own order, and the edges among them.
#pragma once
#include "common/graph.h"

struct Ego {
  static constexpr i32 FILTER_BITS = 1 << 14;
  Sample sampled;
  i32 size;
  i32* nodes;
  u32* filter;  // a bit per hash of a member, which rejects most strangers in one step
  i32* found;

  // `most` bounds the neighbours taken. `space` holds ego_size() of that many, and is zero where `filter` lies.
  DEVICE Ego(const Team team, Csr graph, i64 node, i64 most, u64 random_key, Scratch<i32> space)
      : sampled(graph.offsets, node, most, random_key), size(sampled.count), nodes(space.data + FILTER_BITS / 32),
        filter((u32*)space.data), found(nodes + size) {
    FOR_LANES(i, 0, size) prefetch(graph.offsets + graph.items[sampled[i]]);
    FOR_LANES(i, 0, size) {
      const i32 member = nodes[i] = graph.items[sampled[i]];
      team.set_bits(filter + bit(member) / 32, 1u << bit(member) % 32);
      prefetch(graph.row(member));
      prefetch(graph.row(member) + 16);
    }
    team.sync();
  }

  static DEVICE u32 bit(i32 node) { return (u32)node * 0x9E3779B1u >> 18; }

  // Writes the numbers of member i's neighbours in the ego network to `out`, in rising order, and counts them.
  // `out` needs one spare place.
  template <class Number> DEVICE i64 neighbours(const Team team, Csr graph, i64 i, Number* out) const {
    const i32* row = graph.row(nodes[i]);
    const i64 degree = graph.size(nodes[i]);
    i64 count = 0;
    if (degree > 16 * size) {  // a hub's row is searched, not read
      FOR_TURNS(j, 0, size) team.append(j < size && contains(row, degree, nodes[j]), (Number)j, out, count);
      return count;
    }
    i64 likely = 0;
    FOR_TURNS(at, 0, degree) {
      const i32 other = at < degree ? row[at] : 0;
      team.append((at < degree) & filter[bit(other) / 32] >> bit(other) % 32, other, found, likely);
    }
    FOR_TURNS(at, 0, likely) {
      const i64 j = at < likely ? lower_bound(nodes, size - 1, found[at]) : 0;
      team.append(at < likely && nodes[j] == found[at], (Number)j, out, count);
    }
    return count;
  }

  DEVICE void clear(const Team team) const {
    team.sync();
    FOR_LANES(i, 0, size) filter[bit(nodes[i]) / 32] = 0;
    team.sync();
  }
};
