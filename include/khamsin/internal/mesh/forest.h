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
  /// All that is the same for every division.
  struct Trees;

  /// An empty `division` stands for p4est's, into equal numbers of cells. `earlier`, from a forest of the
  /// same mesh, saves building the trees again.
  Forest(const Topology &topology, const Communicator &communicator, std::vector<CurvePiece> division = {},
         std::shared_ptr<const Trees> earlier = nullptr);

  const std::shared_ptr<const Trees> &trees() const { return shared_trees; }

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
  const Topology &topology;
  std::shared_ptr<const Trees> shared_trees;
  std::vector<CurvePiece> pieces;
  std::vector<CellId> owned;
};

} // namespace khamsin::internal
