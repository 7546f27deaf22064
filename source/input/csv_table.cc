#include <khamsin/internal/input/csv_table.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/components.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr unsigned max_title_lines = 100;

/// Reuses the memory of `cells`. False if the line ends inside quotes.
bool split_cells(std::string_view line, char separator, std::vector<std::string> &cells) {
  std::size_t n_cells = 0;
  bool is_quoted = false;
  for (std::size_t begin = 0, end = 0; begin <= line.size(); begin = end + 1) {
    // A quote is special only in a cell that starts with one: 5" is five inches.
    const bool starts_with_quote =
        trim(line.substr(begin, line.find(separator, begin) - begin)).starts_with('"');
    for (end = begin; end < line.size() && (is_quoted || line[end] != separator); ++end)
      if (starts_with_quote && line[end] == '"')
        is_quoted = !is_quoted;
    std::string_view cell = trim(line.substr(begin, end - begin));
    if (starts_with_quote && cell.size() >= 2 && cell.ends_with('"'))
      cell = trim(cell.substr(1, cell.size() - 2));
    if (n_cells == cells.size())
      cells.emplace_back();
    cells[n_cells++] = cell;
  }
  cells.resize(n_cells);
  return !is_quoted;
}

std::size_t count_up_to_last_filled(const std::vector<std::string> &cells) {
  return cells.rend() -
         std::find_if(cells.rbegin(), cells.rend(), [](const auto &cell) { return !cell.empty(); });
}

/// "Specific heat" names the column specific_heat.
std::string as_column_name(std::string_view cell) {
  std::string name = folded(cell);
  std::replace(name.begin(), name.end(), ' ', '_');
  return name;
}

std::size_t count_named(const std::vector<std::string> &cells, const std::string &name) {
  return std::count_if(cells.begin(), cells.end(),
                       [&](const auto &cell) { return as_column_name(cell) == as_column_name(name); });
}

bool is_label_of_totals(const std::string &cell) {
  if (cell.empty() || cell[0] < 'A') // nearly every cell is a number
    return false;
  const std::string word = folded(cell.substr(0, cell.find(':')));
  return word == "total" || word == "totals" || word == "grand total" || word == "sum" || word == "average";
}

/// Such as 1,234 or 1.234, which a spreadsheet in English or German writes for 1234.
bool may_group_thousands(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+'))
    cell.remove_prefix(1);
  const std::size_t mark = cell.find_first_of(".,");
  return mark >= 1 && mark <= 3 && cell[0] != '0' && cell.size() == mark + 4 &&
         std::all_of(cell.begin() + mark + 1, cell.end(), is_digit);
}

bool shows_decimal_point(const std::string &cell) {
  return cell.find('.') != std::string::npos && parse_number(cell) &&
         !may_group_thousands(with_plain_signs(cell));
}

} // namespace

CsvTable::CsvTable(const std::filesystem::path &file, const Origin &named_by,
                   const std::vector<std::string> &required_columns)
    : CsvTable(TextReader::open(file, named_by), required_columns) {}

CsvTable::CsvTable(TextReader reader, const std::vector<std::string> &required_columns)
    : reader(std::move(reader)) {
  find_header(required_columns);
  if (header.empty()) {
    std::string names;
    for (const std::string &name : required_columns)
      names += (names.empty() ? "" : ",") + name;
    Origin{this->reader.origin().file, 1, ""}.fail(fmt::format(
        "The table has no header. Start it with a line that names the columns, such as '{}'.", names));
  }
  row_line = header_origin.line;
  for (const std::string &name : required_columns)
    column(name);
}

/// Failing a complete header, leaves the likeliest one for the message.
void CsvTable::find_header(const std::vector<std::string> &required_columns) {
  std::size_t most_found = 0;
  while (most_found < required_columns.size() && reader.origin().line <= max_title_lines &&
         reader.next_line(line)) {
    const std::string_view names =
        std::string_view(line).substr(line.starts_with('#') ? 1 : 0); // as NumPy writes
    for (const char candidate : {',', ';', '\t'}) {
      split_cells(names, candidate, cells);
      const std::size_t n_found =
          std::count_if(required_columns.begin(), required_columns.end(),
                        [&](const auto &name) { return count_named(cells, name) > 0; });
      if (n_found > most_found) {
        most_found = n_found;
        separator = candidate;
        header = cells;
        header_origin = reader.origin();
      }
    }
  }
  header.resize(count_up_to_last_filled(header));
}

unsigned CsvTable::column(const std::string &name) const {
  if (const auto index = optional_column(name))
    return *index;
  header_origin.fail(fmt::format("The column '{}' is missing. The header has {}.", name,
                                 in_quotes(comma_separated(header))));
}

