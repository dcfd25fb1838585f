// Finds the neighbour that enters a growing community at the lowest level.
//
// A logarithm for each neighbour and step would be slow. So a cheap promise bounds a neighbour's alpha from above, and
// only those whose promise is at least a `bar` are candidates. A GPU's lanes sift a list of them; a CPU keeps a heap.
#pragma once
#include "common/graph.h"
#include "common/tally.h"
#include "monc/fitness.h"

inline constexpr f32 UNSET = 3e38f;  // a bar at which there are no candidates
inline constexpr i64 MEMBER = 1ll << 62;  // what a member has in the tally, beside its links

// An upper bound on a neighbour's alpha, up to a factor that all share. It follows from ln(1 + a) <= a and
// ln(1 + b) >= 2b / (2 + b), if `slack` is at least 1 / (2 total).
struct Promise {
  const f32* inverse;
  f32 slack;

  DEVICE f32 operator()(i32 node, i64 links) const { return (f32)links * (inverse[node] + slack); }
};

// Lanes over a node's edges: adds them to the tally.
TIGHT void add_edges(const Team team, Tally& kept, const Weighted& graph, i32 node) {
  Tally tally = kept;
  const i32 *row = graph.row(node), *weights = graph.weights + graph.begin(node) * graph.step;
  const i64 step = graph.step;
  FOR_LANES(at, 0, graph.size(node)) tally.add(team, row[at], weights[at * step]);
  kept = tally;
}

// A community, and in `tally` each neighbour's links to it.
struct Growing {
  Fitness fitness;
  Tally tally;
  i64 inner, total;

  DEVICE f64 level_of(i32 node) const { return fitness.level(inner, total, tally[node], fitness.strength(node)); }
  DEVICE bool alike(i32 a, i32 b) const { return tally[a] == tally[b] && fitness.strength(a) == fitness.strength(b); }
  DEVICE Promise promise() const { return {fitness.inverse, 0.5f / (f32)total}; }
  // Only a neighbour that promises this much can enter at such a level.
  DEVICE f32 needed_for(f64 level) const {
    return (f32)lesser(greater(((f64)inner + fitness.one) / (2 * (f64)total * level) * 0.9999, 1e-30), 1e30);
  }
};

#ifdef GPUCD_CUDA

// The same, and lists the neighbours whose promise thereby reaches the bar. Returns the new length of the list.
DEVICE i64 add_edges(const Team team, Tally& kept, const Weighted& graph, i32 node, Promise promise, f32 bar, i32* hot,
                    i64 listed) {
  Tally tally = kept;
  const i32 *row = graph.row(node), *weights = graph.weights + graph.begin(node) * graph.step;
  const i64 step = graph.step, degree = graph.size(node);
  FOR_TURNS(at, 0, degree) {
    const i32 other = at < degree ? row[at] : node;
    const i64 weight = at < degree ? weights[at * step] : 0,
              before = at < degree ? tally.add(team, other, weight) : MEMBER;
    const bool was_below = promise(other, before) < bar, reaches = promise(other, before + weight) >= bar;
    team.append(was_below & reaches, other, hot, listed);
  }
  kept = tally;
  return listed;
}

// Lanes over the tally: lists all neighbours whose promise reaches the bar, and counts them.
DEVICE i64 list_promising(const Team team, const Tally tally, Promise promise, f32 bar, i32* hot) {
  const i64 entries = tally.count;
  i64 listed = 0;
  FOR_TURNS(entry, 0, entries) {
    const i64 at = entry < entries ? entry : 0, links = tally.sum(at);
    team.append((entry < entries) & (links < MEMBER) & (promise(tally.key(at), links) >= bar), tally.key(at), hot,
                listed);
  }
  return listed;
}

