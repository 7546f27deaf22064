#pragma once

#include <khamsin/internal/coupling/subcell_mortars.h>
#include <khamsin/internal/coupling/symmetry_planes.h>

namespace khamsin::internal {

/// Smooths a source by the heat equation, in finite volumes on the nodes' own subcells, so that its integral
/// is kept. Nothing passes through boundaries; at symmetry planes the vector meets its mirror image.
class SourceDiffusion {
public:
  /// Across thin cells the length is cut to this many cell widths, which bounds the cost.
  static constexpr double most_cell_widths = 10;

  /// Collective. `length` is the standard deviation that a point source gains along each axis.
  SourceDiffusion(const DgSpace &space, const SymmetryPlanes &planes, double length);
  SourceDiffusion(const SourceDiffusion &) = delete;
  SourceDiffusion &operator=(const SourceDiffusion &) = delete;

  /// Collective among neighbours. The field has a vector and two scalars.
  void apply(SparseNodalField &density);

  /// Owned cells in which the length is cut.
  std::uint64_t n_limited_cells() const { return n_limited; }

private:
  template <unsigned dim>
  NodalField half_resistances(double length);
  void connect_faces(const NodalField &resistances, const SymmetryPlanes &planes);
  void close_boundary(CellIndex cell, unsigned face, const SymmetryPlanes &planes);
  double fastest_decay() const;
  void choose_stages(double time);
  template <unsigned dim>
  void sum_fluxes(std::size_t batch);
  template <unsigned dim>
  void run_stages(NodalField &density);

  /// Two neighbouring nodes of a cell.
  struct NodePair {
    unsigned lower;
    unsigned upper;
    unsigned axis;
  };

  const DgSpace &space;
  FaceLinks links;
  SubcellMortars mortars;
  FaceTraces traces;
  std::uint64_t n_limited = 0;

  std::vector<NodePair> pairs;
  std::vector<Simd> pair_conductances;         ///< by batch and pair
  std::vector<Simd> face_conductances;         ///< by batch, face and face node
  std::vector<Vector3Of<Simd>> mirror_normals; ///< by batch and face; zero but at symmetry planes
  NodalField inverse_volumes;

  double stage_time = 0;
  std::vector<double> stage_weights;
  NodalField term;
  NodalField next_term;
  NodalField difference;
  std::vector<Simd> fluxes;
  std::vector<Simd> trace;
};

} // namespace khamsin::internal
