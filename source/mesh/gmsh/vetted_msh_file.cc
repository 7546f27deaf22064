#include <khamsin/internal/mesh/gmsh/vetted_msh_file.h>

#include <khamsin/errors.h>
#include <khamsin/internal/mesh/formats/file_format.h>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <fstream>
#include <limits>
#include <map>

namespace khamsin::internal {
namespace {

/// The text between the lines $Name and $EndName, by name.
using MshSections = std::map<std::string, std::string_view>;

// In the order that Gmsh needs.
constexpr std::array kept_msh_sections{"MeshFormat", "PhysicalNames",   "Entities", "PartitionedEntities",
                                       "Nodes",      "ParametricNodes", "Elements"};
constexpr std::string_view msh_blanks = " \t\r\n";

std::string_view take_msh_line(std::string_view &text) {
  text.remove_prefix(std::min(text.find_first_not_of(msh_blanks), text.size()));
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line.substr(0, line.find_last_not_of(msh_blanks) + 1);
}

double take_msh_number(std::string_view &text) {
  text.remove_prefix(std::min(text.find_first_not_of(msh_blanks), text.size()));
  double number = -1;
  text.remove_prefix(std::from_chars(text.data(), text.data() + text.size(), number).ptr - text.data());
  return number;
}

MshSections split_msh_sections(std::string_view text, const std::string &file, const Origin &origin) {
  if (constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF"; text.starts_with(byte_order_mark))
    text.remove_prefix(byte_order_mark.size());
  const std::string_view whole = text;
  std::string_view line = take_msh_line(text);
  if (line != "$MeshFormat" && line != "$Comments")
    origin.fail(describe_other_format(whole, file));
  MshSections sections;
  for (; !line.empty(); line = take_msh_line(text)) {
    if (!line.starts_with('$'))
      continue;
    const std::string name(line.substr(1)), end_mark = "$End" + name;
    const bool is_kept = std::count(kept_msh_sections.begin(), kept_msh_sections.end(), name) > 0;
    const std::size_t end = text.find(end_mark);
    if (end == std::string_view::npos && is_kept)
      origin.fail(fmt::format("'{}' is cut short: it has no {}. Save or copy it again.", file, end_mark));
    if (end == std::string_view::npos)
      continue;
    if (is_kept && !sections.emplace(name, text.substr(0, end)).second)
      origin.fail(fmt::format("'{}' has more than one ${} section. Save it again with Gmsh.", file, name));
    text.remove_prefix(end + end_mark.size());
  }
  if (!sections.contains("MeshFormat") || !sections.contains("Elements") ||
      !(sections.contains("Nodes") || sections.contains("ParametricNodes")))
    origin.fail(fmt::format(
        "'{}' lacks $MeshFormat, $Nodes or $Elements. Mesh the model in Gmsh, then save it.", file));
  return sections;
}

// Gmsh would silently skip the elements beyond the count.
void check_msh_element_count(std::string_view elements, const std::string &file, const Origin &origin) {
  const double announced = take_msh_number(elements);
  double found = 0;
  while (!take_msh_line(elements).empty())
    ++found;
  if (found > announced)
    origin.fail(fmt::format("'{}' announces {} elements but lists {}. Save it again with Gmsh.", file,
                            announced, found));
}

std::vector<std::array<int, 2>> list_named_groups(std::string_view names) {
  std::vector<std::array<int, 2>> groups;
  take_msh_line(names); // their count
  for (std::string_view line = take_msh_line(names); !line.empty(); line = take_msh_line(names))
    if (const double dim = take_msh_number(line), number = take_msh_number(line);
        dim >= 0 && dim <= 3 && number > 0 && number <= std::numeric_limits<int>::max())
      groups.push_back({static_cast<int>(dim), static_cast<int>(number)});
  return groups;
}

} // namespace

VettedMsh vet_msh_bytes(std::string_view bytes, const std::string &file, const Origin &origin) {
  const MshSections sections = split_msh_sections(bytes, file, origin);
  std::string_view format = sections.at("MeshFormat");
  const double version = take_msh_number(format);
  if (!(version >= 2 && version <= 2.2) && version != 4 && version != 4.1)
    origin.fail(fmt::format("'{}' is in an unknown version of the MSH format. Save it as 4.1 or 2.2.", file));
  const bool is_text = take_msh_number(format) == 0;
  if (is_text && version < 3)
    check_msh_element_count(sections.at("Elements"), file, origin);

  std::string copy;
  copy.reserve(bytes.size());
  for (const char *name : kept_msh_sections)
    if (const auto section = sections.find(name); section != sections.end())
      copy.append(fmt::format("${}\n", name)).append(section->second).append(fmt::format("$End{}\n", name));
  if (is_text)
    std::erase(copy, '\r');
  const auto names = sections.find("PhysicalNames");
  return {std::move(copy), version, list_named_groups(names == sections.end() ? "" : names->second)};
}

VettedMshFile::VettedMshFile(const VettedMsh &vetted, const std::string &extension)
    : name("mesh" + extension), groups(vetted.named_groups), version(vetted.version) {
  std::error_code error;
  std::string pattern = std::filesystem::temp_directory_path(error) / "khamsin-XXXXXX";
  if (!error && mkdtemp(pattern.data()) != nullptr) {
    folder = pattern;
    if (std::ofstream(path(), std::ios::binary)
            .write(vetted.bytes.data(), static_cast<std::streamsize>(vetted.bytes.size()))
            .flush())
      return;
    std::filesystem::remove_all(folder, error);
  }
  throw RunError(
      "Cannot write a temporary copy of the mesh. Set TMPDIR to a writable folder with free space.");
}

VettedMshFile::~VettedMshFile() {
  std::error_code ignored;
  std::filesystem::remove_all(folder, ignored);
}

} // namespace khamsin::internal
