#pragma once

#include <khamsin/internal/input/csv_header.h>
#include <khamsin/internal/input/text_reader.h>

#include <cstdint>
#include <deque>
#include <optional>

namespace khamsin::internal {

/// A user's table of numbers, streamed row by row. Cells are converted only when asked for, so a rank can
/// skip the rows of others cheaply. Every method may throw an InputError that names file, line and column.
///
///     CsvTable table(path, section.origin("File"), {{"x", Quantity::length}, {"id", Quantity::plain,
///     false}}); const unsigned x = table.column("x"); const std::optional<unsigned> id =
///     table.optional_column("id"); while (table.next_row())
///       use(table.number(x), id ? table.integer(*id) : table.row_index());
class CsvTable {
public:
  /// The header is the line that names the `columns` best. It must have those that are required.
  CsvTable(const std::filesystem::path &file, const Origin &named_by, std::vector<CsvColumn> columns);
  CsvTable(TextReader reader, std::vector<CsvColumn> columns);

  unsigned column(const std::string &name) const;
  std::optional<unsigned> optional_column(const std::string &name) const;
  /// The text of a warning, if the file has columns that the reader does not know.
  std::optional<std::string> unknown_columns() const;

  /// Moves to the next row that is neither empty nor a comment; false at the end.
  bool next_row();
  /// 0 for the first row of data.
  std::int64_t row_index() const { return n_rows - 1; }
  /// Finite, and in SI units.
  double number(unsigned column) const;
  std::int64_t integer(unsigned column) const;
  const std::string &text(unsigned column) const { return cells[column]; }
  /// As the cell or else the header gives it; empty if neither does.
  std::string unit(unsigned column) const;

  /// Of the current row and of a cell in it, for the caller's own checks.
  Origin origin() const;
  Origin origin(unsigned column) const;

private:
  /// What a column of the file was taken for.
  struct Use {
    std::string name; ///< empty if it is unknown
    Quantity quantity = Quantity::plain;
    Unit unit{};
  };

  void find_header();
  void apply_unit(unsigned column);
  bool next_line(std::string &text);
  void split_row();
  bool take_row_of_units();
  void look_for_clear_point();
  std::string_view cell_with_decimal_point(unsigned column) const;
  const char *remedy_for_cell() const;

  TextReader reader;
  std::deque<std::string> lines_ahead; ///< read in search of the header
  unsigned last_line = 0;
  std::vector<CsvColumn> known;
  Origin header_origin;
  CsvHeader header;
  std::vector<Use> uses;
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
