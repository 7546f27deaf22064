#include <khamsin/internal/mesh/formats/mesh_file.h>

#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/formats/model_builder.h>

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <sstream>

// GridIn takes every element of such a file for a linear quadrilateral or hexahedron, and drops the names.

namespace khamsin::internal {
namespace {

const ElementLayout *abaqus_layout(const std::string &type) {
  static const ElementLayout line{8, "0 01 1"};
  static const ElementLayout brick{
      12, "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37 01234567 0123 4567 0154 1265 2376 3047"};
  static const std::map<std::string, unsigned> families{
      {"c3d", 3}, {"dc3d", 3}, {"ac3d", 3}, {"ec3d", 3}, {"fc3d", 3},  {"cps", 2}, {"cpe", 2},
      {"cax", 2}, {"dc2d", 2}, {"ac2d", 2}, {"m3d", 2},  {"sfm3d", 2}, {"r3d", 2}, {"s", 2},
      {"ds", 2},  {"t2d", 1},  {"t3d", 1},  {"r2d", 1},  {"dc1d", 1}};
  if (type.starts_with("b21") || type.starts_with("b31"))
    return usual_layout(1, 2);
  for (const auto &[family, dim] : families)
    if (type.starts_with(family) && type.size() > family.size() && is_digit(type[family.size()])) {
      const auto n_nodes = std::strtoul(type.c_str() + family.size(), nullptr, 10);
      return dim == 1 && n_nodes == 3 ? &line
                                      : (dim == 3 && n_nodes == 27 ? &brick : usual_layout(dim, n_nodes));
    }
  return nullptr;
}

/// The vertices of S1, S2 and so on.
std::vector<std::string_view> abaqus_sides(const ElementBlock &block) {
  const std::map<std::array<unsigned, 2>, std::vector<std::string_view>> sides{
      {{2, 3}, {"01", "12", "20"}},
      {{2, 4}, {"01", "12", "23", "30"}},
      {{3, 4}, {"012", "031", "132", "230"}},
      {{3, 5}, {"0123", "041", "142", "243", "340"}},
      {{3, 6}, {"012", "354", "0341", "1452", "2530"}},
      {{3, 8}, {"0123", "4765", "0451", "1562", "2673", "3740"}}};
  const auto found = sides.find({block.dim, block.n_vertices});
  return found == sides.end() ? std::vector<std::string_view>() : found->second;
}

std::vector<std::string> abaqus_fields(const std::string &line) {
  std::vector<std::string> fields;
  std::istringstream list(line);
  for (std::string field; std::getline(list, field, ',');) {
    std::erase(field, '"');
    fields.emplace_back(trim(field));
  }
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
  return fields;
}

class AbaqusReader {
public:
  explicit AbaqusReader(const Origin &file) : origin(file), builder(file) {}

  GmshModel read(const std::string &text) {
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) {
      ++origin.line;
      line = trim(line);
      if (line.empty() || line.starts_with("**"))
        continue;
      if (!line.starts_with('*')) {
        read_data(abaqus_fields(line));
        continue;
      }
      for (std::string more; line.ends_with(',') && is_letter(lines.peek()) && std::getline(lines, more);
           ++origin.line)
        line += more;
      start_keyword(abaqus_fields(line.substr(1)));
    }
    start_keyword({});
    for (const Element &element : elements) // nodes may come after their elements
      builder.add_element(element.numbers[0], *element.layout,
                          {element.numbers.begin() + 1, element.numbers.end()});
    add_groups();
    return builder.finish();
  }

private:
  struct Element {
    const ElementLayout *layout;
    std::vector<std::size_t> numbers; ///< its own, then its nodes'
  };
  struct ElementSet {
    std::string name;
    std::vector<std::size_t> elements{};
    bool is_block = false; ///< named by *ELEMENT
    bool is_part_of_surface = false;
  };
  struct SurfacePart {
    std::string surface;
    std::vector<std::size_t> elements;
    std::string side;
    Origin origin;
  };