std::optional<unsigned> CsvTable::optional_column(const std::string &name) const {
  if (count_named(header, name) > 1)
    header_origin.fail(fmt::format("The column '{}' appears twice. Remove one.", name));
  const std::string wanted = as_column_name(name);
  for (unsigned i = 0; i < header.size(); ++i)
    if (as_column_name(header[i]) == wanted)
      return i;
  for (const std::string &cell : header)
    if (as_column_name(cell.substr(0, cell.find_first_of("([/"))) == wanted)
      header_origin.fail(
          fmt::format("The column {} carries a unit. Call it '{}' and give its values in SI units.",
                      in_quotes(cell), name));
  return std::nullopt;
}

void CsvTable::split_row() {
  for (std::string more; !split_cells(line, separator, cells); line += ' ' + more)
    if (reader.origin().line - row_line >= max_title_lines || !reader.next_line(more))
      origin().fail("A quote is never closed. Close or remove it.");
}

bool CsvTable::next_row() {
  while (reader.next_line(line)) {
    // A spreadsheet's error, such as #N/A, is no comment.
    const auto first_word = split_first_word(line).first;
    if (first_word == "#" || (first_word.starts_with('#') && line.find(separator) == std::string::npos))
      continue;
    row_line = reader.origin().line;
    split_row();
    const std::size_t n_filled = count_up_to_last_filled(cells);
    if (n_filled == 0)
      continue;
    if (n_filled > header.size() || cells.size() < header.size())
      origin().fail(fmt::format("The row has {} cells, but the header has {}.{}", cells.size(), header.size(),
                                separator == ',' && n_filled > header.size()
                                    ? " With decimal commas, separate the cells by semicolons."
                                    : ""));
    if (std::any_of(cells.begin(), cells.end(), is_label_of_totals))
      origin().fail("This looks like a row of totals. Remove it.");
    if (separator == ';' && !has_clear_point)
      has_clear_point = std::any_of(cells.begin(), cells.end(), shows_decimal_point);
    ++n_rows;
    return true;
  }
  if (!has_clear_point && !doubt_about_point.empty())
    throw InputError(doubt_about_point);
  return false;
}

std::string_view CsvTable::cell_with_decimal_point(unsigned column) const {
  const std::string &cell = cells[column];
  if (cell.empty())
    origin(column).fail("The cell is empty. Give a number, or remove the row.");
  const std::size_t mark = cell.find_first_of(".,");
  if (mark == std::string::npos)
    return cell;
  if (decimal_mark == 0 && separator == ';' && cell[mark] == '.' && !has_clear_point)
    doubt_about_point = origin(column).message(
        fmt::format("The point in {} may mark decimals or thousands, and no other cell shows which. Remove "
                    "thousands separators, or separate the cells by commas.",
                    in_quotes(cell)));
  if (decimal_mark == 0 && separator != ';' && cell[mark] == ',' &&
      may_group_thousands(with_plain_signs(cell)))
    origin(column).fail(
        fmt::format("The comma in {} may mark decimals or thousands. Write decimals with a point, "
                    "and no thousands separators.",
                    in_quotes(cell)));
  if (decimal_mark == 0)
    decimal_mark = cell[mark];
  if (cell.find(decimal_mark == '.' ? ',' : '.') != std::string::npos)
    origin(column).fail(
        fmt::format("With {} the table mixes points and commas in its numbers. Use one decimal "
                    "mark, and no thousands separators.",
                    in_quotes(cell)));
  converted_cell = cell;
  converted_cell[mark] = '.';
  return converted_cell;
}

double CsvTable::number(unsigned column) const {
  if (const auto value = parse_number(cell_with_decimal_point(column)))
    return *value;
  origin(column).fail(
      fmt::format("{} is not a finite number. {}", in_quotes(cells[column]), remedy_for_cell()));
}

std::int64_t CsvTable::integer(unsigned column) const {
  if (const auto value = parse_integer(cell_with_decimal_point(column)))
    return *value;
  origin(column).fail(fmt::format("{} is not a whole number that fits 64 bits. {}", in_quotes(cells[column]),
                                  parse_number(cells[column]) ? "Write all its digits." : remedy_for_cell()));
}

const char *CsvTable::remedy_for_cell() const {
  const bool has_digits = std::any_of(cells.begin(), cells.end(), [](const std::string &cell) {
    return !cell.empty() && is_digit(cell.back()) && is_digit(cell.front());
  });
  return n_rows == 1 && !has_digits
             ? "If this row gives units, remove it: all values are in SI units."
             : "Write it like -1234.5 or 1e-3, without a unit or thousands separators.";
}

Origin CsvTable::origin() const {
  return {header_origin.file, row_line, ""};
}

Origin CsvTable::origin(unsigned column) const {
  return {header_origin.file, row_line, header[column]};
}

} // namespace khamsin::internal
