#pragma once

#include <khamsin/internal/dg/dg_space.h>

#include <utility>

namespace khamsin::internal {

/// What `pick` returns for the number of nodes in a line, which it gets as a constant. So a loop is unrolled
/// for each degree, and chosen once.
template <typename Pick>
auto for_degree(unsigned degree, const Pick &pick) {
  return [&]<unsigned... lower>(std::integer_sequence<unsigned, lower...> /*all*/) {
    return std::array{pick(std::integral_constant<unsigned, lower + 2>())...}.at(degree - 1);
  }
  (std::make_integer_sequence<unsigned, highest_degree>());
}

/// The first node of a line along the axis with this stride. A cell has n^(dim - 1) such lines.
template <unsigned n>
constexpr unsigned first_of_line(unsigned line, unsigned stride) {
  return stride == 1 ? line * n : stride == n ? line % n + line / n * n * n : line;
}

} // namespace khamsin::internal
