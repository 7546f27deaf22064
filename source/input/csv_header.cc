#include <khamsin/internal/input/csv_header.h>

#include <khamsin/internal/input/spelling.h>

#include <algorithm>
#include <tuple>

namespace khamsin::internal {
namespace {

/// A unit, as in "d (um)" or "50 %", stays with the word before it.
void split_at_spaces(std::string_view line, std::vector<std::string> &cells) {
  cells.clear();
  std::ptrdiff_t depth = 0;
  for (auto words = split_first_word(line); !words.first.empty(); words = split_first_word(words.second)) {
    std::string_view word = words.first;
    if (word.size() >= 2 && word.starts_with('"') && word.ends_with('"'))
      word = word.substr(1, word.size() - 2);
    if (!cells.empty() && (depth > 0 || word == "%" || word.find_first_of("([") == 0))
      cells.back().append(" ").append(word);
    else
      cells.emplace_back(word);
    for (const char c : word)
      depth += int(c == '(' || c == '[') - int(c == ')' || c == ']');
  }
}

std::string as_column_name(std::string text) {
  std::replace(text.begin(), text.end(), '_', ' ');
  return folded(text);
}

CsvHeader::Cell split_off_unit(const std::string &text) {
  std::string name = as_column_name(text), unit;
  if (const std::size_t bracket = name.find_first_of("(["), slash = name.find('/'),
      start = std::min(bracket, slash);
      start != std::string::npos) {
    const std::size_t space = name.rfind(' ', start);
    const bool is_within_unit = space != std::string::npos && is_unit(name.substr(space)); // as in "u m/s"
    unit = trim(name.substr(is_within_unit ? space : start + (start == slash ? 1 : 0)));
    name.erase(is_within_unit ? space : start);
  } else if (const std::size_t space = name.rfind(' ');
             space != std::string::npos && is_unit(name.substr(space))) {
    unit = name.substr(space + 1);
    name.erase(space);
  }
  for (const std::string_view sign : {"%", "percent ", "per cent "})
    if (const std::size_t start = name.find(sign); start != std::string::npos) {
      name.replace(start, sign.size(), " ");
      unit = "%";
    }
  name = folded(name);
  if (!unit.empty() && name.ends_with(" in"))
    name.erase(name.size() - 3);
  return {text, name, unit};
}

} // namespace

bool split_cells(std::string_view line, char separator, std::vector<std::string> &cells) {
  if (separator == ' ') {
    split_at_spaces(line, cells);
    return true;
  }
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

bool resembles(const std::string &word, const std::string &name) {
  const std::string plain = as_column_name(name);
  if (word.empty() || plain.size() < 4) // short names all resemble each other
    return false;
  return plain.starts_with(word) || word.find(plain) != std::string::npos || edit_distance(word, plain) <= 2;
}

CsvHeader::CsvHeader(std::string_view line, char separator, const std::vector<CsvColumn> &columns)
    : separator(separator) {
  std::vector<std::string> texts;
  split_cells(line.substr(line.starts_with('#') ? 1 : 0), separator, texts); // as NumPy writes
  texts.resize(count_up_to_last_filled(texts));
  for (const std::string &text : texts)
    cells.push_back(text.empty() || is_digit(text[0]) ? Cell{text, "", ""} : split_off_unit(text));
  if (std::all_of(cells.begin(), cells.end(), [](const Cell &cell) { return cell.name.empty(); }))
    return;
  for (const CsvColumn &column : columns)
    if (!cells_of(column).empty()) {
      ++n_known;
      n_required += unsigned(column.is_required);
    }
}

std::vector<unsigned> CsvHeader::cells_of(const CsvColumn &column) const {
  // weight_kg is some other column, whereas "weight (kg)" is this one with a wrong unit.
  const auto is_marked = [](const Cell &cell) { return cell.text.find_first_of("([/") != std::string::npos; };
  std::vector<unsigned> found;
  for (std::size_t n = 0; n <= column.other_names.size(); ++n) {
    const std::string name = as_column_name(n == 0 ? column.name : column.other_names[n - 1]);
    for (const bool has_unit : {false, true}) {
      for (unsigned i = 0; i < cells.size(); ++i)
        if (cells[i].name == name && cells[i].unit.empty() != has_unit &&
            (!has_unit || find_unit(cells[i].unit, column.quantity) || (n == 0 && is_marked(cells[i]))))
          found.push_back(i);
      if (!found.empty())
        return found;
    }
  }
  return found;
}

bool CsvHeader::is_likelier_than(const CsvHeader &other) const {
  const auto merit = [](const CsvHeader &header) {
    return std::tuple(header.n_required, header.n_known > 1 && header.separator != ' ', header.n_known,
                      header.separator != ' ', -std::ssize(header.cells));
  };
  return n_known > 0 && merit(*this) > merit(other);
}

} // namespace khamsin::internal
