// Every tuned number of the default method, for its kernels and for its Python. Each has one meaning, and after the
// dash stands the case that needs it. Halves that mean "most", and the limits of number formats, are not tuned.
#pragma once
#include "common/team.h"

// ---- The score, and what overrules it

// Nats to state a community's size and noise - else chance pairs in a random graph would pay.
inline constexpr f64 PARAMETER_COST = 2;
// The density between two communities that stay apart, over that inside - protein complexes joined by a few edges.
inline constexpr f64 MOST_MIXING = 0.35;
// The share of its names' cost that a community gains by keeping edges to itself - loose nodes around dense groups.
inline constexpr f64 LEAST_COHESION = 0.5;
// Members of the smallest group that is more than an edge - splits of small cliques, and pairs towards a count.
inline constexpr i32 SMALLEST_GROUP = 3;

// ---- The moves

// The most memberships of a node - one vector of labels.
inline constexpr i32 SLOTS = 8;
// Edge ends of the usual noise that a community's own estimate starts from - small communities, which seem noiseless.
inline constexpr f64 NOISE_PRIOR = 30;
// Nats more for each further membership, in a final sweep - unexplained edges that happen to meet.
inline constexpr f64 OVERLAP_COST = 0.75;
// Edges that a further membership needs - one heavy edge never makes one.
inline constexpr f32 SECOND_LEAST = 1.2f;
// A node or a community is tried again once one part in so many of it has changed - settled parts of a large graph.
inline constexpr i64 CHANGED_PART = 6;
// The most edges of a hub that a sweep reads; a merge asks half as many members - hubs.
inline constexpr i32 SAMPLE = 256;
// The same with effort="quick" - up to 63 edges fit the bits of one word.
inline constexpr i32 QUICK_SAMPLE = 63;
// Seeding compares one part in so many of that sample, as it compares for every edge - dense graphs.
inline constexpr i32 COMPARED_PART = 8;
// Steps of a split's diffusion for each doubling of the community - large, thinly linked halves.
inline constexpr f64 DIFFUSION_STEPS = 1.5;
// The most jitter in annealing, in nats - groups that are barely above the noise.
inline constexpr f64 TEMPERATURE = 4;
// Rounds of Louvain's moves before a contraction - later ones move few nodes.
inline constexpr i32 LOUVAIN_ROUNDS = 2;
// Sweeps with jitter in a round of annealing - the same groups.
inline constexpr i32 ANNEALING_SWEEPS = 4;
// Nats for each edge of a further membership, where communities form larger groups - classes of one school year.
inline constexpr f64 OVERLAP_PENALTY = 1.5;

// ---- The search

// The most rounds of any loop - a score that creeps upwards.
inline constexpr i32 ROUNDS = 12;
// A change by less than this share counts as none - loops end, ties keep the simpler cover, and ids last.
inline constexpr f64 LEAST_GAIN = 0.02;
// By this share a figure must lead another to count as clearly greater - a coarser level of a tree, and near ties.
inline constexpr f64 CLEARLY_BETTER = 0.05;
// Merges end with a wave that removes at most this share of the communities - large graphs, whose last waves are thin.
inline constexpr f64 FEW_MERGES = 0.1;
// Nats an edge. A cover, or a level over the next, that saves less is weak - thin groups, and patches.
inline constexpr f64 WEAK_SCORE = 0.3;
// Up to so many communities are few - two large overlapping groups, whose first overlap costs too much.
inline constexpr i32 FEW_COMMUNITIES = 16;
// A large graph is seeded again above this share of unexplained edges - most nodes in two communities.
inline constexpr f64 NOISY = 0.35;
// Classes of edge weights, of equal size; as many finer ones divide the heaviest - few edges inside many groups.
inline constexpr i32 WEIGHT_CLASSES = 8;

// ---- The shape of the graph

// So few edges hold too little evidence to rule groups out - the karate club.
inline constexpr i32 SMALL_EDGES = 100;
// Nor does a graph that would be a forest without this share of its edges - trees.
inline constexpr f64 TREE_LIKE = 0.03;
// Nor does one in which this share of the nodes are leaves - hubs that are all linked, each with its own leaves.
inline constexpr f64 MOSTLY_LEAVES = 0.8;
// A component in which this share of all pairs is linked is one community, unless it has several - a clique.
inline constexpr f64 DENSE = 0.6;
// A set of nodes or edges with less than this share of what it is compared with is negligible - stray triangles.
inline constexpr f64 NEGLIGIBLE = 0.1;
// A weak community with this share of the nodes is a periphery - the fringe of a social news site.
inline constexpr f64 PERIPHERY = 0.05;
// This share of a component's nodes, by degree, are its hubs - the best linked people of an e-mail network.
inline constexpr f64 HUB_SHARE = 0.15;

// ---- The levels

// The most levels - a ring of thousands of cliques comes down to a handful.
inline constexpr i32 LEVELS = 8;
// The same with effort="quick": the finest, the broad one, and one more - large batches.
inline constexpr i32 QUICK_LEVELS = 3;
// The factor by which the resolution falls between passes of Louvain's moves - a level for groups that barely touch.
inline constexpr f64 RESOLUTION_STEP = 3;
// The resolution of modularity at the broad level - a few classes, such as the topics of papers.
inline constexpr f64 BROAD = 0.7;
// Groups barely touch if they are tied so many times more loosely than their parts - separate clouds of points.
inline constexpr f64 GAP = 10;
// Nats an edge that patches lose at most where they become e times fewer - separate groups lose nearly one.
inline constexpr f64 FLAT = 0.5;
// The degrees' deviation over their mean in a continuum - lattices and nearest-neighbour graphs stay below.
inline constexpr f64 EVEN_DEGREES = 0.7;
// That deviation times the best modularity, which one cloud stays below - nearest neighbours among texts on five topics.
inline constexpr f64 UNEVEN_AND_MODULAR = 0.25;
// The triangles of an unexplained edge in a cloud, over those of an explained one - planted groups stay below.
inline constexpr f64 CLOUD_CLOSURE = 0.45;
// The same in any continuum - blocks that overlap and lie in larger blocks stay below.
inline constexpr f64 CONTINUUM_CLOSURE = 0.21;
// Patches that cut this share of the edges are likely to differ between seeds - citation networks.
inline constexpr f64 UNSTEADY_CUT = 0.2;
// Edge ends that the passes of one kind may read, where they only polish - a larger graph gets fewer, down to none.
inline constexpr i32 POLISH_WORK = 800000;
// The share of the communities that one wave of merges towards a count removes - more would join early and wrongly.
inline constexpr f64 MERGED_SHARE = 0.3;

// ---- Consensus and updates

// The runs of effort="thorough" - fewer leave citation networks unsteady.
inline constexpr i32 RUNS = 8;
// Nats that a node must gain to change its memberships in an update - nodes between two equally good communities.
inline constexpr f64 HYSTERESIS = 0.7;
// Nats that a merge or a split must gain in an update - communities that would change for next to nothing.
inline constexpr f64 CLEAR_GAIN = 5;
