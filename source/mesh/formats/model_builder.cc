#include <khamsin/internal/mesh/formats/model_builder.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Gmsh's index for each of the layout's nodes.
std::vector<unsigned> gmsh_indices(const ElementLayout &layout, const ElementBlock &block) {
  std::vector<unsigned> indices;
  for (std::string_view rest = layout.nodes; !rest.empty();) {
    const std::string_view vertices = rest.substr(0, rest.find(' '));
    rest.remove_prefix(std::min(vertices.size() + 1, rest.size()));
    Vector3 place{};
    for (const char vertex : vertices)
      place += block.reference_nodes[vertex - '0'] / static_cast<double>(vertices.size());
    const auto nearest = std::ranges::min_element(block.reference_nodes, {},
                                                  [&](const Vector3 &node) { return norm(node - place); });
    indices.push_back(nearest - block.reference_nodes.begin());
  }
  return indices;
}

} // namespace

std::size_t ElementLayout::n_nodes() const {
  return 1 + std::ranges::count(nodes, ' ');
}

const ElementLayout *usual_layout(unsigned dim, std::size_t n_nodes) {
  static const std::array<std::vector<ElementLayout>, 3> layouts{
      {{{1, "0 1"}, {8, "0 1 01"}},
       {{2, "0 1 2"},
        {3, "0 1 2 3"},
        {9, "0 1 2 01 12 20"},
        {16, "0 1 2 3 01 12 23 30"},
        {10, "0 1 2 3 01 12 23 30 0123"}},
       {{4, "0 1 2 3"},
        {7, "0 1 2 3 4"},
        {6, "0 1 2 3 4 5"},
        {5, "0 1 2 3 4 5 6 7"},
        {11, "0 1 2 3 01 12 20 03 13 23"},
        {19, "0 1 2 3 4 01 12 23 30 04 14 24 34"},
        {18, "0 1 2 3 4 5 01 12 20 34 45 53 03 14 25"},
        {13, "0 1 2 3 4 5 01 12 20 34 45 53 03 14 25 0143 1254 2035"},
        {17, "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37"}}}};
  const std::vector<ElementLayout> &choices = layouts.at(dim - 1);
  const auto found = std::ranges::find(choices, n_nodes, &ElementLayout::n_nodes);
  return found == choices.end() ? nullptr : &*found;
}

void ModelBuilder::add_node(std::size_t number, const Vector3 &position) {
  if (!node_indices.emplace(number, positions.size()).second)
    origin.fail(fmt::format("The mesh file defines node {} twice. Save it again.", number));
  positions.push_back(position);
}

void ModelBuilder::add_element(std::size_t number, const ElementLayout &layout,
                               const std::vector<std::size_t> &nodes) {
  if (!blocks.contains(layout.gmsh_type))
    blocks.emplace(layout.gmsh_type, block_of_type(layout.gmsh_type));
  ElementBlock &block = blocks.at(layout.gmsh_type);
  std::vector<unsigned> &order = node_orders[{layout.gmsh_type, layout.nodes}];
  if (order.empty())
    order = gmsh_indices(layout, block);
  if (nodes.size() != order.size())
    origin.fail(fmt::format("The mesh file is damaged: element {} has {} nodes, and its type has {}. Save or "
                            "copy it again.",
                            number, nodes.size(), order.size()));
  if (!places.emplace(number, Place{layout.gmsh_type, block.numbers.size()}).second)
    origin.fail(fmt::format("The mesh file defines element {} twice. Save it again.", number));
  block.numbers.push_back(number);
  const std::size_t first = block.nodes.size();
  block.nodes.resize(first + nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const auto index = node_indices.find(nodes[i]);
    if (index == node_indices.end())
      origin.fail(
          fmt::format("The mesh file is damaged: element {} has node {}, which is not defined. Save or "
                      "copy it again.",
                      number, nodes[i]));
    block.nodes[first + order[i]] = index->second;
  }
}

const ModelBuilder::Place &ModelBuilder::place_of(std::size_t element) const {
  const auto place = places.find(element);
  if (place == places.end())
    origin.fail(fmt::format("The mesh file is damaged: a set lists element {}, which is not defined. Save or "
                            "copy it again.",
                            element));
  return place->second;
}

ElementBlock &ModelBuilder::group_block(const std::string &group, int type) {
  const auto named = std::ranges::find(groups, group, &PhysicalGroup::name);
  std::vector<ElementBlock> &own =
      (named == groups.end() ? groups.emplace_back(PhysicalGroup{group, {}}) : *named).blocks;
  const auto typed = std::ranges::find(own, type, &ElementBlock::type);
  return typed == own.end() ? own.emplace_back(block_of_type(type)) : *typed;
}

void ModelBuilder::add_to_group(const std::string &group, std::size_t element) {
  const auto [type, index] = place_of(element);
  ElementBlock &block = group_block(group, type);
  block.numbers.push_back(element);
  std::ranges::copy(blocks.at(type).nodes_of(index), std::back_inserter(block.nodes));
}

void ModelBuilder::add_face_to_group(const std::string &group, std::size_t element,
                                     std::string_view vertices) {
  const auto [type, index] = place_of(element);
  ElementBlock &block =
      group_block(group, usual_layout(vertices.size() == 2 ? 1 : 2, vertices.size())->gmsh_type);
  block.numbers.push_back(element);
  for (const char vertex : vertices)
    block.nodes.push_back(blocks.at(type).nodes_of(index)[vertex - '0']);
}

GmshModel ModelBuilder::finish() {
  GmshModel model;
  model.nodes = std::move(positions);
  for (const auto &entry : blocks)
    model.dim = std::max(model.dim, entry.second.dim > 1 ? entry.second.dim : 0);
  for (auto &entry : blocks)
    if (entry.second.dim == model.dim)
      model.blocks.push_back(std::move(entry.second));
  for (PhysicalGroup &group : groups) {
    Region region{group.name, {}};
    for (const ElementBlock &block : group.blocks)
      if (block.dim == model.dim)
        region.numbers.insert(region.numbers.end(), block.numbers.begin(), block.numbers.end());
    std::ranges::sort(region.numbers);
    if (!region.numbers.empty())
      model.regions.push_back(std::move(region));
    std::erase_if(group.blocks, [&](const ElementBlock &block) { return block.dim + 1 != model.dim; });
    if (!group.blocks.empty())
      model.face_groups.push_back(std::move(group));
  }
  return model;
}

} // namespace khamsin::internal
