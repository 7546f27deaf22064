#include <khamsin/internal/mesh/formats/mesh_file.h>

#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/formats/model_builder.h>

#include <fmt/core.h>

#include <bit>

// Gmsh's reader drops the cells' ids, and with them the boundaries. GridIn's knows only text of version 3.0,
// and no curved elements, prisms or pyramids.

namespace khamsin::internal {
namespace {

const ElementLayout *vtk_layout(std::size_t type) {
  static const std::map<std::size_t, ElementLayout> own{
      {8, {3, "0 1 3 2"}},
      {11, {5, "0 1 3 2 4 5 7 6"}},
      {29,
       {12, "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567"}}};
  static const std::map<std::size_t, std::array<unsigned, 2>> dim_and_nodes{
      {3, {1, 2}},   {21, {1, 3}},  {5, {2, 3}},   {9, {2, 4}},  {22, {2, 6}}, {23, {2, 8}},
      {28, {2, 9}},  {10, {3, 4}},  {14, {3, 5}},  {13, {3, 6}}, {12, {3, 8}}, {24, {3, 10}},
      {27, {3, 13}}, {26, {3, 15}}, {32, {3, 18}}, {25, {3, 20}}};
  if (const auto usual = dim_and_nodes.find(type); usual != dim_and_nodes.end())
    return usual_layout(usual->second[0], usual->second[1]);
  return own.contains(type) ? &own.at(type) : nullptr;
}

/// The words and arrays of a legacy VTK file.
class VtkStream {
public:
  VtkStream(std::string_view bytes, const Origin &origin) : rest(bytes), origin(origin) {
    skip_line();
    skip_line();
    is_binary = folded(word()) == "binary";
  }

  [[noreturn]] void fail(const std::string &problem) const {
    origin.fail(fmt::format("The VTK file is damaged: {}. Save or copy it again.", problem));
  }

  std::string_view word() {
    constexpr std::string_view blanks = " \t\r\n";
    rest.remove_prefix(std::min(rest.find_first_not_of(blanks), rest.size()));
    const std::string_view found = rest.substr(0, rest.find_first_of(blanks));
    rest.remove_prefix(found.size());
    return found;
  }

  /// Goes to just behind `mark`, if that is still to come.
  bool find(std::string_view mark) {
    const std::size_t place = rest.find(mark);
    if (place != std::string_view::npos)
      rest.remove_prefix(place + mark.size());
    return place != std::string_view::npos;
  }
  void require(std::string_view keyword) {
    if (!find(keyword))
      fail(fmt::format("it has no {}", keyword));
  }
  bool is_next(std::string_view keyword) const { return VtkStream(*this).word() == keyword; }

  std::size_t index(double value) const {
    if (!(value >= 0 && value < 1e15) || value != std::floor(value))
      fail(fmt::format("{} stands for a count or an index", value));
    return static_cast<std::size_t>(value);
  }
  std::size_t count() { return index(text_number()); }

  /// Starts on the next line.
  std::vector<double> array(std::size_t size, std::string_view type) {
    skip_line();
    if (size > rest.size())
      fail("it is cut short");
    std::vector<double> values(size);
    const std::string name = folded(type);
    for (double &value : values)
      value = is_binary ? binary_number(name) : text_number();
    return values;
  }

private:
  void skip_line() { rest = find("\n") ? rest : std::string_view(); }

  double text_number() {
    const std::string_view text = word();
    const std::optional<double> number = parse_number(text);
    if (!number)
      fail(text.empty() ? "it is cut short" : fmt::format("{} stands for a number", in_quotes(text)));
    return number.value_or(0);
  }

  /// They are big-endian.
  double binary_number(const std::string &type) {
    const bool is_long = type == "double" || type.ends_with("long") || type.ends_with("int64");
    if (!is_long && type != "float" && !type.ends_with("int") && !type.ends_with("int32") &&
        type != "vtkidtype")
      fail(fmt::format("it has binary numbers of the type {}", in_quotes(type)));
    const std::size_t length = is_long ? 8 : 4;
    if (rest.size() < length)
      fail("it is cut short");
    std::uint64_t bits = 0;
    for (const char byte : rest.substr(0, length))
      bits = (bits << 8U) | static_cast<unsigned char>(byte);
    rest.remove_prefix(length);
    const auto low = static_cast<std::uint32_t>(bits);
    if (type == "double" || type == "float")
      return is_long ? std::bit_cast<double>(bits) : std::bit_cast<float>(low);
    return static_cast<double>(is_long ? std::bit_cast<std::int64_t>(bits)
                                       : std::bit_cast<std::int32_t>(low));
  }

