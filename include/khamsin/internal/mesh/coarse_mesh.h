#pragma once

#include <khamsin/internal/base/isometry.h>
#include <khamsin/internal/input/origin.h>
#include <khamsin/internal/mesh/reference_cell.h>

#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <vector>

namespace khamsin::internal {

using CellIndex = std::uint32_t;
inline constexpr CellIndex no_cell = std::numeric_limits<CellIndex>::max();
inline constexpr CellIndex unknown_cell = no_cell - 1; ///< beyond the halo

/// The level of what lies across a face that is no boundary.
enum class Beyond : std::uint8_t { same, coarser, finer, unknown };

/// One side of a cell: other cells, or a boundary.
struct Face {
  /// Set across periodic faces too, where it may be the cell itself. Of finer cells, the first.
  CellIndex neighbour = no_cell;
  std::uint16_t boundary = 0; ///< into boundary_names, if at_boundary()
  std::uint16_t transform =
      0;               ///< into transforms; takes this cell's points to the neighbour's. 0 unless periodic
  FacePairing pairing; ///< as if the neighbour were of the same level
  bool is_thin_wall = false; ///< a boundary face with fluid right behind it
  Beyond beyond = Beyond::same;
  std::uint8_t subface = 0; ///< which of a coarser neighbour's subfaces this is, in that cell's numbering
  std::uint32_t first_finer = 0; ///< where Mesh lists the finer neighbours

  bool at_boundary() const { return neighbour == no_cell; }
  bool is_hanging() const { return beyond == Beyond::coarser || beyond == Beyond::finer; }
};

struct FileGroups;

/// The unrefined, conforming mesh, the same on every rank. Cells are right-handed; in 2D they lie in z = 0.
struct CoarseMesh {
  unsigned dim = 2;
  unsigned order = 1;       ///< of the polynomials that represent `position` in each base cell
  unsigned refinements = 0; ///< which make the base mesh
  bool will_adapt = false;  ///< if not, the forest may spare itself the joining of very many periodic faces
  double depth = 1;         ///< of the slab that a 2D run stands for; 1 in 3D
  Origin origin;

  std::vector<Vector3> vertices; ///< all in use
  /// In 2D, neighbours agree on the direction of their common edge, as deal.II requires.
  std::vector<std::array<std::uint32_t, 8>> cell_vertices;
  std::vector<std::array<Face, 6>> cell_faces;
  /// Maps a cell's reference points to space; continuous between cells.
  std::function<Vector3(CellIndex cell, const Vector3 &reference)> position;
  /// For messages: each cell's element number in the user's file. Empty for generated meshes.
  std::vector<std::size_t> element_numbers;

  std::vector<std::string> boundary_names; ///< those with faces that are not periodic
  std::vector<std::string> periodic_names;
  std::vector<Isometry> transforms{Isometry{}};

  std::shared_ptr<const FileGroups> file_groups; ///< null unless the mesh comes from a file
  std::vector<std::string> warnings;
};

} // namespace khamsin::internal
