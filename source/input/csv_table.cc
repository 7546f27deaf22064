#include <khamsin/internal/input/csv_table.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/components.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr unsigned max_title_lines = 100;

bool is_label_of_totals(const std::string &cell) {
  if (cell.empty() || cell[0] < 'A') // nearly every cell is a number
    return false;
  const std::string word = folded(cell.substr(0, cell.find(':')));
  return word == "total" || word == "totals" || word == "grand total" || word == "sum" || word == "average";
}

} // namespace

CsvTable::CsvTable(const std::filesystem::path &file, const Origin &named_by, std::vector<CsvColumn> columns)
    : CsvTable(TextReader::open(file, named_by), std::move(columns)) {}

CsvTable::CsvTable(TextReader reader, std::vector<CsvColumn> columns)
    : reader(std::move(reader)), known(std::move(columns)) {
  find_header();
  uses.resize(header.cells.size());
  for (const CsvColumn &wanted : known) {
    const std::vector<unsigned> found = header.cells_of(wanted);
    if (found.size() > 1)
      header_origin.fail(fmt::format("The column '{}' appears twice. Remove one.", wanted.name));
    if (!found.empty()) {
      uses[found[0]] = {wanted.name, wanted.quantity};
      apply_unit(found[0]);
    }
  }
  for (const CsvColumn &wanted : known)
    if (wanted.is_required)
      column(wanted.name);
}

/// Failing a complete header, leaves the likeliest one for the message.
void CsvTable::find_header() {
  header_origin = {reader.origin().file, 1, ""};
  while (lines_ahead.size() <= max_title_lines && reader.next_line(line)) {
    lines_ahead.push_back(line);
    for (const char separator : csv_separators)
      if (CsvHeader candidate(line, separator, known); candidate.is_likelier_than(header)) {
        header = std::move(candidate);
        header_origin.line = reader.origin().line;
      }
  }
  if (header.cells.empty()) {
    std::string names;
    for (const CsvColumn &wanted : known)
      if (wanted.is_required || names.empty())
        names += (names.empty() ? "" : ",") + wanted.name;
    header_origin.fail(fmt::format(
        "The table has no header. Start it with a line that names the columns, such as '{}'.", names));
  }
  row_line = last_line = header_origin.line;
  lines_ahead.erase(lines_ahead.begin(), lines_ahead.begin() + last_line);
}

void CsvTable::apply_unit(unsigned column) {
  const std::string &symbol = header.cells[column].unit;
  if (const auto unit = find_unit(symbol, uses[column].quantity))
    uses[column].unit = *unit;
  else if (!symbol.empty())
    origin(column).fail(fmt::format("This column cannot have the unit {}. {}", in_quotes(symbol),
                                    offer_units(uses[column].quantity)));
}

unsigned CsvTable::column(const std::string &name) const {
  if (const auto index = optional_column(name))
    return *index;
  std::vector<std::string> texts;
  texts.reserve(header.cells.size());
  for (const CsvHeader::Cell &cell : header.cells)
    texts.push_back(cell.text);
  header_origin.fail(
      fmt::format("The column '{}' is missing. The header has {}.", name, in_quotes(comma_separated(texts))));
}

std::optional<unsigned> CsvTable::optional_column(const std::string &name) const {
  for (unsigned i = 0; i < uses.size(); ++i)
    if (uses[i].name == name)
      return i;
  return std::nullopt;
}

std::optional<std::string> CsvTable::unknown_columns() const {
  std::vector<std::string> unknown;
  std::string hints;
  for (unsigned i = 0; i < uses.size(); ++i) {
    const CsvHeader::Cell &cell = header.cells[i];
    if (!uses[i].name.empty() || cell.text.empty())
      continue;
    unknown.push_back(in_quotes(cell.text));
    for (const CsvColumn &wanted : known)
      if (!optional_column(wanted.name) && resembles(cell.name, wanted.name)) {
        hints += fmt::format(" Did you mean '{}' for {}?", wanted.name, unknown.back());
        break;
      }
  }
  if (unknown.empty())
    return std::nullopt;
  return fmt::format("The {} {} of {} {} no effect.{}", unknown.size() == 1 ? "column" : "columns",
                     comma_separated(unknown),
                     in_quotes(std::filesystem::path(header_origin.file).filename().string()),
                     unknown.size() == 1 ? "has" : "have", hints);
}

bool CsvTable::next_line(std::string &text) {
  ++last_line;
  if (lines_ahead.empty())
    return reader.next_line(text);
  text = std::move(lines_ahead.front());
  lines_ahead.pop_front();
  return true;
}

void CsvTable::split_row() {
  for (std::string more; !split_cells(line, header.separator, cells); line += ' ' + more)
    if (last_line - row_line >= max_title_lines || !next_line(more))
      origin().fail("A quote is never closed. Close or remove it.");
  if (n_rows > 0 || cells.size() != 1)
    return;
  // NumPy writes the header as it is given, whatever separates the rows.
  std::vector<std::string> others;
  for (const char separator : csv_separators)
    if (split_cells(line, separator, others) && others.size() == header.cells.size()) {
      header.separator = separator;
      cells = others;
      return;
    }
}

bool CsvTable::take_row_of_units() {
  for (unsigned i = 0; i < uses.size(); ++i)
    if (!uses[i].name.empty() &&
        !(cells[i].empty() || (header.cells[i].unit.empty() && find_unit(cells[i], uses[i].quantity))))
      return false;
  if (std::none_of(cells.begin(), cells.end(), is_unit))
    return false;
  for (unsigned i = 0; i < uses.size(); ++i)
    if (!uses[i].name.empty() && !cells[i].empty()) {
      header.cells[i].unit = cells[i];
      apply_unit(i);
    }
  return true;
}

bool CsvTable::next_row() {
  while (next_line(line)) {
    // A spreadsheet's error, such as #N/A, is no comment.
    const auto first_word = split_first_word(line).first;
    const bool is_error = first_word.starts_with("#N/A") || first_word.ends_with('!');
    const bool has_cells =
        header.separator == ' ' ? is_error : line.find(header.separator) != std::string::npos;
    if (first_word == "#" || (first_word.starts_with('#') && !has_cells))
      continue;
    row_line = last_line;
    split_row();
    const std::size_t n_filled = count_up_to_last_filled(cells);
    if (n_filled == 0)
      continue;
    if (n_filled > uses.size() || cells.size() < uses.size())
      origin().fail(fmt::format("The row has {} cells, but the header has {}.{}", cells.size(), uses.size(),
                                header.separator == ',' && n_filled > uses.size()
                                    ? " With decimal commas, separate the cells by semicolons."
                                    : ""));
    if (std::any_of(cells.begin(), cells.end(), is_label_of_totals))
      origin().fail("This looks like a row of totals. Remove it.");
    if (n_rows == 0 && take_row_of_units())
      continue;
    look_for_clear_point();
    ++n_rows;
    return true;
  }
  if (!has_clear_point && !doubt_about_point.empty())
    throw InputError(doubt_about_point);
  return false;
}

Origin CsvTable::origin() const {
  return {header_origin.file, row_line, ""};
}

Origin CsvTable::origin(unsigned column) const {
  return {header_origin.file, row_line, header.cells[column].text};
}

} // namespace khamsin::internal
