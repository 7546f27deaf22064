#include <khamsin/internal/mesh/gmsh/gmsh_model.h>

#include <khamsin/internal/input/text_reader.h>

#include <fmt/core.h>
#include <gmsh.h>

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

namespace khamsin::internal {
namespace {

using IndexOfNodeTag = std::unordered_map<std::size_t, std::uint32_t>;

void start_gmsh() {
  static bool is_running = false;
  if (!std::exchange(is_running, true))
    gmsh::initialize(0, nullptr, /* readConfigFiles, which are scripts */ false);
}

// For prisms beyond order 2, Gmsh reports an error about a table that their shape functions do not need.
void ignore_gmsh_errors() {
  gmsh::option::setNumber("General.AbortOnError", 0);
}

/// Its readers of other formats skip the elements that they do not know, with no more than a warning.
std::string first_gmsh_warning() {
  std::vector<std::string> log;
  gmsh::logger::get(log);
  const auto warning =
      std::ranges::find_if(log, [](const auto &line) { return line.starts_with("Warning"); });
  return warning == log.end() ? "" : *warning;
}

void open_in_gmsh(const VettedMshFile &file, const Origin &origin) {
  start_gmsh();
  gmsh::clear();
  gmsh::logger::start();
  // In version 2 each element names its own group, but Gmsh keeps groups by entity, and other programs give
  // all elements the same entity. So read the group as the entity.
  gmsh::option::setNumber("Mesh.SwitchElementTags", file.is_before_version_4() ? 1 : 0);
  bool failed = false;
  try {
    gmsh::merge(file.path().string());
  } catch (...) { // the type differs between versions of Gmsh
    failed = true;
  }
  std::string complaint;
  gmsh::logger::getLastError(complaint);
  if (const std::string warning = first_gmsh_warning();
      !file.is_msh() && complaint.empty() && !warning.empty())
    origin.fail(
        fmt::format("Gmsh cannot read all of the mesh file ({}). If it is not damaged, export the mesh "
                    "for Gmsh or Abaqus.",
                    warning));
  if (!failed && complaint.empty())
    return;
  if (complaint.starts_with("Could not create element"))
    origin.fail(
        fmt::format("Gmsh cannot read this kind of element ({}). If the file is not damaged, save it with "
                    "complete elements: Mesh.SecondOrderIncomplete = 0.",
                    complaint));
  // A complaint that only names the copy would mislead.
  const bool is_telling = !complaint.empty() && complaint.find(file.path().string()) == std::string::npos;
  origin.fail(fmt::format("The mesh file is damaged{}. Save or copy it again.",
                          is_telling ? " (" + complaint + ")" : ""));
}

std::vector<Vector3> as_points(const std::vector<double> &coordinates, unsigned n_components) {
  std::vector<Vector3> points(coordinates.size() / n_components, Vector3{});
  for (std::size_t i = 0; i < coordinates.size(); ++i)
    points[i / n_components][i % n_components] = coordinates[i];
  return points;
}

/// Of all entities if `entity` is -1.
void add_element_blocks(std::vector<ElementBlock> &blocks, int dim, int entity,
                        const IndexOfNodeTag &index_of_tag) {
  std::vector<int> types;
  std::vector<std::vector<std::size_t>> numbers, node_tags;
  gmsh::model::mesh::getElements(types, numbers, node_tags, dim, entity);
  for (std::size_t i = 0; i < types.size(); ++i) {
    ElementBlock &block = blocks.emplace_back(block_of_type(types[i]));
    block.numbers = std::move(numbers[i]);
    for (const std::size_t tag : node_tags[i])
      block.nodes.push_back(index_of_tag.at(tag));
  }
}

std::vector<int> groups_of_entity(int dim, int entity, bool entities_are_groups) {
  int parent_dim = -1, parent = -1; // Gmsh cuts the entities of a partitioned mesh into new ones
  gmsh::model::getParent(dim, entity, parent_dim, parent);
  if (parent_dim > dim) // between two partitions
    return {};
  std::vector<int> numbers{parent_dim == dim ? parent : entity};
  if (!entities_are_groups)
    gmsh::model::getPhysicalGroupsForEntity(dim, entity, numbers);
  return numbers;
}

std::string name_of_group(int dim, int number) {
  std::string undecoded, name;
  gmsh::model::getPhysicalName(dim, number, undecoded);
  TextReader::from_bytes(undecoded, "").next_line(name);
  return name.empty() ? std::to_string(number) : name;
}

/// By rising number, without the empty ones.
std::vector<PhysicalGroup> read_physical_groups(int dim, bool entities_are_groups,
                                                const IndexOfNodeTag &index_of_tag) {
  gmsh::vectorpair entities;
  gmsh::model::getEntities(entities, dim);
  std::map<int, PhysicalGroup> by_number;
  for (const auto &entity : entities) {
    for (const int number : groups_of_entity(dim, entity.second, entities_are_groups))
      if (number != 0)
        add_element_blocks(by_number[std::abs(number)].blocks, dim, entity.second, index_of_tag);
  }
  std::vector<PhysicalGroup> groups;
  for (auto &[number, group] : by_number)
    if (std::any_of(group.blocks.begin(), group.blocks.end(),
                    [](const ElementBlock &block) { return !block.numbers.empty(); }))
      groups.push_back({name_of_group(dim, number), std::move(group.blocks)});
  return groups;
}

Region as_region(const PhysicalGroup &group) {
  Region region{group.name, {}};
  for (const ElementBlock &block : group.blocks)
    region.numbers.insert(region.numbers.end(), block.numbers.begin(), block.numbers.end());
  std::sort(region.numbers.begin(), region.numbers.end());
  return region;
}

} // namespace

ElementBlock block_of_type(int type) {
  start_gmsh();
  ignore_gmsh_errors();
  ElementBlock block;
  block.type = type;
  int dim = 0, order = 0, n_nodes = 0, n_primary_nodes = 0;
  std::vector<double> coordinates;
  gmsh::model::mesh::getElementProperties(type, block.type_name, dim, order, n_nodes, coordinates,
                                          n_primary_nodes);
  block.dim = dim;
  block.order = order;
  block.n_vertices = n_primary_nodes;
  block.reference_nodes = as_points(coordinates, dim);
  return block;
}

Table ElementBlock::shape_values(const std::vector<Vector3> &points, bool linear) const {
  std::vector<double> coordinates;
  for (const Vector3 &point : points)
    coordinates.insert(coordinates.end(), {point[0], point[1], point[2]});
  Table table(points.size(), linear ? n_vertices : reference_nodes.size());
  int n_components = 0, n_orientations = 0;
  // Gmsh's numbers for the straight elements, by the number of their vertices.
  const int straight_type =
      dim == 2 ? (n_vertices == 3 ? 2 : 3) : std::array{4, 7, 6, 0, 5}.at(n_vertices - 4);
  gmsh::model::mesh::getBasisFunctions(linear ? straight_type : type, coordinates, "Lagrange", n_components,
                                       table.values, n_orientations);
  return table;
}

std::uint32_t GmshModel::region_of(std::size_t element_number) const {
  const auto holds = [element_number](const Region &region) {
    return element_number <= region.numbers.back() && element_number >= region.numbers.front() &&
           std::binary_search(region.numbers.begin(), region.numbers.end(), element_number);
  };
  return static_cast<std::uint32_t>(std::find_if(regions.begin(), regions.end(), holds) - regions.begin());
}

GmshModel load_gmsh_model(const VettedMshFile &file, Entities entities, const Origin &origin) {
  open_in_gmsh(file, origin);
  ignore_gmsh_errors();
  if (entities == Entities::are_blocks)
    gmsh::model::mesh::removeDuplicateNodes();
  const bool are_groups = entities == Entities::are_groups || file.is_before_version_4();
  std::vector<std::size_t> tags;
  std::vector<double> coordinates, parametric;
  gmsh::model::mesh::getNodes(tags, coordinates, parametric, -1, -1, false, false);
  IndexOfNodeTag index_of_tag;
  for (std::uint32_t i = 0; i < tags.size(); ++i)
    if (!index_of_tag.emplace(tags[i], i).second)
      origin.fail(fmt::format("The mesh file defines node {} twice. Save it again with Gmsh.", tags[i]));

  GmshModel model;
  model.nodes = as_points(coordinates, 3);
  for (int dim = 3; dim >= 2 && model.blocks.empty(); --dim) {
    add_element_blocks(model.blocks, dim, -1, index_of_tag);
    if (!model.blocks.empty()) {
      model.dim = dim;
      model.face_groups = read_physical_groups(dim - 1, are_groups, index_of_tag);
      for (const PhysicalGroup &group : read_physical_groups(dim, are_groups, index_of_tag))
        model.regions.push_back(as_region(group));
    }
  }
  for (const auto &[dim, number] : file.named_groups())
    model.declared_groups.emplace_back(dim, name_of_group(dim, number));
  return model;
}

} // namespace khamsin::internal
