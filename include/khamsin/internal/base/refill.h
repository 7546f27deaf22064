#pragma once

#include <algorithm>
#include <vector>

namespace khamsin::internal {

/// As assign(), which however allocates anew for every larger size, and so in each step of a growing cloud.
template <typename T>
void refill(std::vector<T> &values, std::size_t size, const std::type_identity_t<T> &value) {
  values.resize(size);
  std::fill(values.begin(), values.end(), value);
}

} // namespace khamsin::internal
