#pragma once

#include <khamsin/internal/mesh/gmsh/gmsh_model.h>

#include <map>
#include <unordered_map>

namespace khamsin::internal {

/// A type of element as a format lists its nodes.
struct ElementLayout {
  int gmsh_type;
  /// For each node, the vertices (in Gmsh's numbers) amid which it lies: "0 1 01" is a line of order 2.
  std::string_view nodes;

  std::size_t n_nodes() const;
};

/// The layout that VTK and Abaqus share for so many nodes, of order 1 or 2; null if there is none.
const ElementLayout *usual_layout(unsigned dim, std::size_t n_nodes);

/// Collects nodes, elements and groups under a file's own numbers. It starts Gmsh, so use it in a child
/// process. Throws InputError for numbers that are repeated or unknown.
class ModelBuilder {
public:
  explicit ModelBuilder(Origin origin) : origin(std::move(origin)) {}

  void add_node(std::size_t number, const Vector3 &position);
  void add_element(std::size_t number, const ElementLayout &layout, const std::vector<std::size_t> &nodes);
  /// Makes it part of a region or a boundary, as its dimension turns out.
  void add_to_group(const std::string &group, std::size_t element);
  /// The face with some of an element's vertices, given as in ElementLayout, in order round the face.
  void add_face_to_group(const std::string &group, std::size_t element, std::string_view vertices);
  const ElementBlock &block_of(std::size_t element) const { return blocks.at(place_of(element).first); }

  GmshModel finish();

private:
  using Place = std::pair<int, std::size_t>; ///< a type, and an index in its block
  const Place &place_of(std::size_t element) const;
  ElementBlock &group_block(const std::string &group, int type);

  Origin origin;
  std::vector<Vector3> positions;
  std::unordered_map<std::size_t, std::uint32_t> node_indices;
  std::unordered_map<std::size_t, Place> places;
  std::map<int, ElementBlock> blocks;
  std::map<std::pair<int, std::string_view>, std::vector<unsigned>> node_orders;
  std::vector<PhysicalGroup> groups;
};

} // namespace khamsin::internal
