// Runs unchanged CUDA source on a CPU: one fiber per lane, with lanes and warps in shuffled order.
// A lane runs until it meets a warp primitive, so a missing sync lets it overtake the others.
#include <ucontext.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <map>
#include <numeric>
#include <random>
#include <tuple>

#include "wire.h"

#define __device__
#define __global__
#define __launch_bounds__(...)

struct Index {
  unsigned x;
};
Index threadIdx, blockIdx, blockDim;

namespace emulator {

#ifdef __x86_64__
// swapcontext makes a system call, and is fifty times slower than this.
using Context = void*;
extern "C" void switch_fiber(Context* from, Context* to);
asm(".text\nswitch_fiber: push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15; mov %rsp, (%rdi)\n"
    "mov (%rsi), %rsp; pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; ret");
void prepare(Context& context, char* stack, size_t size, void (*start)()) {
  void** top = (void**)(stack + size) - 2;
  *top = (void*)start;
  context = top - 6;
}
#else
using Context = ucontext_t;
void switch_fiber(Context* from, Context* to) { swapcontext(from, to); }
void prepare(Context& context, char* stack, size_t size, void (*start)()) {
  getcontext(&context);
  context.uc_stack = {stack, 0, size};
  makecontext(&context, start, 0);
}
#endif

struct Lane {
  Context context;
  bool finished;
  unsigned waits_for;  // the mask of the primitive that it has reached
  int primitive;
  unsigned long long offered, received[32];
  alignas(16) char stack[1 << 17];
} lanes[32];
Context scheduler;
std::function<void()> kernel;
std::mt19937 shuffler(1);

[[noreturn]] void lane_main() {
  for (;;) {
    kernel();
    lanes[threadIdx.x % 32].finished = true;
    switch_fiber(&lanes[threadIdx.x % 32].context, &scheduler);
  }
}

// Waits for every lane in the mask, and returns what each of them offered.
template <class T> const unsigned long long* meet(unsigned mask, int primitive, T value) {
  Lane& lane = lanes[threadIdx.x % 32];
  if (!(mask >> threadIdx.x % 32 & 1)) wire::fail("a lane is missing from its own mask");
  lane.waits_for = mask;
  lane.primitive = primitive;
  lane.offered = 0;
  std::memcpy(&lane.offered, &value, sizeof value);
  switch_fiber(&lane.context, &scheduler);
  return lane.received;
}

void run_warp(unsigned first_thread) {
  int order[32];
  std::iota(order, order + 32, 0);
  for (Lane& lane : lanes) lane.finished = lane.waits_for = 0;
  for (int running = 32; running;) {
    std::rotate(order, order + shuffler() % 32, order + 32);
    for (int swaps = 0; swaps < 4; ++swaps) std::swap(order[shuffler() % 32], order[shuffler() % 32]);
    for (int at : order) {
      if (lanes[at].finished) continue;
      threadIdx.x = first_thread + at;
      switch_fiber(&scheduler, &lanes[at].context);
      running -= lanes[at].finished;
    }
    // Every lane has now finished or reached a primitive, which its whole mask must have reached too.
    unsigned long long offered[32];
    for (int at = 0; at < 32; ++at) offered[at] = lanes[at].offered;
    for (Lane& lane : lanes) {
      if (lane.finished) continue;
      const int first = __builtin_ctz(lane.waits_for), size = __builtin_popcount(lane.waits_for);
      for (const Lane* other : {&lanes[first], &lanes[first + (&lane - lanes - first + 1) % size]}) {
        if (other->finished || other->waits_for != lane.waits_for || other->primitive != lane.primitive) {
          wire::fail("the lanes of a team diverged: they do not reach the same collectives");
        }
      }
      if (lane.primitive) __builtin_memcpy(lane.received + first, offered + first, size * 8);
    }
  }
}

template <class T> T convert(const wire::Argument& argument) {
  T value;
  if constexpr (std::is_pointer_v<T>) {
    if (argument.item_size != sizeof *value) wire::fail("a pointer was given a scalar or an array of another type");
    value = (T)argument.data;
  } else {
    if (argument.item_size || argument.bytes != sizeof value) wire::fail("a scalar was given something else");
    std::memcpy(&value, argument.data, sizeof value);
  }
  return value;
}

std::map<std::string, std::function<void(const wire::Launch&)>> entries;

template <class... Parameters> bool enrol(const char* name, void (*entry)(Parameters...)) {
  entries[name] = [entry](const wire::Launch& launch) {
    if (launch.arguments.size() != sizeof...(Parameters)) wire::fail("the wrong number of arguments");
    auto next = launch.arguments.begin();
    kernel = [entry, values = std::tuple<Parameters...>{convert<Parameters>(*next++)...}] { std::apply(entry, values); };
  };
  return true;
}

}  // namespace emulator

void __syncwarp(unsigned mask) { emulator::meet(mask, 0, 0); }
template <class T> T __shfl_sync(unsigned mask, T value, int from, int width) {
  const unsigned lane = threadIdx.x % 32 / width * width + (from & (width - 1));
  if (!(mask >> lane & 1)) wire::fail("a shuffle reads a lane outside its mask");
  std::memcpy(&value, emulator::meet(mask, sizeof value, value) + lane, sizeof value);
  return value;
}
template <class T> T __shfl_xor_sync(unsigned mask, T value, int step, int width) {
  return __shfl_sync(mask, value, threadIdx.x ^ step, width);
}
unsigned __ballot_sync(unsigned mask, bool vote) {
  const unsigned long long* votes = emulator::meet(mask, 1, vote);
  unsigned ballot = 0;
  for (unsigned rest = mask; rest; rest &= rest - 1) ballot |= (unsigned)votes[__builtin_ctz(rest)] << __builtin_ctz(rest);
  return ballot;
}

template <class T> T exchange(T* at, T value) { return std::swap(*at, value), value; }
template <class T> T atomicAdd(T* at, T value) { return exchange(at, *at + value); }
template <class T> T atomicOr(T* at, T value) { return exchange(at, *at | value); }
template <class T> T atomicMin(T* at, T value) { return exchange(at, std::min(*at, value)); }
template <class T> T atomicMax(T* at, T value) { return exchange(at, std::max(*at, value)); }
template <class T> T atomicCAS(T* at, T expected, T value) { return exchange(at, *at == expected ? value : *at); }
int __popcll(unsigned long long word) { return __builtin_popcountll(word); }
int __ffsll(long long word) { return __builtin_ffsll(word); }
int __clzll(long long word) { return word ? __builtin_clzll(word) : 64; }
long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
int __float_as_int(float value) { return __builtin_bit_cast(int, value); }
float __int_as_float(int bits) { return __builtin_bit_cast(float, bits); }
double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }

int main() {
  using namespace emulator;
#ifdef __x86_64__
  __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);  // CuPy compiles with -ftz=true
#endif
  for (Lane& lane : lanes) prepare(lane.context, lane.stack, sizeof lane.stack, lane_main);
  for (;;) {
    const wire::Launch launch;
    entries.at(launch.name)(launch);
    blockDim.x = launch.shape[1];
    std::vector<unsigned> warps(launch.shape[0] * blockDim.x / 32);
    std::iota(warps.begin(), warps.end(), 0);
    std::shuffle(warps.begin(), warps.end(), shuffler);
    for (const unsigned warp : warps) {
      blockIdx.x = warp * 32 / blockDim.x;
      run_warp(warp * 32 % blockDim.x);
    }
  }
}