// Lanes over the list: drops those who have entered or fallen below the bar, and returns who promises most.
DEVICE i32 sift(const Team team, Tally tally, Promise promise, f32 bar, i32* hot, f32* promises, i64& length) {
  Best likeliest;
  const i64 listed = length;
  i64 kept = 0;
  FOR_TURNS(at, 0, listed) {
    const i32 node = hot[at < listed ? at : listed - 1];
    const i64 links = tally[node];
    const f32 promised = promise(node, links & -(i64)((at < listed) & (links < MEMBER)));
    likeliest.offer_positive(promised, node);
    i64 same = kept;
    team.append(promised >= bar, node, hot, kept);
    team.append(promised >= bar, promised, promises, same);
  }
  length = kept;
  return likeliest.agree(team);
}

struct Candidates {
  i32* hot;
  f32* promises;
  Promise promise = {};
  i64 listed = 0, sifted = 0;
  f32 bar = UNSET, needed = 0;

  DEVICE Candidates(Spare<i64> space) : hot((i32*)space.data), promises((f32*)space.data + space.size) {}

  DEVICE void add(const Team team, Growing& community, const Weighted& graph, i32 node) {
    if (bar == UNSET) add_edges(team, community.tally, graph, node);
    else listed = add_edges(team, community.tally, graph, node, promise, bar, hot, listed);
  }

  // Exact if its level is at most `limit`.
  DEVICE Lowest best(const Team team, Growing& community, f64 limit) {
    promise = community.promise();
    for (;;) {
      // Raising the bar or lowering the slack only ever takes neighbours off the list, which happens here. Lowering
      // the bar again means a pass over the whole tally, so among hubs it rises only once the list has cost as much.
      const i64 entries = community.tally.count;
      if ((sifted += listed) > (entries > 2048 ? entries : entries / 16)) bar = greater(bar, 0.7f * needed);
      const i32 first = sift(team, community.tally, promise, bar, hot, promises, listed);
      Lowest best;
      if (listed) best.offer(community.level_of(first), first);
      needed = community.needed_for(lesser(best.level, limit));
      if (needed < bar) {
        community.tally.done(team);
        listed = list_promising(team, community.tally, promise, bar = 0.85f * needed, hot), sifted = 0;
        if (listed) continue;
      }
      FOR_LANES(i, 0, listed) {
        if (promises[i] < needed) continue;
        best.offer(community.alike(hot[i], best.key) ? best.level : community.level_of(hot[i]), hot[i]);
      }
      best.agree(team);
      return best;
    }
  }
};

#else

// A neighbour gets a new entry whenever its links grow, and the old one is dropped when it comes to the top. A hub has
// thousands of neighbours that are alike, which wait in the order of their numbers behind one entry.
struct Candidates {
  struct Entry {
    f32 promised;  // when it was made, which is no less than now
    i32 node;
    u32 links;     // their low bits
    i32 behind;    // where in `queues` the others are, up to a -1

    DEVICE bool operator<(const Entry& other) const { return bits_of(promised) < bits_of(other.promised); }
  };
  static constexpr f32 LOWERED = 0.6f;
  static constexpr i64 MANY = 128;
  const i64 room;
  Entry* const heap;
  i32* const queues;
  i64 size = 0, queued = 1;
  f32 bar = UNSET;

  DEVICE Candidates(Spare<i64> space)
      : room(space.size / 5 * 2), heap((Entry*)space.data), queues((i32*)(space.data + 2 * room)) {
    queues[0] = -1;
  }

  // Writes an entry behind the heap, and counts it if it reaches the bar.
  DEVICE void note(Promise promise, i32 node, i64 links, i64& end) const {
    const f32 promised = promise(node, links);
    heap[end] = {promised, node, (u32)links, 0};
    end += (promised >= bar) & (links < MEMBER);
  }
  DEVICE void grow_to(i64 end) {
    while (size < end) std::push_heap(heap, heap + ++size);
  }

  TIGHT void add(const Team team, Growing& community, const Weighted& graph, i32 node) {
    if (size + graph.size(node) >= room) bar = UNSET, size = 0;
    if (bar == UNSET) return add_edges(team, community.tally, graph, node);
    Tally tally = community.tally;
    const Promise promise = community.promise();
    const i32 *row = graph.row(node), *weights = graph.weights + graph.begin(node) * graph.step;
    i64 end = size;
    for (i64 at = 0, degree = graph.size(node), step = graph.step; at < degree; ++at)
      note(promise, row[at], tally.add(team, row[at], weights[at * step]) + weights[at * step], end);
    community.tally = tally;
    grow_to(end);
  }

