// The team on a CPU: one lane, so every collective is free. runtime/cuda.h documents each operation.
#pragma once

#include <algorithm>
#include <atomic>
#include <bitset>
#include <cmath>
#include <cstring>
#include <tuple>
#include <type_traits>

// GCC's and Clang's extensions are only for speed. GPUCD_STANDARD builds without them, as other compilers do.
#if defined(__GNUC__) && !defined(GPUCD_STANDARD)
#define GPUCD_GNU
#define DEVICE inline __attribute__((always_inline))
#define TIGHT __attribute__((noinline)) inline
#define UNROLL _Pragma("GCC unroll 32")
DEVICE i32 count_bits(u64 word) { return __builtin_popcountll(word); }
DEVICE i32 lowest_bit(u64 word) { return __builtin_ctzll(word); }
DEVICE i32 highest_bit(u64 word) { return 63 - __builtin_clzll(word); }
// Without the empty statement, GCC drops the calls of a function that does nothing else.
DEVICE void prefetch(const void* at) {
  __builtin_prefetch(at);
  __asm__ volatile("");
}
#else
#define DEVICE inline
#define TIGHT inline
#define UNROLL
DEVICE i32 count_bits(u64 word) { return (i32)std::bitset<64>(word).count(); }
DEVICE i32 lowest_bit(u64 word) { return count_bits(~word & (word - 1)); }
DEVICE i32 highest_bit(u64 word) {
  for (i32 shift = 1; shift < 64; shift *= 2) word |= word >> shift;
  return count_bits(word) - 1;
}
DEVICE void prefetch(const void*) {}
#endif

typedef i64 Count;

inline constexpr auto RELAXED = std::memory_order_relaxed;
// C++17 has no atomic_ref.
template <class T> DEVICE std::atomic<T>& as_atomic(T* at) {
  static_assert(sizeof(std::atomic<T>) == sizeof(T) && std::atomic<T>::is_always_lock_free);
  return *reinterpret_cast<std::atomic<T>*>(at);
}
template <class T> DEVICE T atomic_add(T* at, T value) { return as_atomic(at).fetch_add(value, RELAXED); }
DEVICE u32 atomic_or(u32* at, u32 value) { return as_atomic(at).fetch_or(value, RELAXED); }
template <class T> DEVICE void atomic_min(T* at, T value) {
  T old = as_atomic(at).load(RELAXED);
  while (value < old && !as_atomic(at).compare_exchange_weak(old, value, RELAXED, RELAXED)) {}
}
template <class T> DEVICE void atomic_max(T* at, T value) {
  T old = as_atomic(at).load(RELAXED);
  while (value > old && !as_atomic(at).compare_exchange_weak(old, value, RELAXED, RELAXED)) {}
}
DEVICE bool atomic_replace(i32* at, i32 old, i32 value) {
  return as_atomic(at).compare_exchange_strong(old, value, RELAXED, RELAXED);
}
DEVICE i32 shared_load(i32* at) { return as_atomic(at).load(RELAXED); }
// Reads first, so that threads which agree do not fight over the cache line.
template <class T> DEVICE void shared_store(T* at, T value) {
  if (as_atomic(at).load(RELAXED) != value) as_atomic(at).store(value, RELAXED);
}

template <class To, class From> DEVICE To with_bits_of(From value) {
  To same;
  std::memcpy(&same, &value, sizeof same);
  return same;
}
DEVICE i64 bits_of(f64 value) { return with_bits_of<i64>(value); }
DEVICE i32 bits_of(f32 value) { return with_bits_of<i32>(value); }
DEVICE f64 from_bits(i64 bits) { return with_bits_of<f64>(bits); }
DEVICE f32 from_bits(i32 bits) { return with_bits_of<f32>(bits); }

struct Team {
  static constexpr i32 lane = 0, size = 1;
  static constexpr bool ALONE = true;
  static constexpr i32 MOST_AHEAD = 8;
  i64 rows;
  const i32* upcoming = nullptr;

