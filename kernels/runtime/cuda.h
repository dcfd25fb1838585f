// The team on a GPU. Compiled by NVRTC, which has no standard headers.
#pragma once

#define DEVICE __device__ inline
// A function around a hot loop. A CPU has so few registers that the loop must not share them with its kernel.
#define TIGHT DEVICE
#define UNROLL _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")
#define KERNEL(name, ...) DEVICE void name##_row(const Team team, __VA_ARGS__)

typedef i32 Count;  // of a row's items: half the registers of the 64 bits that suit a CPU

inline constexpr i32 BLOCK = 256;  // the most lanes that may each have all the registers of a thread

// Between teams. Each returns the old value.
DEVICE i32 atomic_add(i32* at, i32 value) { return atomicAdd(at, value); }
DEVICE i64 atomic_add(i64* at, i64 value) { return (i64)atomicAdd((u64*)at, (u64)value); }
DEVICE u32 atomic_or(u32* at, u32 value) { return atomicOr(at, value); }
template <class T> DEVICE void atomic_min(T* at, T value) { atomicMin(at, value); }
template <class T> DEVICE void atomic_max(T* at, T value) { atomicMax(at, value); }
// Writes `value` if `old` is still there, and tells whether it was.
DEVICE bool atomic_replace(i32* at, i32 old, i32 value) { return atomicCAS(at, old, value) == old; }
// A load of what other teams may be changing.
DEVICE i32 shared_load(i32* at) { return *(volatile i32*)at; }
// A store that other teams may make too, all with the same value.
template <class T> DEVICE void shared_store(T* at, T value) { *at = value; }

DEVICE i32 count_bits(u64 word) { return __popcll(word); }
DEVICE i32 lowest_bit(u64 word) { return __ffsll((i64)word) - 1; }
DEVICE i32 highest_bit(u64 word) { return 63 - __clzll((i64)word); }
DEVICE i64 bits_of(f64 value) { return __double_as_longlong(value); }
DEVICE i32 bits_of(f32 value) { return __float_as_int(value); }
DEVICE f64 from_bits(i64 bits) { return __longlong_as_double(bits); }
DEVICE f32 from_bits(i32 bits) { return __int_as_float(bits); }
DEVICE void prefetch(const void*) {}

// What one instruction can load or store: 128 bits, at an address that is a multiple of that.
template <class T> struct alignas(16) Vector {
  static constexpr i32 SIZE = 16 / sizeof(T);
  T items[SIZE];
};

// Where the warps of a team meet.
__shared__ i64 meeting_places[BLOCK];

struct Team {
  static constexpr bool ALONE = false;  // for choices of speed alone, such as how much a lane does at a time
  i32 lane, size;
  u32 mask;
  i64 rows;  // of the whole launch

  __device__ Team(i32 width, i64 rows) : lane(threadIdx.x & (width - 1)), size(width), rows(rows) {
    mask = width >= 32 ? ~0u : ((1u << width) - 1) << ((threadIdx.x & 31) - lane);
  }
  DEVICE bool leads() const { return lane == 0; }
  DEVICE bool wide() const { return size > 32; }
  DEVICE Team part() const { return Team(wide() ? 32 : size, rows); }
  DEVICE i32 part_number() const { return lane >> 5; }
  DEVICE i32 parts() const { return (size + 31) >> 5; }
  // In a launch with Only on a CPU: the row that comes so many after this one, to prefetch for.
  DEVICE i64 ahead(i32) const { return 0; }

  // Each wide team of a block has a barrier of its own. Number 0 is the whole block's.
  DEVICE void sync() const {
    if (wide()) asm volatile("barrier.sync %0, %1;" ::"r"((threadIdx.x - lane) / 64 + 1), "r"(size) : "memory");
    else __syncwarp(mask);
  }
  // In a wide team, after a sync: a place for each lane, where the others can read what it leaves.
  template <class T> DEVICE T* meeting_place() const { return (T*)(meeting_places + (threadIdx.x - lane)); }
  // The values of the warps' first lanes.
  template <class T> DEVICE const T* from_warps(T value) const {
    if (!(lane & 31)) meeting_place<T>()[part_number()] = value;
    sync();
    return meeting_place<T>();
  }
  template <class T, class Join> DEVICE T reduce(T value, Join join) const {
    sync();
    UNROLL for (i32 step = 1; step < 32; step *= 2) {
      if (step >= size) return value;
      value = join(value, __shfl_xor_sync(mask, value, step));
    }
    if (!wide()) return value;
    const T* values = from_warps(value);
    value = values[0];
    ROLLED for (i32 warp = 1; warp < parts(); ++warp) value = join(value, values[warp]);
    return value;
  }
  // Sum integers only: a float sum would depend on the team's size.
  template <class T> DEVICE T sum(T value) const { return reduce(value, [](T a, T b) { return a + b; }); }
  template <class T> DEVICE T min(T value) const { return reduce(value, [](T a, T b) { return b < a ? b : a; }); }
  template <class T> DEVICE T max(T value) const { return reduce(value, [](T a, T b) { return b > a ? b : a; }); }
  DEVICE u64 join_bits(u64 value) const { return reduce(value, [](u64 a, u64 b) { return a | b; }); }
  DEVICE bool any(bool value) const {
    sync();
    const u32 votes = __ballot_sync(mask, value) & mask;
    return wide() ? __ballot_sync(mask, from_warps(votes)[lane & (parts() - 1)]) : votes;
  }
  // The value of any lane.
  template <class T> DEVICE T broadcast(T value, i32 from = 0) const {
    sync();
    if (!wide()) return __shfl_sync(mask, value, from, size);
    meeting_place<T>()[lane] = value;
    sync();
    return meeting_place<T>()[from];
  }
  // The value of the lane whose number differs from this one's in the bit `step`.
  template <class T> DEVICE T swap(T value, i32 step) const { return broadcast(value, lane ^ step); }
  // Appends the wanted values to a list, in lane order, and advances `count`. The list needs one spare place.
  template <class T, class Number> DEVICE void append(bool wanted, T value, T* list, Number& count) const {
    sync();
    const u32 votes = __ballot_sync(mask, wanted) & mask;
    i32 before = __popc(votes & ((1u << (threadIdx.x & 31)) - 1)), all = __popc(votes);
    if (wide()) {
      const i32* counts = from_warps(all);
      all = 0;
      ROLLED for (i32 warp = 0; warp < parts(); ++warp) before += warp == part_number() ? all : 0, all += counts[warp];
    }
    if (wanted) list[count + before] = value;
    count += all;
    sync();
  }

  // On memory that only this team touches. Each returns the old value.
  template <class T> DEVICE T add(T* at, T value) const { return atomic_add(at, value); }
  DEVICE u32 set_bits(u32* at, u32 bits) const { return atomicOr(at, bits); }
  // As atomic_replace, where this lane has just read `old`.
  DEVICE bool replace(i32* at, i32 old, i32 value) const { return atomic_replace(at, old, value); }
};
