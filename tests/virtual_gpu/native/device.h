// What the parts of the virtual GPU share: its memory, its counters, and the form of a translated kernel.
#pragma once
#include <cstdint>
#include <cstring>
#include <ctime>
#include <mutex>
#include <string>
#include <vector>

typedef int8_t s8;
typedef int16_t s16;
typedef int32_t s32;
typedef int64_t s64;
typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef float f32;
typedef double f64;

enum Status {
  OK = 0, INVALID_VALUE = 1, OUT_OF_MEMORY = 2, DEVICES_UNAVAILABLE = 46, INVALID_DEVICE = 101, INVALID_PTX = 218,
  NOT_FOUND = 500, ILLEGAL_ADDRESS = 700, MISALIGNED_ADDRESS = 716, LAUNCH_FAILED = 719, NOT_SUPPORTED = 801
};
struct Fault {
  Status status;
  std::string what;
};

// Device addresses are not valid on the host, so host code that follows one crashes, as it would with a real GPU.
constexpr u64 DEVICE_BASE = 1ull << 56, ARENA = 1ull << 35;
extern u8* arena;
extern u8* shadow;  // for each 8 bytes of the arena, how many of them are allocated
inline bool on_device(const void* at) { return (u64)at - DEVICE_BASE < ARENA; }
// Where the host finds `size` bytes of allocated device memory. Throws a Fault for any others.
u8* device_bytes(const void* at, u64 size);

// In the order of COUNTERS in virtual_gpu.py.
enum Counter { LAUNCHES, SORTS, CUB_CALLS, MEMSETS, UPLOADS, DOWNLOADS, DEVICE_COPIES, WAITS, MALLOCS,
               UPLOADED_BYTES, DOWNLOADED_BYTES, PEAK_BYTES, DEVICE_NS, CUB_REDUCTIONS, COUNTERS };
extern u64 counters[COUNTERS];

// What the device gets wrong on purpose, in the order of FLAWS in virtual_gpu.py.
enum Flaw { NO_FLAW, PARTS_OF_WARPS, BARRIERS };
extern Flaw flaw;

// Held while the device works. Counts the call, and the processor time that the emulation takes.
struct Busy {
  explicit Busy(Counter counter);
  ~Busy();
  std::lock_guard<std::recursive_mutex> lock;
  u64 start;
};

struct Warp;
struct Op;
typedef void (*Handler)(Warp&, const Op&);
// The next two are in the order of their namesakes in ptx.py.
enum Kind : s64 { PLAIN, BRANCH, EXIT, BARRIER, TRAP, COLLECTIVE };
struct Op {
  Handler run;
  Kind kind;
  s64 guard, negated;       // a predicate's register, or -1
  s64 d, a, b, c, e, p;     // registers: the result, four inputs, and a second result
  s64 k;                    // an address offset, a branch target, or the number of a collective
  s64 space, span;          // of a memory access: its state space, and the bytes of the whole vector (0 for its tail)
  s64 ftz, rounding, cost;  // `cost` is 1 for the first Op of a PTX instruction
  s64 line;
};

struct Kernel {
  std::string name, file;
  std::vector<Op> ops;
  std::vector<u64> constants;   // the values of the registers that follow the special ones
  std::vector<u64> parameters;  // offset, size, offset, size, ...
  u64 registers, shared_bytes, local_bytes, most_threads;
};

// In the order of Launch in virtual_gpu.py.
struct Launch {
  const char* name;
  u64 warps, instructions, longest_warp, lane_instructions, requests, sectors;
};
Launch execute(const Kernel& kernel, const u32* grid, const u32* block, u64 dynamic_shared, void** arguments);
