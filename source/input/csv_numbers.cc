#include <khamsin/internal/input/csv_table.h>

#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>

// How a CsvTable turns its cells into numbers.
namespace khamsin::internal {
namespace {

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

void CsvTable::look_for_clear_point() {
  if (header.separator == ';' && !has_clear_point)
    has_clear_point = std::any_of(cells.begin(), cells.end(), shows_decimal_point);
}

std::string_view CsvTable::cell_with_decimal_point(unsigned column) const {
  const std::string &cell = cells[column];
  if (cell.empty())
    origin(column).fail("The cell is empty. Give a number, or remove the row.");
  const std::size_t mark = cell.find_first_of(".,");
  if (mark == std::string::npos)
    return cell;
  if (decimal_mark == 0 && header.separator == ';' && cell[mark] == '.' && !has_clear_point)
    doubt_about_point = origin(column).message(
        fmt::format("The point in {} may mark decimals or thousands, and no other cell shows which. Remove "
                    "thousands separators, or separate the cells by commas.",
                    in_quotes(cell)));
  if (decimal_mark == 0 && header.separator != ';' && cell[mark] == ',' &&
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
  const std::string_view cell = cell_with_decimal_point(column);
  if (const auto value = parse_number(cell))
    return uses[column].unit.to_si(*value);
  const std::size_t end = cell.find_last_of("0123456789") + 1; // as in "150 um" and "50%"
  const std::optional<double> value = parse_number(cell.substr(0, end));
  if (const auto unit = find_unit(cell.substr(end), uses[column].quantity);
      value && unit && !folded(cell).ends_with('-'))
    return unit->to_si(*value);
  origin(column).fail(
      fmt::format("{} is not a finite number. {}", in_quotes(cells[column]), remedy_for_cell()));
}

std::string CsvTable::unit(unsigned column) const {
  const std::string &cell = cells[column];
  const std::string own = cell.substr(cell.find_last_of("0123456789") + 1);
  return is_unit(own) ? own : header.cells[column].unit;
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
             ? "If this row gives units, remove it, and write them in the header, as in 'x (mm)'."
             : "Write it like -1234.5 or 1e-3, without a unit or thousands separators.";
}

} // namespace khamsin::internal
