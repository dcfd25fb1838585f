// For each community around a node, the weight of its edges into it that are not yet explained.
#pragma once
#include "common/tally.h"
#include "evidence/slots.h"

struct Links {
  const Weighted graph;
  const Slots slots;
  const Sample sampled;
  const bool as_bits;  // few edges of equal weight: the tally holds a bit for each, and needs no updates
  Tally tally;
  i32* open;           // else: the unexplained edges, and behind them room for as many
  i64 unexplained;     // their bits, or their number
  i64 weight;

  DEVICE Links(const Team team, Weighted graph, Slots slots, Sample sampled, Table table, i32* space)
      : graph(graph),
        slots(slots),
        sampled(sampled),
        as_bits(!graph.step && sampled.degree == sampled.count && sampled.count < 64),
        tally(table, sampled.count * SLOTS),
        open(space),
        unexplained(as_bits ? -1 : sampled.count),
        weight(sampled.count) {
    const i32* row = graph.items + sampled.first;
    if (as_bits) {
      slots.each_of(team, sampled.count, [&](i64 i) { return row[i]; },
                    [&](i64 i, i32 community) { tally.add(team, community, 1ll << i); }, &tally);
      return;
    }
    weight = 0;
    FOR_LANES(i, 0, sampled.count) {
      prefetch(slots.of(row[open[i] = sampled[i] - sampled.first]));
      weight += graph.weight(sampled.first + open[i]);
    }
    weight = team.sum(weight);
    slots.each_of(
        team, sampled.count, [&](i64 i) { return row[open[i]]; },
        [&](i64 i, i32 community) { tally.add(team, community, graph.weight(sampled.first + open[i])); }, &tally);
  }

  DEVICE i64 weight_of(i64 tallied) const { return as_bits ? count_bits(tallied & unexplained) : tallied; }
  DEVICE i64 into(i32 community) const { return weight_of(tally[community]); }

  // Writes the communities that have at least this weight, and counts them.
  DEVICE i64 list(const Team team, i64 least, i32* communities) {
    Count listed = 0;
    const i64 entries = tally.done(team);
    FOR_TURNS(entry, 0, entries) {
      const i64 at = Team::ALONE ? entry : lesser(entry, entries - 1);
      team.append((entry < entries) & (weight_of(tally.sum(at)) >= least), tally.key(at), communities, listed);
    }
    return listed;
  }

  DEVICE void explain(const Team team, i32 community) {
    if (as_bits) {
      unexplained &= ~tally[community];
      return;
    }
    const i32* row = graph.items + sampled.first;
    i32* taken = open + sampled.count + 1;
    Count left = 0, count = 0;
    team.sync();
    FOR_TURNS(i, 0, unexplained) {
      const i32 edge = open[Team::ALONE ? i : lesser(i, unexplained - 1)];
      const bool inside = slots.has(row[edge], community);
      team.append(inside & (i < unexplained), edge, taken, count);
      team.append(!inside & (i < unexplained), edge, open, left);
    }
    team.sync();
    slots.each_of(team, count, [&](i64 i) { return row[taken[i]]; },
                  [&](i64 i, i32 its) { team.add(&tally[its], -graph.weight(sampled.first + taken[i])); });
    team.sync();
    unexplained = left;
  }
};
