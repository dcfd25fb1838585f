// Which communities the cover is better without.
#include "evidence/score.h"

// The loosely linked nodes around dense groups fit as a community just as well as they do as background. What tells
// them is that they keep no more edges among themselves than their number would give them. The evidence to the contrary
// must cover this share of the cost of naming them.
constexpr f64 LEAST_COHESION = 0.5;

DEVICE bool cohesive(Group group, Totals totals) {
  const f64 volume = group.volume(), chance = greater(group.size / totals.nodes, volume / totals.ends);
  const f64 gain = weighed(group.inside, group.inside, volume * chance) +
                   weighed(group.stray, group.stray, volume * (1 - chance)) +
                   denseness(group.inside, volume, group.breadth(), totals.ends);
  const f64 names = naming(group.size, totals.nodes) + naming(totals.nodes - group.size, totals.nodes);
  return group.size > 1 && group.size < totals.nodes && group.inside > volume * chance && gain > LEAST_COHESION * names;
}

// Lane per community. One that would make up most of the background would only be there again under that name, so its
// worth says nothing.
KERNEL(judge_communities, i64 community, Ledger ledger, Totals totals, i64 strict, i32* targets) {
  const Group group = ledger.group(community);
  const bool dominant = 2 * group.inside > totals.stray;
  const bool pays = dominant || (strict ? worth_alone(group, totals) : worth(group, totals)) > 0;
  targets[community] = pays && cohesive(group, totals) ? community : -1;
}
