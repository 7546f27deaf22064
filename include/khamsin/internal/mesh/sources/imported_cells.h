#pragma once

#include <khamsin/internal/base/basis.h>
#include <khamsin/internal/mesh/sources/file_groups.h>

namespace khamsin::internal {

struct ImportedCell {
  std::size_t element_number;
  std::array<std::uint32_t, 8> vertices;
  /// Two of the groups that each face is in: both the same if it is in one, both "unnamed" if in none.
  std::array<std::array<std::uint32_t, 2>, 6> groups;
  std::uint32_t region = 0; ///< into region_names
};

/// Quadrilaterals or hexahedra from a file or a triangulation, each with its own copy of its nodes.
struct ImportedCells {
  unsigned dim = 2;
  unsigned order = 1;
  std::vector<ImportedCell> cells;
  std::vector<Vector3> nodes; ///< at Gauss-Lobatto points, cell after cell
  std::vector<std::string> group_names;
  std::vector<std::string> region_names{};
  std::vector<FacelessGroup> faceless{};
  std::vector<std::string> warnings{};

  std::size_t nodes_per_cell() const { return power(order + 1, dim); }
  std::span<const Vector3> nodes_of(CellIndex cell) const {
    return {&nodes[cell * nodes_per_cell()], nodes_per_cell()};
  }
  /// `points` are the order + 1 Gauss-Lobatto points.
  Vector3 position(CellIndex cell, const Vector3 &reference, std::span<const double> points) const;

  /// Reverses the axes whose bits are set, then exchanges the first two if `swap`.
  void reorient(CellIndex cell, unsigned reversed_axes, bool swap);

  std::string to_bytes() const;
  static ImportedCells from_bytes(std::string_view bytes);
};

/// Gives `mesh` these cells and joins their faces. Throws InputError for cells that overlap.
void connect_imported_cells(CoarseMesh &mesh, const ImportedCells &imported);
/// Sets the vertices from mesh.position.
void place_vertices(CoarseMesh &mesh);

inline constexpr unsigned highest_imported_order = 7;
/// Of cells that stand for an exact shape: this follows a quarter of a circle to round-off.
inline constexpr unsigned highest_sampled_order = 12;

} // namespace khamsin::internal