  std::string_view rest;
  const Origin &origin;
  bool is_binary = false;
};

std::vector<std::vector<std::size_t>> read_vtk_cells(VtkStream &stream) {
  stream.require("CELLS");
  const std::size_t n_entries = stream.count(), size = stream.count();
  std::vector<double> offsets; // since version 5
  if (stream.is_next("OFFSETS")) {
    stream.word();
    offsets = stream.array(n_entries, stream.word());
    stream.require("CONNECTIVITY");
  }
  const std::vector<double> list = stream.array(size, offsets.empty() ? "int" : stream.word());
  std::vector<std::vector<std::size_t>> cells;
  for (std::size_t at = 0; cells.size() + (offsets.empty() ? 0 : 1) < n_entries;) {
    if (at >= size)
      stream.fail("it lists fewer cells than it announces");
    const std::size_t length =
        stream.index(offsets.empty() ? list[at++] : offsets[cells.size() + 1] - offsets[cells.size()]);
    if (at + length > size)
      stream.fail("it lists fewer cells than it announces");
    cells.emplace_back();
    while (cells.back().size() < length)
      cells.back().push_back(stream.index(list[at++]));
  }
  return cells;
}

/// Under the names that deal.II, Gmsh and meshio give them. Empty if there are none.
std::vector<double> read_vtk_cell_ids(const VtkStream &after_cells, std::size_t n_cells) {
  for (const std::string name : {"MaterialID", "CellEntityIds", "gmsh:physical", "medit:ref"}) {
    VtkStream stream = after_cells;
    if (!stream.find("CELL_DATA"))
      break;
    if (stream.find("SCALARS " + name + " ")) {
      const std::string_view type = stream.word();
      stream.require("LOOKUP_TABLE");
      return stream.array(n_cells, type);
    }
    if (stream.find(fmt::format("\n{} 1 {} ", name, n_cells)))
      return stream.array(n_cells, stream.word());
  }
  return {};
}

} // namespace

GmshModel read_vtk_model(std::string_view bytes, const Origin &origin) {
  VtkStream stream(bytes, origin);
  stream.require("DATASET");
  if (const std::string_view dataset = stream.word(); dataset != "UNSTRUCTURED_GRID")
    origin.fail(fmt::format("The VTK file holds a {}, not an UNSTRUCTURED_GRID. ParaView's filter 'Append "
                            "Datasets' converts it.",
                            in_quotes(dataset)));
  ModelBuilder builder(origin);
  stream.require("POINTS");
  const std::size_t n_points = stream.count();
  const std::vector<double> x = stream.array(3 * n_points, stream.word());
  for (std::size_t i = 0; i < n_points; ++i)
    builder.add_node(i, {x[3 * i], x[3 * i + 1], x[3 * i + 2]});

  const std::vector<std::vector<std::size_t>> cells = read_vtk_cells(stream);
  stream.require("CELL_TYPES");
  if (stream.count() != cells.size())
    stream.fail("CELLS and CELL_TYPES differ in length");
  const std::vector<double> types = stream.array(cells.size(), "int");
  const std::vector<double> ids = read_vtk_cell_ids(stream, cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (types[i] == 1 || types[i] == 2) // points
      continue;
    const ElementLayout *layout = vtk_layout(stream.index(types[i]));
    if (layout == nullptr)
      origin.fail(
          fmt::format("Cell {} has VTK's type {}, and only its linear and quadratic elements are read. "
                      "Use Gmsh's format for higher orders; polyhedra cannot be used.",
                      i, types[i]));
    builder.add_element(i, *layout, cells[i]);
    if (!ids.empty() && ids[i] >= 0)
      builder.add_to_group(std::to_string(stream.index(ids[i])), i);
  }
  return builder.finish();
}

} // namespace khamsin::internal
