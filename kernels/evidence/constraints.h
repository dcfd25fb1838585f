// What overrules the score in a move on communities. docs/methods/evidence.md lists the constraints.
#pragma once
#include "evidence/score.h"

// What lies between two communities.
struct Border {
  f64 cut;      // unexplained edges
  f64 shared;   // members
  f64 overlap;  // the ends of those members that the two explain
};

// Whether the density between two communities is under this share of that inside them. The two sides of a two-mode
// group describe its edges well too, but are no communities.
DEVICE bool assortative(Community a, Community b, Border border, f64 mixing = 1) {
  const f64 between = (border.cut + border.overlap / 4) / mixing;
  return between * between < a.inside * b.inside;
}

// Whether two communities score better apart in the graph of these two alone. In a large graph the whole score would
// join small groups along a few edges: that is its resolution limit.
DEVICE bool distinct(Community a, Community b, Border border) {
  const f64 cut = border.cut, ends = greater(a.inside + b.inside + 2 * cut, TINY);
  const f64 size = a.size + b.size - border.shared;
  if (!assortative(a, b, border, MOST_MIXING)) return false;
  const f64 names = code_length(a.size - border.shared, size) + code_length(b.size - border.shared, size) +
                    code_length(border.shared, size);
  return edge_term(a.inside, cut, a.effective_size(), ends) + edge_term(b.inside, cut, b.effective_size(), ends) +
             background_term(2 * cut, 2 * cut * cut, ends) - border.overlap * LN_2 > names;
}

// Whether a community keeps more edges to itself than its number of nodes would give it. The loosely linked nodes
// around dense groups do not, but fit as a community just as well as they do as background.
DEVICE bool cohesive(Community one, Totals totals) {
  const f64 volume = one.volume(), chance = greater(one.size / totals.nodes, volume / totals.ends);
  const f64 gain = times_ln(one.inside, one.inside, volume * chance) +
                   times_ln(one.stray, one.stray, volume * (1 - chance)) +
                   density_term(one.inside, volume, one.effective_size(), totals.ends);
  const f64 names = code_length(one.size, totals.nodes) + code_length(totals.nodes - one.size, totals.nodes);
  if (one.size < 2 || one.size == totals.nodes) return false;
  const bool clique = one.size > SMALLEST_GROUP && one.inside >= one.size * (one.size - 1);  // whatever a hub in it links to
  return clique || (one.inside > volume * chance && gain > LEAST_COHESION * names);
}
