// The C interface of the `cpu` library: finds a kernel by name and shares its rows among threads.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <map>
#include <string>
#include <system_error>
#include <thread>
#include <vector>

#include "common/team.h"

#if defined(_WIN32)
#define EXPORT extern "C" __declspec(dllexport)
#elif defined(__GNUC__)
#define EXPORT extern "C" __attribute__((visibility("default")))
#else
#define EXPORT extern "C"
#endif

namespace {
struct Entry {
  const char* parameters;
  runtime::Rows rows;
};

std::map<std::string, Entry>& entries() {
  static std::map<std::string, Entry> all;
  return all;
}
}  // namespace

bool runtime::enrol(const char* name, const char* parameters, Rows rows) {
  return entries().emplace(name, Entry{parameters, rows}).second;
}

EXPORT int gpucd_has_avx2() {
#if defined(__x86_64__) && defined(GPUCD_GNU) && !defined(_WIN32)
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
#else
  return 0;
#endif
}

// The parameter list that the kernel was compiled with, or null where there is no such kernel.
EXPORT const char* gpucd_parameters(const char* name) {
  const auto found = entries().find(name);
  return found == entries().end() ? nullptr : found->second.parameters;
}

// Runs rows from `begin` on, and returns the first row not run. It returns after about a tenth of a second
// so that Python can see Ctrl-C. No thread outlives the call, which is what makes the library safe to fork.
EXPORT i64 gpucd_launch(const char* name, const u64* words, i64 begin, i64 end, i64 threads, i64 chunk) {
  using Clock = std::chrono::steady_clock;
  const runtime::Rows rows = entries().at(name).rows;
  const auto deadline = Clock::now() + std::chrono::milliseconds(100);
  std::atomic<i64> next{begin};
  std::atomic<bool> late{false};
  // Only the caller's thread watches the clock: the others keep working while it finishes a long row.
  const auto work = [&](i64 worker) {
    while (!late.load(std::memory_order_relaxed)) {
      const i64 first = next.fetch_add(chunk, std::memory_order_relaxed);
      if (first >= end) break;
      rows(words, worker, first, std::min(first + chunk, end), end);
      if (worker == 0 && Clock::now() > deadline) late = true;
    }
  };
  std::vector<std::thread> helpers;
  try {
    for (i64 worker = 1; worker < threads; ++worker) helpers.emplace_back(work, worker);
  } catch (const std::system_error&) {
    // The system has no more threads to give; those that started share the rows.
  }
  work(0);
  for (auto& helper : helpers) helper.join();
  return std::min(next.load(), end);
}
