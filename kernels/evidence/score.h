// The score of a cover: the nats that it saves in describing the graph. docs/methods/evidence.md derives it, and
// gpucd/methods/evidence/terms.py is the twin. Amounts are in edge ends.
#pragma once
#include "common/numbers.h"

inline constexpr f64 TINY = 1e-9;
inline constexpr f64 FIXED = 4096;        // sums across teams are whole multiples of one over this
inline constexpr f64 PARAMETER_COST = 2;  // of stating one community's size and noise
inline constexpr f64 LN_2 = 0.6931471805599453;

DEVICE i64 fixed(f64 amount) { return (i64)(amount * FIXED); }

// count * ln(above / beneath)
DEVICE f64 weighed(f64 count, f64 above, f64 beneath) {
  return count * ln(greater(above, TINY) / greater(beneath, TINY));
}

// The cost of saying that these are the ones among all.
DEVICE f64 naming(f64 count, f64 all) { return weighed(count, all, count); }

// What the score knows of a community.
struct Group {
  f64 inside;   // its members' ends that it explains
  f64 stray;    // its share of their ends that nothing explains
  f64 size;
  f64 squares;  // the sum over the members of (inside + stray)^2

  DEVICE f64 volume() const { return inside + stray; }
  // How many equal members would spread the volume as evenly. Leaves add next to nothing.
  DEVICE f64 breadth() const { return greater(volume() * volume() / greater(squares, TINY), 2.0); }
};

// The columns of a community's row in the ledger.
inline constexpr i32 INSIDE = 0;
inline constexpr i32 STRAY = 1;
inline constexpr i32 SIZE = 2;
inline constexpr i32 SQUARES = 3;
inline constexpr i32 STRENGTH = 4;  // all ends of its members, whatever explains them
inline constexpr i32 COLUMNS = 5;

BUNDLE Ledger {
  i64* sums;

  DEVICE i64* of(i64 community) const { return sums + community * COLUMNS; }
  DEVICE f64 get(i64 community, i32 column) const { return (f64)of(community)[column] / FIXED; }
  DEVICE Group group(i64 at) const { return {get(at, INSIDE), get(at, STRAY), get(at, SIZE), get(at, SQUARES)}; }
};

// A community is tried again once one part in this many of it has changed.
inline constexpr i64 STALE_SHARE = 8;

// Each community's strength when it last looked for a partner, and when it was last tried for a split; or 0.
BUNDLE Probes {
  i64* matched;
  i64* halved;
};

// Whether a community has changed since such a probe, which now takes it as tried.
DEVICE bool take_if_due(i64& probed, i64 strength) {
  const bool due = greater(strength - probed, probed - strength) * STALE_SHARE > strength;
  if (due) probed = strength;
  return due;
}

// What a dense community gains because its edges can be neither repeated nor loops.
DEVICE f64 denseness(f64 inside, f64 volume, f64 breadth, f64 ends) {
  const f64 pairs = breadth * (breadth - 1), found = lesser(inside / pairs, 1.0);
  const f64 expected = lesser(volume * volume / (ends * breadth * breadth), found);
  return pairs / 2 * (weighed(1 - found, 1 - found, 1 - expected) + found - expected) +
         weighed(inside / 2 * (1 - volume / ends), breadth, breadth - 1);
}

// The gain on the edges inside a community, less the cost of saying which of its members' ends those are.
DEVICE f64 fit(f64 inside, f64 stray, f64 breadth, f64 ends) {
  const f64 volume = inside + stray;
  return naming(inside, ends) / 2 - naming(inside, volume) - naming(stray, volume) +
         denseness(inside, volume, breadth, ends);
}

// The gain on the unexplained edges, which join any two stray ends that are not of one community.
DEVICE f64 background(f64 stray, f64 stray_squares, f64 ends) {
  const f64 excluded = lesser(greater(stray_squares, 0.0) / greater(stray * stray, TINY), 0.5);
  return weighed(greater(stray, 0.0) / 2, ends, stray * (1 - excluded));
}

// What the score knows of the whole cover.
BUNDLE Totals {
  f64 ends;
  f64 stray;
  f64 stray_squares;  // summed over the communities
  f64 nodes;          // that have edges
  f64 memberships;
  f64 communities;
  f64 in_none;        // nodes with no membership, and with one
  f64 in_one;
  f64 second_cost;    // of saying that a node has two, not one

  DEVICE f64 term(Group group) const {
    return fit(group.inside, group.stray, group.breadth(), ends) - naming(group.size, memberships);
  }
  // The communities have no order, which refunds part of their names.
  DEVICE f64 one_more() const { return ln(greater(communities, 1.0)) - PARAMETER_COST; }
  DEVICE f64 background_change(f64 more, f64 more_squares) const {
    return background(stray + more, stray_squares + more_squares, ends) - background(stray, stray_squares, ends);
  }
};

// What lies between two communities.
struct Border {
  f64 cut;      // unexplained edges
  f64 shared;   // members
  f64 overlap;  // the ends of those members that the two explain
};

// Two groups are not distinct where the density between them is more than this share of that inside.
inline constexpr f64 MOST_MIXING = 0.4;

// How much better the cover scores with two communities than with their union.
DEVICE f64 gain_apart(Group a, Group b, Border border, Totals totals) {
  const f64 size = a.size + b.size - border.shared;
  const Group both = {a.inside + b.inside + 2 * border.cut, greater(a.stray + b.stray - 2 * border.cut, 0.0), size,
                      (a.squares + b.squares) * (a.size + b.size) / greater(size, 1.0)};
  return totals.term(a) + totals.term(b) - totals.term(both) + totals.one_more() -
         border.overlap * LN_2 - border.shared * totals.second_cost -
         totals.background_change(-2 * border.cut, both.stray * both.stray - a.stray * a.stray - b.stray * b.stray);
}

// The same in the graph of these two alone. In a large graph the whole
// score would join small groups along a few edges, and this keeps them apart.
DEVICE bool distinct(Group a, Group b, Border border) {
  const f64 cut = border.cut, ends = greater(a.inside + b.inside + 2 * cut, TINY),
            size = a.size + b.size - border.shared;
  const f64 names =
      naming(a.size - border.shared, size) + naming(b.size - border.shared, size) + naming(border.shared, size);
  const f64 gain = fit(a.inside, cut, a.breadth(), ends) + fit(b.inside, cut, b.breadth(), ends) +
                   background(2 * cut, 2 * cut * cut, ends) - border.overlap * LN_2 - names;
  const f64 between = (cut + border.overlap / 4) / MOST_MIXING;
  return gain > 0 && between * between < a.inside * b.inside;
}

// How much better the cover scores with a community than with its members unassigned.
DEVICE f64 worth(Group group, Totals totals) {
  const f64 leaving = lesser(group.size, totals.in_one), nodes = totals.nodes;
  const f64 counts = naming(totals.in_none + leaving, nodes) + naming(totals.in_one - leaving, nodes) -
                     naming(totals.in_none, nodes) - naming(totals.in_one, nodes);
  return totals.term(group) - naming(totals.memberships - group.size, totals.memberships) + counts + totals.one_more() -
         totals.background_change(group.inside, -group.stray * group.stray);
}

// The same where being unassigned is the rule, and so costs nothing to say.
DEVICE f64 worth_alone(Group group, Totals totals) {
  return fit(group.inside, group.stray, group.breadth(), totals.ends) - naming(group.size, totals.nodes) -
         naming(totals.nodes - group.size, totals.nodes) + totals.one_more() -
         totals.background_change(group.inside, -group.stray * group.stray);
}
