#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/mesh/forest/leaves.h>

#include <memory>

namespace khamsin::internal {

enum class LevelChange : std::int8_t { coarsen = -1, keep = 0, refine = 1 };

/// The distributed deal.II triangulation, which decides what cells exist and which rank owns them.
class Forest {
public:
  /// The base mesh, in equal numbers of cells. Collective, as are all members that change it.
  Forest(const Topology &topology, const Communicator &communicator);
  ~Forest();

  /// Why the level of its cells cannot vary, as a clause; empty if it can.
  const std::string &obstacle_to_adaptation() const;

  /// Changes cells by one level, refines more until touching cells differ by one level at most, and divides
  /// the mesh anew. `weight` is asked for the cells that result, on the rank that held their predecessors.
  /// `changes` are by owned cell, and may be empty, as may `weight`.
  void adapt(std::vector<LevelChange> changes, const std::function<unsigned(CellId)> &weight);
  /// Makes the base mesh into that whose leaves are `cells` of all ranks together.
  void grow(const std::vector<CellId> &cells);
  /// Gives each rank so many cells, provided that a forest had divided them so.
  void divide(const std::vector<std::uint64_t> &n_cells);

  const Leaves &leaves() const { return known; }
  /// Of the leaf at the first corner of `cell`, which need not exist itself.
  int owner(CellId cell) const;
  /// Of the cell's base cell, along p4est's space-filling curve.
  std::uint64_t place(CellId cell) const;

  /// `dim` must be the mesh's. Its cells are straight; the curvature is in CellGeometry.
  template <int dim>
  const dealii::Triangulation<dim, dim> &triangulation() const;

private:
  class Trees;
  template <int dim>
  class TreesIn;
  /// The place of the base cell, and the Z-order position of the first corner within it.
  using CurvePoint = std::pair<std::uint64_t, std::uint64_t>;

  CurvePoint curve_point(CellId cell) const;
  void read_trees();

  const Topology &topology;
  Communicator ranks;
  std::unique_ptr<Trees> trees;
  std::vector<CellIndex> tree_of_coarse_cell;
  Leaves known;
  std::vector<CurvePoint> rank_starts;
};

} // namespace khamsin::internal