  DEVICE Team part() const { return *this; }
  DEVICE i32 part_number() const { return 0; }
  DEVICE i32 parts() const { return 1; }
  DEVICE i64 ahead(i32 steps) const { return upcoming[steps]; }
  DEVICE bool leads() const { return true; }
  DEVICE void sync() const {}
  template <class T> DEVICE T sum(T value) const { return value; }
  template <class T> DEVICE T min(T value) const { return value; }
  template <class T> DEVICE T max(T value) const { return value; }
  DEVICE u64 join_bits(u64 value) const { return value; }
  DEVICE bool any(bool value) const { return value; }
  template <class T> DEVICE T broadcast(T value, i32 = 0) const { return value; }
  template <class T> DEVICE T swap(T value, i32) const { return value; }
  template <class T> DEVICE void append(bool wanted, T value, T* list, i64& count) const {
    list[count] = value;
    count += wanted;
  }

  template <class T> DEVICE T add(T* at, T value) const { return (*at += value) - value; }
  DEVICE bool replace(i32* at, i32, i32 value) const { return *at = value, true; }
  DEVICE u32 set_bits(u32* at, u32 bits) const {
    const u32 old = *at;
    *at = old | bits;
    return old;
  }
};

// A launch's arguments arrive as consecutive 8-byte words.
namespace runtime {

using Rows = void (*)(const u64* words, i64 worker, i64 begin, i64 end, i64 all);
bool enrol(const char* name, const char* parameters, Rows rows);

template <class T> void give_to(T&, i64) {}
template <class T> void give_to(Scratch<T>& scratch, i64 worker) { scratch.data += worker * scratch.size; }

template <class T> T take(const u64*& words, i64 worker) {
  static_assert(sizeof(T) % 8 == 0, "kernel parameters are pointers, 8-byte scalars or bundles of them");
  T value;
  std::memcpy(&value, words, sizeof value);
  words += sizeof value / 8;
  give_to(value, worker);
  return value;
}

inline constexpr i32 LISTED = 2048;

// Lists the next flagged rows without a branch on each, which could not be predicted, and advances `row`.
inline i32 list_rows(Only only, i64& row, i64 end, i32* listed) {
  i32 count = 0;
  while (row < end && count <= LISTED - 8) {
    const i64 last = std::min(row + 8, end);
    u64 eight = 1;
    if (last == row + 8) std::memcpy(&eight, only.flags + row, 8);
    for (i64 each = eight ? row : last; each < last; ++each) listed[count] = each, count += only.flags[each] != 0;
    row = last;
  }
  std::fill_n(listed + count, Team::MOST_AHEAD, row - 1);
  return count;
}

template <auto kernel, class... Parameters>
DEVICE void loop(void (*)(Team, i64, Parameters...), const u64* words, i64 worker, i64 begin, i64 end, i64 all) {
  const std::tuple<Parameters...> arguments{take<Parameters>(words, worker)...};
  if constexpr ((std::is_same_v<Parameters, Only> || ...)) {
    i32 listed[LISTED + Team::MOST_AHEAD];
    while (begin < end) {
      const i32 count = list_rows(std::get<Only>(arguments), begin, end, listed);
      const auto run = [&](Parameters... each) {
        for (i32 at = 0; at < count; ++at) kernel(Team{all, listed + at}, listed[at], each...);
      };
      std::apply(run, arguments);
    }
  } else {
    const auto run = [=](Parameters... each) {
      for (i64 row = begin; row < end; ++row) kernel(Team{all}, row, each...);
    };
    std::apply(run, arguments);
  }
}

template <auto kernel> void rows(const u64* words, i64 worker, i64 begin, i64 end, i64 all) {
  loop<kernel>(kernel, words, worker, begin, end, all);
}

}  // namespace runtime

#define KERNEL(name, ...)                                                                                \
  static DEVICE void name##_row(Team, __VA_ARGS__);                                                      \
  static const bool name##_enrolled = runtime::enrol(#name, #__VA_ARGS__, runtime::rows<name##_row>);    \
  static DEVICE void name##_row([[maybe_unused]] const Team team, __VA_ARGS__)
