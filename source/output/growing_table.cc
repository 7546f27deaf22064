#include <khamsin/internal/output/growing_table.h>

#include <khamsin/internal/output/file_writing.h>

#include <algorithm>
#include <charconv>
#include <fstream>
#include <sstream>

namespace khamsin::internal {
namespace {

using RowItems = std::vector<std::string>;

RowItems items_of_row(const std::string &row) {
  RowItems items;
  std::istringstream stream(row.substr(0, row.find('\n')));
  for (std::string item; std::getline(stream, item, ',');)
    items.push_back(item);
  return items;
}

std::string rows_rearranged(std::istream &rows, const RowItems &from, const RowItems &to) {
  std::string text;
  for (std::string row; std::getline(rows, row);) {
    const RowItems items = items_of_row(row);
    for (const std::string &column : to) {
      const std::size_t position = std::find(from.begin(), from.end(), column) - from.begin();
      text.append(position < items.size() ? items[position] : "nan").push_back(',');
    }
    text.back() = '\n';
  }
  return text;
}

} // namespace

void extend_table(const std::filesystem::path &file, std::string_view header, std::string_view rows) {
  std::ifstream old_rows(file);
  std::string old_header;
  if (!std::getline(old_rows, old_header))
    return replace_file(file, std::string(header).append(rows));
  if (old_header + '\n' == header)
    return append_to_file(file, rows);

  const RowItems old_columns = items_of_row(old_header), new_columns = items_of_row(std::string(header));
  RowItems columns = old_columns;
  for (const std::string &column : new_columns)
    if (std::find(columns.begin(), columns.end(), column) == columns.end()) {
      columns.push_back(column);
      old_header.append(",").append(column);
    }
  if (columns != old_columns)
    replace_file(file, old_header + '\n' + rows_rearranged(old_rows, old_columns, columns));
  std::istringstream new_rows{std::string(rows)};
  append_to_file(file, rows_rearranged(new_rows, new_columns, columns));
}

void cut_table(const std::filesystem::path &file, double last_kept) {
  std::ifstream stream(file);
  if (!stream)
    return;
  std::uintmax_t n_bytes = 0;
  for (std::string row; std::getline(stream, row) && !stream.eof(); n_bytes += row.size() + 1) {
    double first = 0;
    const bool is_number = std::from_chars(row.data(), row.data() + row.size(), first).ec == std::errc{};
    if (n_bytes > 0 && !(is_number && first <= last_kept))
      break;
  }
  resize_file(file, n_bytes);
}

} // namespace khamsin::internal
