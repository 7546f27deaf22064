#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace khamsin::internal {

/// Sets of the numbers below a bound, each known by its least member.
class DisjointSets {
public:
  explicit DisjointSets(std::size_t n_members) : parents(n_members), sets(n_members) {
    std::iota(parents.begin(), parents.end(), 0);
  }

  std::size_t n_sets() const { return sets; }
  std::size_t least(std::size_t member) {
    while (parents[member] != member)
      member = parents[member] = parents[parents[member]];
    return member;
  }
  void unite(std::size_t a, std::size_t b) {
    const std::size_t first = least(a), second = least(b);
    parents[std::max(first, second)] = std::min(first, second);
    sets -= first != second ? 1 : 0;
  }

private:
  std::vector<std::size_t> parents;
  std::size_t sets;
};

} // namespace khamsin::internal
