#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/mesh/topology.h>

#include <memory>

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
}

namespace khamsin::internal {

class Forest;

/// Collective. Gives the weight of each cell that this rank owns while all ranks have equally many.
using CellWeigher = std::function<std::vector<std::uint32_t>(const Forest &even_forest)>;

/// The deal.II triangulation, and with it p4est's division of the cells among the ranks.
class Forest {
public:
  /// The ranks get equal weights; without `weigh`, equal numbers of cells.
  Forest(const Topology &topology, const Communicator &communicator, const CellWeigher &weigh = {});
  ~Forest();

  /// This rank's cells, along p4est's space-filling curve.
  const std::vector<CellId> &owned_cells() const { return owned; }
  int owner(CellId cell) const;

  /// `dim` must be the mesh's. Its cells are straight; the curvature is in CellGeometry.
  template <int dim>
  const dealii::Triangulation<dim, dim> &triangulation() const;

private:
  template <int dim>
  void build(const Communicator &communicator, const CellWeigher &weigh);
  template <int dim>
  void list_owned_cells(const Communicator &communicator);
  /// Along the curve.
  std::uint64_t place(CellId cell) const;
  /// Follows CoarseMesh::owners, and makes no triangulation.
  void adopt_owners(const Communicator &communicator);

  struct Triangulations;
  const Topology &topology;
  std::unique_ptr<Triangulations> triangulations;
  std::vector<CellIndex> tree_of_coarse_cell;
  std::vector<std::uint64_t> rank_ends; ///< along the curve
  std::vector<CellId> owned;
};

} // namespace khamsin::internal
