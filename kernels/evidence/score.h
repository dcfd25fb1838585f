// The score of a cover: the nats that it saves in describing the graph. docs/methods/evidence.md derives it, and
// gpucd/methods/evidence/terms.py is the twin. Amounts are in edge ends.
#pragma once
#include "common/numbers.h"
#include "evidence/parameters.h"

inline constexpr f64 TINY = 1e-9;
inline constexpr f64 FIXED = 4096;  // sums across teams are whole multiples of one over this
inline constexpr f64 MOST_EXCLUDED = 0.5;  // a cut edge has two ends, so one community has at most half of them
inline constexpr f64 LN_2 = 0.6931471805599453;

DEVICE i64 fixed(f64 amount) { return (i64)(amount * FIXED); }

DEVICE f64 times_ln(f64 count, f64 above, f64 beneath) {
  return count * ln(greater(above, TINY) / greater(beneath, TINY));
}

// The nats that it takes to say that these are the ones among all.
DEVICE f64 code_length(f64 count, f64 all) { return times_ln(count, all, count); }

// What the score knows of a community.
struct Community {
  f64 inside;   // its members' ends that it explains
  f64 stray;    // its share of their ends that nothing explains
  f64 size;
  f64 squares;  // the sum over the members of (inside + stray)^2

  DEVICE f64 volume() const { return inside + stray; }
  // How many equal members would spread the volume as evenly. Leaves add next to nothing.
  DEVICE f64 effective_size() const { return greater(volume() * volume() / greater(squares, TINY), 2.0); }
};

// The columns of Sums. The last two take each member whole, whatever else it belongs to: all its ends, and all its
// stray ends.
enum Column : u8 { INSIDE, STRAY, SIZE, SQUARES, STRENGTH, WHOLE_STRAY, COLUMNS };

// A row for each community.
BUNDLE Sums {
  i64* rows;

  DEVICE i64* of(i64 community) const { return rows + community * COLUMNS; }
  DEVICE f64 get(i64 community, i32 column) const { return (f64)of(community)[column] / FIXED; }
  DEVICE Community community(i64 at) const {
    return {get(at, INSIDE), get(at, STRAY), get(at, SIZE), get(at, SQUARES)};
  }
};

// What a dense community gains because its edges can be neither repeated nor loops.
DEVICE f64 density_term(f64 inside, f64 volume, f64 size, f64 ends) {
  const f64 pairs = size * (size - 1), found = lesser(inside / pairs, 1.0);
  const f64 expected = lesser(volume * volume / (ends * size * size), found);
  return pairs / 2 * (times_ln(1 - found, 1 - found, 1 - expected) + found - expected) +
         times_ln(inside / 2 * (1 - volume / ends), size, size - 1);
}

// The gain on the edges inside a community, less the cost of saying which of its members' ends those are.
DEVICE f64 edge_term(f64 inside, f64 stray, f64 effective_size, f64 ends) {
  const f64 volume = inside + stray;
  return code_length(inside, ends) / 2 - code_length(inside, volume) - code_length(stray, volume) +
         density_term(inside, volume, effective_size, ends);
}

// The gain on the unexplained edges, which join any two stray ends that are not of one community.
DEVICE f64 background_term(f64 stray, f64 stray_squares, f64 ends) {
  const f64 excluded = lesser(greater(stray_squares, 0.0) / greater(stray * stray, TINY), MOST_EXCLUDED);
  return times_ln(greater(stray, 0.0) / 2, ends, stray * (1 - excluded));
}

// The places in Totals. From BY_COUNT on: how many linked nodes have no membership, one, two and so on.
enum Total : u8 { ALL_STRAY, MEMBER_STRAY, WHICH_COST, MEMBERSHIPS, COMMUNITIES, STRAY_SQUARES, TERMS, BY_COUNT };

// What the score knows of the whole cover.
BUNDLE Totals {
  i64* sums;
  f64 ends;
  f64 nodes;  // that have edges

  DEVICE f64 get(i32 total) const { return (f64)sums[total] / FIXED; }
  // How many nodes have so many memberships, times the orders in which those can be named. A part of a node is added,
  // which keeps each number within reach.
  DEVICE f64 frequency(i32 held) const {
    f64 orders = 1;
    for (i32 each = 2; each <= held; ++each) orders *= each;
    return (get(BY_COUNT + held) + 1.0 / (held ? 1 << (held - 1) : 2)) * orders;
  }
  // A community's own terms, as if there were one membership in all.
  DEVICE f64 term(Community one) const {
    return edge_term(one.inside, one.stray, one.effective_size(), ends) - code_length(one.size, 1);
  }
};

// A move on communities, as those that it takes out of the cover and those that it puts in.
struct Change {
  Totals totals;
  f64 terms = 0, inside = 0, stray_squares = 0, memberships = 0, communities = 0;

  DEVICE void count(Community one, f64 times) {
    terms += times * totals.term(one), inside += times * one.inside, stray_squares += times * (one.stray * one.stray);
    memberships += times * one.size, communities += times;
  }
  DEVICE void add(Community one) { count(one, 1); }
  DEVICE void remove(Community one) { count(one, -1); }

  // By how much the score rises, but for its terms for nodes. The number of communities must change by one.
  DEVICE f64 gain() const {
    const f64 stray = totals.get(ALL_STRAY), squares = (f64)totals.sums[STRAY_SQUARES], held = totals.get(MEMBERSHIPS);
    const f64 last = totals.get(COMMUNITIES) + greater(communities, 0.0);
    const f64 names = code_length(held + memberships, 1) - code_length(held, 1) +
                      communities * (ln(last) - PARAMETER_COST);
    return terms + names + background_term(stray - inside, squares + stray_squares, totals.ends) -
           background_term(stray, squares, totals.ends);
  }
};

// The one test of a move on communities: the constraints come first, and then the score decides.
DEVICE bool accepts(f64 gain, bool required, bool forbidden) { return !forbidden && (required || gain > 0); }