  // Whether the entry, or one behind it that then takes its place, still has the links that it was made with.
  DEVICE bool renew(Entry& entry, const Tally& tally) const {
    for (; entry.node >= 0; entry.node = queues[entry.behind++])
      if (tally[entry.node] < MEMBER && (u32)tally[entry.node] == entry.links) return true;
    return false;
  }

  // Among the entries from `size` to `end`, puts those that are like `node` behind one; those that have others behind
  // them only if `all`. Returns the new end.
  TIGHT i64 line_up(const Growing& community, i32 node, i64 end, bool all) {
    const auto joins = [&](Entry each) { return (all || queues[each.behind] < 0) && community.alike(each.node, node); };
    i64 last = queued;
    Entry head = {};
    for (Entry* each = heap + size; each < heap + end; ++each) {
      if (!joins(*each)) continue;
      head = *each;
      for (i32 other = each->node, at = each->behind; other >= 0; other = queues[at++]) {
        if (last + 2 > room) return end;
        if (community.alike(other, node)) queues[last++] = other;
      }
    }
    if (last < queued + 2) return end;
    if (!std::is_sorted(queues + queued, queues + last)) std::stable_sort(queues + queued, queues + last);
    end = std::remove_if(heap + size, heap + end, joins) - heap;
    head.node = queues[queued], head.behind = queued + 1;
    heap[end] = head, queues[last] = -1, queued = last + 1;
    return end + 1;
  }

  // Starts again from the whole tally, with a bar somewhat below what is `needed` or, if that is only a `guess`, below
  // the highest promise.
  TIGHT void refill(const Growing& community, f32 needed, bool guess) {
    const Promise promise = community.promise();
    const Tally tally = community.tally;
    i64 end = 0;
    bar = LOWERED * needed, size = 0, queued = 1;
    for (i64 entry = 0, seen = 0; entry < tally.count; ++entry) {
      note(promise, tally.key(entry), tally.sum(entry), end);
      if (guess && end > seen) bar = greater(bar, LOWERED * heap[seen++].promised);
    }
    end = std::remove_if(heap, heap + end, [&](Entry each) { return each.promised < bar; }) - heap;
    for (i64 before = end + MANY; end > MANY && end < before - MANY / 4;)
      before = end, end = line_up(community, heap[end / 2].node, end, false);
    std::make_heap(heap, heap + (size = end));
  }

  // Exact if its level is at most `limit`.
  TIGHT Lowest best(const Team, Growing& community, f64 limit) {
    const Promise promise = community.promise();
    const Tally tally = community.tally;
    Lowest best;
    for (f32 needed = community.needed_for(limit);;) {
      i64 end = size, ties = 0, lines = 0;
      while (size && heap[0].promised >= needed) {
        std::pop_heap(heap, heap + size--);
        Entry& entry = heap[size];
        if (!renew(entry, tally)) {
          entry = heap[--end];
        } else if ((entry.promised = promise(entry.node, tally[entry.node])) < needed) {
        } else if (best.key >= 0 && community.alike(entry.node, best.key)) {
          best.offer(best.level, entry.node), ++(queues[entry.behind] < 0 ? ties : lines);
        } else {
          best.offer(community.level_of(entry.node), entry.node);
          needed = community.needed_for(lesser(best.level, limit));
        }
      }
      if (needed < bar) {
        refill(community, needed, best.key < 0 && tally.count > MANY);
        continue;
      }
      if (ties > 2 || lines > 4) end = line_up(community, best.key, end, lines > 4);
      for (i64 at = size; at < end; ++at) {
        if (heap[at].node != best.key) continue;
        if ((heap[at].node = queues[heap[at].behind++]) < 0) heap[at] = heap[--end];
        break;
      }
      grow_to(end);
      return best;
    }
  }
};

#endif
