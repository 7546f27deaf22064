#pragma once

#include <cstring>
#include <type_traits>
#include <vector>

namespace khamsin::internal {

/// Appends plain data to a message.
template <typename T>
void write_record(const T &record, std::vector<double> &message) {
  static_assert(std::is_trivially_copyable_v<T> && sizeof(T) % sizeof(double) == 0);
  message.resize(message.size() + sizeof(T) / sizeof(double));
  std::memcpy(&message[message.size() - sizeof(T) / sizeof(double)], &record, sizeof(T));
}

/// Reads it back, and advances `at`.
template <typename T>
T read_record(const std::vector<double> &message, std::size_t &at) {
  T record{};
  std::memcpy(static_cast<void *>(&record), &message[at], sizeof(T));
  at += sizeof(T) / sizeof(double);
  return record;
}

} // namespace khamsin::internal
