#pragma once

#include <khamsin/internal/output/saved_state.h>

#include <bit>

namespace khamsin::internal {

/// `value(row, column)` gives doubles or whole numbers.
template <typename Value>
Dataset dataset_of(const std::string &name, std::size_t n_rows, unsigned n_columns, Value value) {
  constexpr bool is_real = std::is_floating_point_v<std::decay_t<decltype(value(0, 0))>>;
  using Stored = std::conditional_t<is_real, double, std::uint64_t>;
  return {name, is_real ? Dataset::Type::real : Dataset::Type::integer, n_rows, n_columns,
          [n_rows, n_columns, value = std::move(value)](Words &words) {
            words.resize(words.size() + n_rows * n_columns);
            std::uint64_t *word = words.data() + words.size() - n_rows * n_columns;
            for (std::size_t row = 0; row < n_rows; ++row)
              for (unsigned column = 0; column < n_columns; ++column)
                *word++ = std::bit_cast<std::uint64_t>(static_cast<Stored>(value(row, column)));
          }};
}

template <typename Value>
Dataset column_of(const std::string &name, std::size_t n_rows, Value value) {
  return dataset_of(name, n_rows, 1, [value](std::size_t row, unsigned) { return value(row); });
}

} // namespace khamsin::internal
