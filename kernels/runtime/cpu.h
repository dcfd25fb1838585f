// The team on a CPU: one lane, so every collective is free. runtime/cuda.h documents each operation.
#pragma once

#include <cstring>
#include <tuple>

#define DEVICE inline __attribute__((always_inline))
#define TIGHT __attribute__((noinline)) inline
#define UNROLL _Pragma("GCC unroll 32")

template <class T> struct Scratch {
  T* data;
  i64 size;
};

template <class T> DEVICE T atomic_add(T* at, T value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }
DEVICE u32 atomic_or(u32* at, u32 value) { return __atomic_fetch_or(at, value, __ATOMIC_RELAXED); }
template <class T> DEVICE void atomic_min(T* at, T value) {
  T old = __atomic_load_n(at, __ATOMIC_RELAXED);
  while (value < old && !__atomic_compare_exchange_n(at, &old, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
}
template <class T> DEVICE void atomic_max(T* at, T value) {
  T old = __atomic_load_n(at, __ATOMIC_RELAXED);
  while (value > old && !__atomic_compare_exchange_n(at, &old, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
}
DEVICE bool atomic_replace(i32* at, i32 old, i32 value) {
  return __atomic_compare_exchange_n(at, &old, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
}
DEVICE i32 shared_load(i32* at) { return __atomic_load_n(at, __ATOMIC_RELAXED); }
// Reads first, so that threads which agree do not fight over the cache line.
template <class T> DEVICE void shared_store(T* at, T value) {
  if (__atomic_load_n(at, __ATOMIC_RELAXED) != value) __atomic_store_n(at, value, __ATOMIC_RELAXED);
}

DEVICE i32 count_bits(u64 word) { return __builtin_popcountll(word); }
DEVICE i32 lowest_bit(u64 word) { return __builtin_ctzll(word); }
DEVICE i32 highest_bit(u64 word) { return 63 - __builtin_clzll(word); }
DEVICE i64 bits_of(f64 value) { return __builtin_bit_cast(i64, value); }
DEVICE i32 bits_of(f32 value) { return __builtin_bit_cast(i32, value); }
DEVICE f64 from_bits(i64 bits) { return __builtin_bit_cast(f64, bits); }
DEVICE f32 from_bits(i32 bits) { return __builtin_bit_cast(f32, bits); }
// Without the empty statement, GCC drops the calls of a function that does nothing else.
DEVICE void prefetch(const void* at) {
  __builtin_prefetch(at);
  asm volatile("");
}

struct Team {
  static constexpr i32 lane = 0, size = 1;
  static constexpr bool ALONE = true;
  i64 rows;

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

template <auto kernel, class... Parameters>
DEVICE void loop(void (*)(Team, i64, Parameters...), const u64* words, i64 worker, i64 begin, i64 end, i64 all) {
  const std::tuple<Parameters...> arguments{take<Parameters>(words, worker)...};
  std::apply([=](Parameters... each) { for (i64 row = begin; row < end; ++row) kernel(Team{all}, row, each...); },
             arguments);
}

template <auto kernel> void rows(const u64* words, i64 worker, i64 begin, i64 end, i64 all) {
  loop<kernel>(kernel, words, worker, begin, end, all);
}

}  // namespace runtime

#define KERNEL(name, ...)                                                                                \
  static DEVICE void name##_row(Team, __VA_ARGS__);                                                      \
  static const bool name##_enrolled = runtime::enrol(#name, #__VA_ARGS__, runtime::rows<name##_row>);    \
  static DEVICE void name##_row([[maybe_unused]] const Team team, __VA_ARGS__)
