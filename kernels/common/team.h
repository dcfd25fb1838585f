// What makes one kernel source run on a GPU and on a CPU.
//
// A kernel is the work on one row (a node, an ego network, a community), done by a team of lanes:
//
//     KERNEL(count_neighbours, i64 node, Csr graph, i32* counts) { ... team.lane ... }
//
// On a GPU a team is a power of two of lanes, from one for a short row to a whole block; on a CPU it is one
// lane. A result may depend neither on the team's size nor on the order of rows. All lanes of a team must reach the
// same collectives (sync, sum, max, ...), and each collective also orders the team's memory accesses.
//
// Parameters are pointers, 8-byte scalars, BUNDLEs of those, Scratch, Spare, and one Only.
// gpucd/backends/signatures.py reads them from the source, so write one declaration per parameter and per field.
#pragma once

typedef unsigned char u8;
typedef unsigned short u16;
typedef int i32;
typedef unsigned int u32;
typedef long long i64;
typedef unsigned long long u64;
typedef float f32;
typedef double f64;

// Working memory that one team owns for a whole launch. It starts as zeros.
template <class T> struct Scratch {
  T* data;
  i64 size;
};
// The same, but it may start with anything in it.
template <class T> using Spare = Scratch<T>;

// A kernel with this parameter runs only on the rows whose flag is set. It must not change the flags.
struct Only {
  const u8* flags;
};

#ifdef GPUCD_CUDA
#include "runtime/cuda.h"
#else
#include "runtime/cpu.h"
#endif

// A GPU gives each lane of a kernel at most 80 registers, so that three blocks fit on a multiprocessor. This allows a
// kernel more, where it would otherwise spill them to memory.
#define REGISTERS(kernel, most)

// A struct that Python passes as one argument. Its fields come first; a blank line ends them.
#define BUNDLE struct

// Shares [begin, end) among the lanes, so that neighbouring lanes touch neighbouring addresses.
#define FOR_LANES(i, begin, end) for (i64 i = (begin) + team.lane, i##_end = (end); i < i##_end; i += team.size)

// The same, but all lanes take every turn, as a body with collectives needs. There `i` may be past the end.
#define FOR_TURNS(i, begin, end) for (i64 i = (begin) + team.lane; i - team.lane < (end); i += team.size)

// Shares [begin, end) among the warps of a large team. In the body `team` is that warp alone.
#define FOR_PARTS(i, begin, end)                                                                         \
  for (i64 i = (begin) + team.part_number(), i##_end = (end); i < i##_end; i += team.parts())            \
    if (const Team i##_part = team.part(); true)                                                         \
      if (const Team team = i##_part; true)

template <class T> DEVICE T lesser(T a, T b) { return b < a ? b : a; }
template <class T> DEVICE T greater(T a, T b) { return b > a ? b : a; }

// Rows of ids: a graph's adjacency, a community's members, a node's memberships.
BUNDLE Csr {
  const i64* offsets;
  const i32* items;
  i64 length;  // of `items`

  DEVICE i64 begin(i64 row) const { return offsets[row]; }
  DEVICE i64 end(i64 row) const { return offsets[row + 1]; }
  DEVICE i64 size(i64 row) const { return offsets[row + 1] - offsets[row]; }
  DEVICE const i32* row(i64 row) const { return items + offsets[row]; }
  // The item that a pass over all rows meets a little after the one at `at`, and so the one to prefetch for.
  DEVICE i32 soon(i64 at) const { return items[lesser(at + 24, length - 1)]; }
};

// The first place in a sorted run whose item is not below `value`.
template <class T> DEVICE i64 lower_bound(const T* items, i64 count, T value) {
  i64 first = 0;
  while (count > 1) {
    const i64 half = count / 2;
    first += items[first + half - 1] < value ? half : 0;
    count -= half;
  }
  return first + (count == 1 && items[first] < value);
}

DEVICE bool contains(const i32* sorted, i64 count, i32 value) {
  const i64 place = lower_bound(sorted, count, value);
  return place < count && sorted[place] == value;
}
