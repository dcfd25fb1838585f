// The calls of the CUDA runtime and driver that CuPy needs. Everything happens at once, so streams and events are empty.
#include <sys/mman.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <map>

#include "device.h"

namespace {

u8* reserve(u64 size) { return (u8*)mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0); }
u64 setting(const char* name, u64 usual) { return getenv(name) ? atoll(getenv(name)) : usual; }
u64 nanoseconds(clockid_t clock) {
  timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * 1000000000ull + now.tv_nsec;
}

u64 capacity = setting("VGPU_MEMORY_MB", 8192) << 20;
u64 architecture = setting("VGPU_ARCH", 80);
const int devices = setting("VGPU_DEVICES", 1);  // they share the memory; CuPy itself keeps their arrays apart
thread_local int current;
thread_local bool bound;  // whether this thread has used its current device
std::atomic<u64> contexts, taken = setting("VGPU_TAKEN", 0);  // a bit for each device
constexpr u64 GAP = 512;  // unallocated bytes behind each allocation

std::recursive_mutex mutex;
std::map<u64, u64> allocations;    // place in the arena -> size
std::multimap<u64, u64> vacancies;  // room -> place
u64 arena_used = GAP, allocated;
bool pending;  // whether work was queued since the host last waited
std::vector<Launch> launches;

struct Module {
  std::map<std::string, Kernel*> kernels;
};
// Provided by virtual_gpu.py.
int (*load_module)(Module*, const char* ptx);
Kernel* (*load_kernel)(Module*, const char* name);

u64 room_for(u64 size) { return 2ull << (63 - __builtin_clzll(size + GAP)); }

template <class Work> int guarded(Work work) {
  try {
    return work(), OK;
  } catch (const Fault& fault) {
    fprintf(stderr, "virtual GPU: %s\n", fault.what.c_str());
    return fault.status;
  }
}

// As in CUDA 12, the first call that needs a device makes a context on it, and setting a device is such a call.
int bind(int device) {
  if (taken >> device & ~contexts >> device & 1) return DEVICES_UNAVAILABLE;
  return contexts |= 1ull << device, current = device, bound = true, OK;
}

int wait() {
  counters[WAITS] += pending;
  pending = false;
  return OK;
}

}  // namespace

u8 *arena = reserve(ARENA), *shadow = reserve(ARENA / 8);
u64 counters[COUNTERS];
Flaw flaw;

Busy::Busy(Counter counter) : lock(mutex), start(nanoseconds(CLOCK_THREAD_CPUTIME_ID)) {
  ++counters[counter];
  pending |= counter != MALLOCS;
}
Busy::~Busy() { counters[DEVICE_NS] += nanoseconds(CLOCK_THREAD_CPUTIME_ID) - start; }

u8* device_bytes(const void* at, u64 size) {
  const u64 place = (u64)at - DEVICE_BASE;
  auto found = allocations.upper_bound(place);
  if (size && (!on_device(at) || found == allocations.begin() || (--found, place + size > found->first + found->second)))
    throw Fault{INVALID_VALUE, "a copy, fill, sort or reduction leaves allocated device memory"};
  return arena + place;
}

