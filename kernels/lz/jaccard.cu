// Li and Zhang's step 4: the members of every branch of the hierarchy, and the Jaccard check of every merge.
#include "common/bits.h"
#include "common/tally.h"

// Each branch's members: a bitset over the nodes where it is `dense`, and a list in any order otherwise.
BUNDLE Sets {
  const i64* starts;
  const u8* dense;
  u32* pool;
  i32* sizes;
  i64 words;

  DEVICE u32* of(i32 branch) const { return pool + starts[branch]; }
};

// Merge m joins two children into branch `leaves + m`.
BUNDLE Merges {
  const i32* children;
  const i32* parents;  // INT32_MAX for a root
  i64 leaves;
};

// Team per 32 nodes, which own one word of every bitset. Counts the members of the listed leaves as it goes.
KERNEL(fill_leaf_sets, i64 word, i64 nodes, Csr memberships, Sets sets, Table table) {
  const i64 first = lesser(word * 32, nodes), last = lesser(first + 32, nodes);
  Tally words(table, memberships.begin(last) - memberships.begin(first));
  for (i64 node = first; node < last; ++node) {
    FOR_LANES(at, memberships.begin(node), memberships.end(node))
      words.add(team, memberships.items[at], 1ll << (node - first));
  }
  FOR_LANES(entry, 0, words.done(team)) {
    const i32 leaf = words.key(entry);
    if (sets.dense[leaf]) {
      sets.of(leaf)[word] = words.sum(entry);
      continue;
    }
    u32* place = sets.of(leaf) + atomic_add(sets.sizes + leaf, count_bits(words.sum(entry)));
    for (u64 rest = words.sum(entry); rest; rest &= rest - 1) *place++ = first + lowest_bit(rest);
  }
  words.clear(team);
}

// Team per merge whose children are complete. A dense child has a dense parent.
KERNEL(unite_sets, i64 row, const i32* chosen, Merges merges, Sets sets, Scratch<u32> marks) {
  const i32 merge = chosen[row], branch = merges.leaves + merge;
  u32* united = sets.of(branch);
  i64 size = 0;
  for (i32 side = 0; side < 2; ++side) {
    const i32 child = merges.children[2 * merge + side];
    const u32* members = sets.of(child);
    const i64 count = sets.sizes[child];
    if (sets.dense[child]) {
      FOR_LANES(word, 0, sets.words) united[word] |= members[word];
    } else if (sets.dense[branch]) {
      FOR_LANES(at, 0, count) mark(team, united, members[at]);
    } else {
      FOR_TURNS(at, 0, count) {
        const bool fresh = at < count && mark(team, marks.data, members[at]);
        team.append(fresh, fresh ? members[at] : 0, united, size);
      }
    }
    team.sync();
  }
  if (sets.dense[branch]) {
    FOR_LANES(word, 0, sets.words) size += count_bits(united[word]);
    size = team.sum(size);
  } else {
    unmark(team, marks.data, united, size);
  }
  if (team.leads()) sets.sizes[branch] = size;
}

// The members that two branches share. `bits` is the bitset of `branch`, whether or not it is dense.
DEVICE i64 shared_members(const Team team, Sets sets, i32 branch, const u32* bits, i32 other) {
  const u32 *own = sets.of(branch), *theirs = sets.of(other);
  i64 shared = 0;
  if (!sets.dense[other]) {
    FOR_LANES(at, 0, sets.sizes[other]) shared += has(bits, theirs[at]);
  } else if (!sets.dense[branch]) {
    FOR_LANES(at, 0, sets.sizes[branch]) shared += has(theirs, own[at]);
  } else {
    FOR_LANES(pair, 0, sets.words / 2) {
      shared += count_bits((own[2 * pair] | (u64)own[2 * pair + 1] << 32) &
                           (theirs[2 * pair] | (u64)theirs[2 * pair + 1] << 32));
    }
  }
  return team.sum(shared);
}

// Team per side of a merge. Looks for a rival: a branch, alive at that merge and not `near` it, whose Jaccard
// index with this side is greater than the two sides' own.
KERNEL(find_rivals, i64 row, Csr memberships, Merges merges, Sets sets, const u32* near, i64 near_words,
       u8* rivalled, Scratch<u32> marks, Scratch<u32> visited, Scratch<u32> listed) {
  const i64 merge = row / 2;
  const i32 branch = merges.leaves + merge, side = merges.children[row];
  const i64 size = sets.sizes[side], united = sets.sizes[branch];
  const i64 shared = size + sets.sizes[merges.children[row ^ 1]] - united;
  const auto beats = [&](i64 common, i32 other) {
    return common * united > shared * (size + sets.sizes[other] - common);
  };
  // Sizes alone bound the index, which rules most branches out.
  const auto may_rival = [&](i32 other) {
    return merges.parents[other] > branch && !has(near + merge * near_words, other) &&
           beats(lesser<i64>(size, sets.sizes[other]), other);
  };

  // A large side meets nearly every branch. A small one finds those that it meets through its members.
  const u32* members = sets.of(side);
  if (!sets.dense[side]) {
    FOR_LANES(at, 0, size) mark(team, marks.data, members[at]);
    for (i64 member = 0; member < size; ++member) {
      FOR_LANES(at, memberships.begin(members[member]), memberships.end(members[member])) {
        for (i32 up = memberships.items[at]; up < branch && mark(team, visited.data, up);) up = merges.parents[up];
      }
    }
    team.sync();
  }
  i64 candidates = 0;
  FOR_TURNS(other, 0, branch) {
    const bool wanted = other < branch && (sets.dense[side] || has(visited.data, other)) && may_rival(other);
    team.append(wanted, (u32)other, listed.data, candidates);
  }

  // Recent branches are the largest, and the likeliest rivals.
  bool found = false;
  while (candidates && !found) {
    const i32 other = listed.data[--candidates];
    found = beats(shared_members(team, sets, side, sets.dense[side] ? members : marks.data, other), other);
  }
  if (team.leads()) rivalled[row] = found;
  if (sets.dense[side]) return;
  unmark(team, marks.data, members, size);
  FOR_LANES(word, 0, branch / 32 + 1) visited.data[word] = 0;
}
