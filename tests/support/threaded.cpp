// Serves the `cpu` library's launches from a process of its own, which the thread sanitizer can watch.
#include <cstring>

#include "wire.h"

extern "C" long long gpucd_launch(const char*, const unsigned long long*, long long, long long, long long, long long);

int main() {
  for (;;) {
    wire::Launch launch;
    std::vector<unsigned long long> words;
    for (const auto& each : launch.arguments) {
      std::memcpy(&words.emplace_back(), each.item_size ? (const void*)&each.data : each.data, 8);
    }
    const auto [rows, threads, chunk] = launch.shape;
    for (long long done = 0; done < rows;) done = gpucd_launch(launch.name.c_str(), words.data(), done, rows, threads, chunk);
  }
}
