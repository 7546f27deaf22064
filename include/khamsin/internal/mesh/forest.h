#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/mesh/topology.h>

#include <memory>

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
}

namespace khamsin::internal {

/// A stretch of p4est's space-filling curve, from the end of the one before.
struct CurvePiece {
  std::uint64_t end;
  int owner;
};

/// The deal.II triangulation, and the division of its cells among the ranks.
class Forest {
public:
  /// Without `pieces`, the division is p4est's, into equal numbers of cells.
  Forest(const Topology &topology, const Communicator &communicator, std::vector<CurvePiece> pieces = {});
  ~Forest();

  /// This rank's cells, along p4est's space-filling curve.
  const std::vector<CellId> &owned_cells() const { return owned; }
  int owner(CellId cell) const;
  /// Along the curve.
  std::uint64_t place(CellId cell) const;
  /// The triangulation always keeps p4est's division.
  int owner_in_triangulation(CellId cell) const;

  /// `dim` must be the mesh's. Its cells are straight; the curvature is in CellGeometry.
  template <int dim>
  const dealii::Triangulation<dim, dim> &triangulation() const;

private:
  template <int dim>
  void build(const Communicator &communicator);
  /// Follows CoarseMesh::owners, and makes no triangulation.
  void adopt_owners(const Communicator &communicator);

  struct Triangulations;
  const Topology &topology;
  std::unique_ptr<Triangulations> triangulations;
  std::vector<CellIndex> tree_of_coarse_cell;
  std::vector<std::uint64_t> rank_ends; ///< along the curve, in the triangulation
  std::vector<CurvePiece> pieces;
  std::vector<CellId> owned;
};

} // namespace khamsin::internal
