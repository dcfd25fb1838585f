// How a launch reaches a sanitized process: over standard input, each array in an allocation of its exact size.
#pragma once
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

namespace wire {

inline void receive(void* into, long long bytes) {
  if (bytes && std::fread(into, bytes, 1, stdin) != 1) std::_Exit(0);
}

inline long long number() {
  long long value;
  receive(&value, sizeof value);
  return value;
}

struct Argument {
  long long item_size;  // 0 for a scalar
  long long bytes;
  char* data;
};

// Reads the name, three numbers and the arguments; on destruction, sends the arrays back.
struct Launch {
  std::string name;
  long long shape[3];
  std::vector<Argument> arguments;

  Launch() {
    name.resize(number());
    receive(name.data(), name.size());
    for (auto& each : shape) each = number();
    for (long long left = number(); left; --left) {
      const long long item_size = number(), bytes = number();
      arguments.push_back({item_size, bytes, new char[bytes]});
      receive(arguments.back().data, bytes);
    }
  }
  ~Launch() {
    for (const auto& each : arguments) {
      if (each.item_size) std::fwrite(each.data, 1, each.bytes, stdout);
      delete[] each.data;
    }
    std::fputc('.', stdout);
    std::fflush(stdout);
  }
};

}  // namespace wire
