#pragma once

#include <khamsin/internal/base/basis.h>
#include <khamsin/internal/base/vector3.h>
#include <khamsin/internal/mesh/gmsh/vetted_msh_file.h>

namespace khamsin::internal {

/// Elements of one type.
struct ElementBlock {
  int type = 0; ///< Gmsh's number
  std::string type_name;
  unsigned dim = 2;
  unsigned order = 1;
  unsigned n_vertices = 0;
  std::vector<Vector3> reference_nodes; ///< the vertices first
  std::vector<std::size_t> numbers;
  std::vector<std::uint32_t> nodes; ///< into GmshModel::nodes, element after element

  std::span<const std::uint32_t> nodes_of(std::size_t element) const {
    return {&nodes[element * reference_nodes.size()], reference_nodes.size()};
  }
  /// Entry (i, j) is the shape function of node j at points[i]; of vertex j in the straight element if
  /// `linear`.
  Table shape_values(const std::vector<Vector3> &points, bool linear) const;
};

struct PhysicalGroup {
  std::string name; ///< its number if it has none
  std::vector<ElementBlock> blocks;
};

/// A physical group of the highest dimension.
struct Region {
  std::string name;                 ///< its number if it has none
  std::vector<std::size_t> numbers; ///< of its elements, ascending
};

/// What a file of any format holds, in Gmsh's types of element.
struct GmshModel {
  unsigned dim = 0; ///< the highest of any element
  std::vector<Vector3> nodes;
  std::vector<ElementBlock> blocks;       ///< of dimension dim
  std::vector<PhysicalGroup> face_groups; ///< of dimension dim - 1, by rising number
  std::vector<Region> regions;
  std::vector<std::pair<unsigned, std::string>> declared_groups; ///< the dimension of each name in the file
  std::vector<std::string> warnings;

  bool are_regions_chosen = false;
  std::vector<bool> is_node_dropped; ///< if so: whether an element that was left out has it

  /// The first that holds an element; regions.size() if none does.
  std::uint32_t region_of(std::size_t element_number) const;
};

// These start Gmsh and leave it running, so call them in a child process.

/// A block without elements.
ElementBlock block_of_type(int type);

/// What a format's numbers for sets of elements mean.
enum class Entities {
  have_groups, ///< parts of the geometry, which groups list
  are_groups,
  are_blocks ///< structured blocks, each with its own nodes
};

/// Throws InputError for what Gmsh rejects.
GmshModel load_gmsh_model(const VettedMshFile &file, Entities entities, const Origin &origin);

} // namespace khamsin::internal
