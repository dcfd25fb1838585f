// How a GPU's blocks find their rows. gpucd/backends/grids.py plans a launch, and cuda_source.py writes its entry.
#pragma once
#include "common/team.h"

// Teams of one width, which share the places first .. end - 1 in the list of rows.
struct alignas(16) Grid {
  i32 first_block, teams;
  i32 width_bits;  // the logarithm of a team's lanes
  i64 first, end;
};

struct Launch {
  const Vector<i64>* shares;
  Grid grid;

  // A launch has a grid for each class of rows, and at most 32. Its plan has each Grid, followed by the start and a
  // team's share of every Scratch; and then, as i32, the block at which each grid ends.
  DEVICE Launch(const i64* plan, i32 grids, i32 scratches) {
    const i32 words = sizeof(Grid) / 8 + 2 * scratches, lane = threadIdx.x & 31;
    const bool passed = lane < grids - 1 && blockIdx.x >= ((const u32*)(plan + grids * words))[lane];
    plan += __popc(__ballot_sync(~0u, passed)) * words;
    grid = *(const Grid*)plan, shares = (const Vector<i64>*)(plan + sizeof(Grid) / 8);
  }
  DEVICE i32 width() const { return 1 << grid.width_bits; }
  DEVICE i32 teams_before() const { return (blockIdx.x - grid.first_block) * (BLOCK >> grid.width_bits); }
  DEVICE i32 team() const { return teams_before() + (threadIdx.x >> grid.width_bits); }

  template <class T> DEVICE Scratch<T> scratch(T* all, i32 number) const {
    const Vector<i64> share = shares[number];
    return {all + share.items[0] + team() * share.items[1], share.items[1]};
  }

  // Calls `work` on each of this team's rows.
  template <class Work> DEVICE void each(i64 rows, const i32* listed, Work work) const {
    if (team() >= grid.teams) return;
    const Team own(width(), rows);
    for (i64 at = grid.first + team(); at < grid.end; at += grid.teams) work(own, listed ? listed[at] : at), own.sync();
  }

  // The same for flagged rows alone. In each turn a block lists those of its teams' rows that are due, so that its
  // first warps are full and the others have nothing to do.
  template <class Work> DEVICE void each(i64 rows, const i32* listed, const u8* flags, Work work) const {
    __shared__ i32 count;
    i32* due = (i32*)meeting_places;  // with a list of its own, one block fewer would fit on a multiprocessor
    const i32 teams = lesser(BLOCK >> grid.width_bits, grid.teams - teams_before());
    const u32 end = (u32)grid.end;
    for (u32 first = (u32)grid.first + teams_before(); first < end; first += grid.teams) {
      const bool reads = threadIdx.x < lesser<u32>(teams, end - first);
      const i32 row = !reads ? 0 : listed ? listed[first + threadIdx.x] : first + threadIdx.x;
      const bool wanted = reads && flags[row];
      if (!threadIdx.x) count = 0;
      __syncthreads();
      if (wanted) due[atomicAdd(&count, 1)] = row;
      __syncthreads();
      const i32 number = threadIdx.x >> grid.width_bits, own = number < count ? due[number] : -1;
      __syncthreads();
      if (own >= 0) work(Team(width(), rows), own);
    }
  }
};
