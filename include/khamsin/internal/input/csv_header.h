#pragma once

#include <khamsin/internal/input/units.h>

#include <vector>

namespace khamsin::internal {

/// A column that a reader knows. Names are compared without regard to case, and a space counts as an
/// underscore.
struct CsvColumn {
  std::string name;
  Quantity quantity = Quantity::plain;
  bool is_required = true;
  std::vector<std::string> other_names{};
};

/// A space stands for any run of spaces and tabs.
inline constexpr char csv_separators[] = {',', ';', '\t', ' '};

/// Reuses the memory of `cells`. False if the line ends inside quotes.
bool split_cells(std::string_view line, char separator, std::vector<std::string> &cells);
std::size_t count_up_to_last_filled(const std::vector<std::string> &cells);

/// Whether `word` may be a misspelling, a short form or a long form of a column's name.
bool resembles(const std::string &word, const std::string &name);

/// A line of a table, taken for its header.
struct CsvHeader {
  struct Cell {
    std::string text;
    std::string name;
    std::string unit; ///< as in "d (um)", "d [um]", "d / um", "d_um", "d in um" and "% passing"
  };

  CsvHeader() = default;
  CsvHeader(std::string_view line, char separator, const std::vector<CsvColumn> &columns);

  /// The cells that name a column best, of which there should be one: the plain name wins over other names,
  /// and over a name with a unit.
  std::vector<unsigned> cells_of(const CsvColumn &column) const;
  /// A title may mention some columns too.
  bool is_likelier_than(const CsvHeader &other) const;

  char separator = ',';
  std::vector<Cell> cells;
  unsigned n_required = 0;
  unsigned n_known = 0;
};

} // namespace khamsin::internal