  static bool is_letter(int c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

  [[noreturn]] void refuse(const std::string &what) const {
    origin.fail(fmt::format("{} cannot be read. Export one flat mesh, without parts and assemblies.", what));
  }

  std::size_t number(const std::string &field) const {
    const std::int64_t value = parse_integer(field).value_or(-1);
    if (value < 0)
      origin.fail(fmt::format("{} is no number of a node or element. Save or copy the file again.",
                              in_quotes(field)));
    return value;
  }

  bool is_within_element() const {
    return !elements.empty() && elements.back().numbers.size() <= elements.back().layout->n_nodes();
  }

  void start_keyword(const std::vector<std::string> &fields) {
    if (is_within_element())
      origin.fail(
          fmt::format("Element {} lacks nodes. Save or copy the file again.", elements.back().numbers[0]));
    keyword = fields.empty() ? "" : folded(fields[0]);
    options.clear();
    for (std::size_t i = 1; i < fields.size(); ++i) {
      const std::size_t equals = std::min(fields[i].find('='), fields[i].size());
      options[folded(fields[i].substr(0, equals))] =
          trim(fields[i].substr(std::min(equals + 1, fields[i].size())));
    }
    static const std::set<std::string> unread{"include", "ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy"};
    if (unread.contains(keyword) || options.contains("input") ||
        (keyword == "node" && options.contains("system") && folded(options["system"]) != "r"))
      refuse(fmt::format("The keyword {}, in this form,", in_quotes("*" + fields[0])));
    if ((keyword == "part" || keyword == "instance") && ++counts[keyword] > 1)
      refuse("A second " + keyword);
    if (keyword == "end instance")
      ++counts[keyword];
    if (keyword == "element") {
      layout = abaqus_layout(folded(options["type"]));
      if (layout == nullptr)
        origin.fail(
            fmt::format("Elements of the type {} cannot be read. Use continuum elements, such as CPS4 "
                        "or C3D8.",
                        in_quotes(options["type"])));
    }
  }

  ElementSet &set_named(const std::string &name) {
    return sets.emplace(folded(name), ElementSet{name}).first->second;
  }

  /// Of a number, or of a set's name; either may follow the instance's.
  std::vector<std::size_t> elements_of(const std::string &field, bool is_for_surface) {
    for (const std::string &name : {field, field.substr(field.find('.') + 1)}) {
      if (parse_integer(name))
        return {number(name)};
      if (const auto set = sets.find(folded(name)); set != sets.end()) {
        set->second.is_part_of_surface |= is_for_surface;
        return set->second.elements;
      }
    }
    origin.fail(
        fmt::format("No element set {} comes before this line. Save the file again.", in_quotes(field)));
  }

  void read_data(const std::vector<std::string> &fields) {
    if (fields.empty())
      return;
    if (keyword == "instance" || keyword == "system")
      refuse("A moved or turned " + keyword);
    if (keyword == "node" && counts["end instance"] == 0) // later ones are reference points
      read_node(fields);
    else if (keyword == "element")
      read_element(fields);
    else if (keyword == "elset")
      read_set(fields);
    else if (keyword == "surface" && (!options.contains("type") || folded(options["type"]) == "element"))
      surfaces.push_back({options["name"], elements_of(fields[0], true),
                          fields.size() > 1 ? folded(fields[1]) : "", origin});
  }

  void read_node(const std::vector<std::string> &fields) {
    Vector3 position{};
    for (unsigned axis = 0; axis < 3; ++axis) {
      const bool is_omitted = axis + 1 < fields.size() ? fields[axis + 1].empty() : axis == 2;
      position[axis] =
          is_omitted ? 0 : parse_number(axis + 1 < fields.size() ? fields[axis + 1] : "").value_or(NAN);
    }
    if (std::isnan(norm(position)))
      origin.fail("This is not a node's number and coordinates. Save or copy the file again.");
    builder.add_node(number(fields[0]), position);
  }

  void read_element(const std::vector<std::string> &fields) {
    if (!is_within_element()) {
      elements.push_back({layout, {}});
      if (options.contains("elset")) {
        set_named(options["elset"]).elements.push_back(number(fields[0]));
        set_named(options["elset"]).is_block = true;
      }
    }
    for (const std::string &field : fields)
      elements.back().numbers.push_back(number(field));
  }

  void read_set(const std::vector<std::string> &fields) {
    std::vector<std::size_t> &members = set_named(options["elset"]).elements;
    if (!options.contains("generate")) {
      for (const std::string &field : fields)
        std::ranges::copy(elements_of(field, false), std::back_inserter(members));
      return;
    }
    const std::size_t first = number(fields[0]), last = number(fields.size() > 1 ? fields[1] : "");
    const std::size_t step = fields.size() > 2 ? number(fields[2]) : 1;
    if (step == 0 || last < first || (last - first) / step > 100'000'000)
      origin.fail("This is not a range of elements. Save or copy the file again.");
    for (std::size_t element = first; element <= last; element += step)
      members.push_back(element);
  }

  /// Writers name every block, so such a name counts only for elements that have no other.
  void add_groups() {
    std::set<std::size_t> named;
    for (const SurfacePart &part : surfaces)
      for (const std::size_t element : part.elements) {
        if (part.side == "spos" || part.side == "sneg") { // the element is the face
          builder.add_to_group(part.surface, element);
          named.insert(element);
          continue;
        }
        const std::vector<std::string_view> sides = abaqus_sides(builder.block_of(element));
        const std::size_t side = part.side.size() == 2 ? part.side[1] - '1' : sides.size();
        if (side >= sides.size())
          part.origin.fail(
              fmt::format("Element {} has no side {}. Name one, such as S1.", element, in_quotes(part.side)));
        builder.add_face_to_group(part.surface, element, sides[side]);
      }
    for (const bool are_blocks : {false, true})
      for (const auto &[key, set] : sets)
        if (set.is_block == are_blocks && (set.is_block || !set.is_part_of_surface))
          for (const std::size_t element : set.elements)
            if (named.insert(element).second || !are_blocks)
              builder.add_to_group(set.name, element);
  }

  Origin origin; ///< of the present line
  ModelBuilder builder;
  std::string keyword;
  std::map<std::string, std::string> options;
  std::map<std::string, unsigned> counts; ///< of some keywords
  const ElementLayout *layout = nullptr;
  std::vector<Element> elements;
  std::map<std::string, ElementSet> sets;
  std::vector<SurfacePart> surfaces;
};

} // namespace

GmshModel read_abaqus_model(const std::string &text, const Origin &origin) {
  return AbaqusReader(origin).read(text);
}

} // namespace khamsin::internal
