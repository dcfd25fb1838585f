// Finds the neighbour that enters a growing community at the lowest level.
//
// A logarithm for each neighbour and step would be slow. So a cheap promise bounds a neighbour's alpha from above, and
// only those whose promise is at least a `bar` are candidates. A GPU's lanes read a list of them; a CPU keeps a heap.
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

// A neighbour gets a new entry whenever its links grow. The old ones promise less, and so do no harm. An entry holds all
// that a step needs, so that the lanes read the list in order and look nothing up.
struct Candidates {
  struct alignas(16) Entry {
    i32 node;
    f32 inverse;
    i64 links;  // 0 once it has entered
  };
  static constexpr f32 TELLS_STRENGTH = 1e-6f;  // no two strengths have the same inverse above this
  Entry* const list;
  const i64 room;
  i64 listed = 0, read = 0;
  i32 entered = -1;
  f32 bar = UNSET, needed = 0;

  DEVICE Candidates(Spare<i64> space) : list((Entry*)space.data), room(space.size / 2) {}

  DEVICE static f32 promised(Entry entry, Promise promise) { return (f32)entry.links * (entry.inverse + promise.slack); }
  // All lanes at once: lists each entry that reaches the bar.
  DEVICE void note(const Team team, Entry entry, Promise promise) {
    team.append(entry.links < MEMBER && promised(entry, promise) >= bar, entry, list, listed);
  }

  DEVICE void add(const Team team, Growing& community, const Weighted& graph, i32 node) {
    if (listed + graph.size(node) >= room) bar = UNSET, listed = 0;
    if (bar == UNSET) return add_edges(team, community.tally, graph, node);
    const Promise promise = community.promise();
    entered = node;
    FOR_TURNS(at, graph.begin(node), graph.end(node)) {
      Entry entry = {};
      if (at < graph.end(node)) {
        const i32 other = graph.items[at];
        const i64 weight = graph.weight(at);
        entry = {other, promise.inverse[other], community.tally.add(team, other, weight) + weight};
      }
      note(team, entry, promise);
    }
  }

  // Starts again from the whole tally.
  DEVICE void refill(const Team team, Tally& tally, Promise promise) {
    const i32 entries = tally.done(team);
    listed = read = 0;
    FOR_TURNS(at, 0, entries) {
      Entry entry = {};
      if (at < entries) entry.node = tally.key(at), entry.inverse = promise.inverse[entry.node], entry.links = tally.sum(at);
      note(team, entry, promise);
    }
  }

  // Drops the entries that have fallen below the bar.
  DEVICE void sift(const Team team, Promise promise) {
    const i64 before = listed;
    listed = 0;
    FOR_TURNS(at, 0, before) note(team, at < before ? list[at] : Entry{}, promise);
  }

  // Exact if its level is at most `limit`.
  DEVICE Lowest best(const Team team, Growing& community, f64 limit) {
    const Promise promise = community.promise();
    const Fitness fitness = community.fitness;
    const auto level_of = [&](Entry entry) {
      return fitness.level(community.inner, community.total, entry.links, fitness.strength(entry.node));
    };
    // Lowering the bar again means a pass over the whole tally, so it rises only once the list has cost as much.
    if ((read += listed) > community.tally.count) bar = greater(bar, 0.7f * needed), sift(team, promise), read = 0;
    for (;;) {
      Best likeliest;
      FOR_LANES(at, 0, listed) {
        const Entry entry = list[at];
        if (entry.node == entered) list[at].links = 0;
        else if (entry.links) likeliest.offer_positive(promised(entry, promise), at);
      }
      const f32 highest = likeliest.score();
      const i32 first = likeliest.agree(team);
      Lowest best;
      Entry model = first < 0 ? Entry{} : list[first];
      f64 level = first < 0 ? best.level : level_of(model);
      needed = community.needed_for(lesser(level, limit));
      if (needed < bar) {
        bar = 0.85f * needed, refill(team, community.tally, promise);
        if (listed) continue;
      }
      FOR_LANES(at, 0, highest >= needed ? listed : 0) {
        const Entry entry = list[at];
        if (promised(entry, promise) < needed) continue;
        const bool alike = entry.links == model.links && entry.inverse == model.inverse &&
                           (entry.inverse > TELLS_STRENGTH || entry.node == model.node);
        if (!alike) level = level_of(model = entry);
        best.offer(level, entry.node);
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
