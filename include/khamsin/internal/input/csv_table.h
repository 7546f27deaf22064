#pragma once

#include <khamsin/internal/input/text_reader.h>

#include <cstdint>
#include <optional>

namespace khamsin::internal {

/// A user's table of numbers, streamed row by row. Cells are converted only when asked for, so a rank can
/// skip the rows of others cheaply. Every method may throw an InputError that names file, line and column.
///
///     CsvTable table(path, section.origin("File"), {"x", "y"});
///     const unsigned x = table.column("x");
///     const std::optional<unsigned> id = table.optional_column("id");
///     while (table.next_row())
///       use(table.number(x), id ? table.integer(*id) : table.row_index());
class CsvTable {
public:
  /// The header is the first line that has all `required_columns`, of which there must be at least one.
  CsvTable(const std::filesystem::path &file, const Origin &named_by,
           const std::vector<std::string> &required_columns);
  CsvTable(TextReader reader, const std::vector<std::string> &required_columns);

  /// Names are compared without regard to case, and a space counts as an underscore.
  unsigned column(const std::string &name) const;
  std::optional<unsigned> optional_column(const std::string &name) const;

  /// Moves to the next row that is neither empty nor a comment; false at the end.
  bool next_row();
  /// 0 for the first row of data.
  std::int64_t row_index() const { return n_rows - 1; }
  /// Finite.
  double number(unsigned column) const;
  std::int64_t integer(unsigned column) const;

  /// Of the current row and of a cell in it, for the caller's own checks.
  Origin origin() const;
  Origin origin(unsigned column) const;

private:
  void find_header(const std::vector<std::string> &required_columns);
  void split_row();
  std::string_view cell_with_decimal_point(unsigned column) const;
  const char *remedy_for_cell() const;

  TextReader reader;
  char separator = ',';
  Origin header_origin;
  std::vector<std::string> header;
  std::string line;
  unsigned row_line = 0;
  std::vector<std::string> cells;
  std::int64_t n_rows = 0;
  mutable char decimal_mark = 0; ///< zero until a cell has shown it
  mutable std::string converted_cell;
  // Beside semicolons, 1.250 is an error unless some cell of the table shows that points mark decimals.
  bool has_clear_point = false;
  mutable std::string doubt_about_point;
};

} // namespace khamsin::internal
