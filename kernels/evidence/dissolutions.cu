// Which communities the cover is better without.
#include "evidence/constraints.h"

// What it saves, in saying how many memberships each node has, that so many go from one to none.
DEVICE f64 leaving_gain(f64 size, Totals totals) {
  const f64 none = totals.get(BY_COUNT), single = totals.get(BY_COUNT + 1), leaving = lesser(size, single);
  return code_length(none, 1) + code_length(single, 1) - code_length(none + leaving, 1) -
         code_length(single - leaving, 1);
}

// The same if being unassigned were the rule, so that the community had to name its members among all nodes.
DEVICE f64 leaving_gain_alone(f64 size, Totals totals) {
  const f64 held = totals.get(MEMBERSHIPS), nodes = totals.nodes;
  return code_length(held, 1) - code_length(held - size, 1) - code_length(size, 1) + code_length(size, nodes) +
         code_length(nodes - size, nodes);
}

// Lane per community: the gain if its members were unassigned, and as its target itself or, if it goes, -1. Weak
// communities keep each other alive, as the first to go pays for making unassigned nodes common. So each can be
// judged `alone`.
KERNEL(judge_dissolutions, i64 community, Sums sums, Totals totals, i64 alone, f64* gains, i32* targets) {
  const Community one = sums.community(community);
  gains[community] = 0, targets[community] = -1;
  if (!one.size) return;
  Change change{totals};
  change.remove(one);
  const f64 names = alone ? leaving_gain_alone(one.size, totals) : leaving_gain(one.size, totals);
  gains[community] = change.gain() + names;
  // One that would make up most of the background would only be there again under that name.
  const bool dominant = 2 * one.inside > totals.get(ALL_STRAY), loose = !cohesive(one, totals);
  if (!accepts(gains[community], loose, dominant && !loose)) targets[community] = community;
}