extern "C" {

u64* vgpu_counters() { return counters; }
u64 vgpu_launches(const Launch** first) { return *first = launches.data(), launches.size(); }
void vgpu_reset() {
  launches.clear();
  memset(counters, 0, sizeof counters);
  counters[PEAK_BYTES] = allocated;
}
void vgpu_leave_free(u64 bytes) { capacity = allocated + bytes; }
u64 vgpu_contexts() { return contexts; }
void vgpu_set_architecture(u64 number) { architecture = number; }
void vgpu_set_flaw(Flaw which) { flaw = which; }
void vgpu_connect(decltype(load_module) module, decltype(load_kernel) kernel) { load_module = module, load_kernel = kernel; }
Kernel* vgpu_kernel(const char* name, const char* file, const Op* ops, const u64* constants, const u64* parameters, const u64* n) {
  return new Kernel{name, file, {ops, ops + n[0]}, {constants, constants + n[1]}, {parameters, parameters + n[2]}, n[3], n[4], n[5], n[6]};
}

int cudaMalloc(void** result, u64 size) {
  Busy busy(MALLOCS);
  if (const int status = bind(current)) return status;
  if (!size) return *result = nullptr, OK;
  if (size > capacity - allocated) return OUT_OF_MEMORY;
  u64 place = arena_used;
  if (const auto vacancy = vacancies.find(room_for(size)); vacancy != vacancies.end()) {
    place = vacancy->second;
    vacancies.erase(vacancy);
  } else {
    if (arena_used + room_for(size) > ARENA) return OUT_OF_MEMORY;
    arena_used += room_for(size);
  }
  allocations[place] = size;
  counters[PEAK_BYTES] = std::max(counters[PEAK_BYTES], allocated += size);
  memset(arena + place, 0xA5, size);  // new memory is not zero
  memset(shadow + place / 8, 8, size / 8);
  shadow[(place + size) / 8] = size % 8;
  return *result = (void*)(DEVICE_BASE + place), OK;
}
int cudaFree(void* at) {
  if (const int status = bind(current)) return status;
  std::lock_guard lock(mutex);
  const auto found = allocations.find((u64)at - DEVICE_BASE);
  if (found == allocations.end()) return at ? INVALID_VALUE : OK;
  const auto [place, size] = *found;
  memset(shadow + place / 8, 0, size / 8 + 1);
  if (size > 1 << 22) madvise(arena + (place + 4095) / 4096 * 4096, size / 4096 * 4096 - 4096, MADV_DONTNEED);
  vacancies.emplace(room_for(size), place);
  allocated -= size;
  return allocations.erase(found), OK;
}
int cudaMemGetInfo(u64* free, u64* total) { return *free = capacity - allocated, *total = capacity, bind(current); }
int cudaHostAlloc(void** result, u64 size, u32) { return posix_memalign(result, 512, size) ? OUT_OF_MEMORY : OK; }
int cudaFreeHost(void* at) { return free(at), OK; }

int cudaMemcpy(void* to, const void* from, u64 size, int) {
  const bool writes = on_device(to), reads = on_device(from);
  Busy busy(!writes ? DOWNLOADS : reads ? DEVICE_COPIES : UPLOADS);
  if (reads != writes) counters[reads ? DOWNLOADED_BYTES : UPLOADED_BYTES] += size;
  if (!writes) wait();
  return guarded([&] { memmove(writes ? device_bytes(to, size) : to, reads ? device_bytes(from, size) : from, size); });
}
int cudaMemcpyAsync(void* to, const void* from, u64 size, int kind, void*) { return cudaMemcpy(to, from, size, kind); }
int cudaMemset(void* to, int value, u64 size) {
  Busy busy(MEMSETS);
  return guarded([&] { memset(device_bytes(to, size), value, size); });
}
int cudaMemsetAsync(void* to, int value, u64 size, void*) { return cudaMemset(to, value, size); }
int cudaPointerGetAttributes(void* result, void* at) {
  const struct {
    int type, device;
    void *device_pointer, *host_pointer;
  } facts = {on_device(at) ? 2 : 0, on_device(at) ? 0 : -2, on_device(at) ? at : nullptr, on_device(at) ? nullptr : at};
  return memcpy(result, &facts, sizeof facts), OK;
}

int cudaGetDeviceCount(int* count) { return *count = devices, OK; }
int cudaGetDevice(int* device) { return *device = current, OK; }
int cudaSetDevice(int device) { return device < 0 || device >= devices ? INVALID_DEVICE : bind(device); }
int cudaDeviceCanAccessPeer(int* can, int, int) { return *can = 0, OK; }
int cudaDriverGetVersion(int* version) { return *version = 12090, OK; }
int cudaRuntimeGetVersion(int* version) { return cudaDriverGetVersion(version); }
int cuDriverGetVersion(int* version) { return cudaDriverGetVersion(version); }
int cudaGetLastError() { return OK; }
int cudaDeviceGetAttribute(int* value, int attribute, int) {
  // Block and grid limits, shared memory, warp size, registers, processors, unified addresses, compute capability.
  const std::map<int, int> known = {
      {1, 1024}, {2, 1024}, {3, 1024}, {4, 64}, {5, 0x7FFFFFFF}, {6, 65535}, {7, 65535}, {8, 48 << 10}, {10, 32},
      {12, 65536}, {16, 108}, {39, 2048}, {41, 1}, {75, architecture / 10}, {76, architecture % 10}};
  return *value = known.count(attribute) ? known.at(attribute) : 0, OK;
}
int cudaGetDeviceProperties(char* properties, int) {
  strncpy(properties, "Virtual GPU", 1032);  // the size of CUDA 12's struct
  memcpy(properties + 288, &capacity, sizeof capacity);
  for (const auto [offset, attribute] : {std::pair{308, 10}, {320, 1}, {360, 75}, {364, 76}, {388, 16}})
    cudaDeviceGetAttribute((int*)(properties + offset), attribute, 0);
  return OK;
}
const char* cudaGetErrorName(int status) {
  static const std::map<int, const char*> names = {
      {INVALID_VALUE, "INVALID_VALUE"}, {OUT_OF_MEMORY, "OUT_OF_MEMORY"}, {INVALID_DEVICE, "INVALID_DEVICE"},
      {DEVICES_UNAVAILABLE, "DEVICES_UNAVAILABLE"},
      {INVALID_PTX, "INVALID_PTX"}, {NOT_FOUND, "NOT_FOUND"}, {ILLEGAL_ADDRESS, "ILLEGAL_ADDRESS"},
      {MISALIGNED_ADDRESS, "MISALIGNED_ADDRESS"}, {LAUNCH_FAILED, "LAUNCH_FAILED"}, {NOT_SUPPORTED, "NOT_SUPPORTED"}};
  return names.count(status) ? names.at(status) : "UNKNOWN";
}
const char* cudaGetErrorString(int) { return "reported by the virtual GPU"; }
int cuGetErrorName(int status, const char** text) { return *text = cudaGetErrorName(status), OK; }
int cuGetErrorString(int status, const char** text) { return *text = cudaGetErrorString(status), OK; }
int cuCtxGetCurrent(void** context) { return *context = bound ? &mutex : nullptr, OK; }
int cuCtxGetDevice(int* device) { return *device = current, OK; }

int cudaDeviceSynchronize() { return wait(), bind(current); }
int cudaStreamSynchronize(void*) { return cudaDeviceSynchronize(); }
int cudaStreamCreate(void** stream) { return *stream = new char, OK; }
int cudaStreamCreateWithFlags(void** stream, u32) { return cudaStreamCreate(stream); }
int cudaStreamCreateWithPriority(void** stream, u32, int) { return cudaStreamCreate(stream); }
int cudaStreamDestroy(char* stream) { return delete stream, OK; }
int cudaStreamQuery(void*) { return OK; }
int cudaStreamWaitEvent(void*, void*, u32) { return OK; }
int cudaStreamIsCapturing(void*, int* status) { return *status = 0, OK; }
int cudaEventCreate(u64** event) { return *event = new u64(), OK; }
int cudaEventCreateWithFlags(u64** event, u32) { return cudaEventCreate(event); }
int cudaEventDestroy(u64* event) { return delete event, OK; }
int cudaEventRecord(u64* event, void*) { return *event = nanoseconds(CLOCK_MONOTONIC), OK; }
int cudaEventQuery(void*) { return OK; }
int cudaEventSynchronize(void*) { return wait(); }
int cudaEventElapsedTime(float* milliseconds, u64* start, u64* end) { return *milliseconds = (*end - *start) / 1e6, OK; }

int cuModuleLoadData(Module** module, const char* ptx) { return load_module(*module = new Module, ptx); }
int cuModuleUnload(Module*) { return OK; }
int cuModuleGetFunction(Kernel** result, Module* module, const char* name) {
  std::lock_guard lock(mutex);
  Kernel*& kernel = module->kernels[name];
  if (!kernel) kernel = load_kernel(module, name);
  return (*result = kernel) ? OK : NOT_FOUND;
}
int cuFuncGetAttribute(int* value, int attribute, Kernel* kernel) {
  return *value = attribute == 0 ? kernel->most_threads : attribute == 1 ? kernel->shared_bytes : attribute == 3 ? kernel->local_bytes : 0, OK;
}
int cuLaunchKernel(Kernel* kernel, u32 gx, u32 gy, u32 gz, u32 bx, u32 by, u32 bz, u32 shared, void*, void** arguments, void**) {
  Busy busy(LAUNCHES);
  const u32 grid[] = {gx, gy, gz}, block[] = {bx, by, bz};
  return guarded([&] { launches.push_back(execute(*kernel, grid, block, shared, arguments)); });
}
}
