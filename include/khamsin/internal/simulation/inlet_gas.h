#pragma once

#include <khamsin/internal/fluid/fluid_operator.h>
#include <khamsin/internal/mesh/geometry/box_tree.h>
#include <khamsin/internal/particles/seeding/base_faces.h>

namespace khamsin::internal {

/// The gas that enters through one inlet, known all over it on every rank, as an injector needs it.
class InletGas {
public:
  /// Collective.
  InletGas(const DgSpace &space, FluidBoundary condition, unsigned boundary, FluidOperator &fluid,
           const FluidState &state);

  /// Takes what the inlet does not hold from the present state. Collective.
  void update(double time);

  /// At a point of the inlet. Until the first update it is a likely state, for the injector's checks, and
  /// the same to the last bit however the mesh is adapted.
  FluidPoint at(const Vector3 &point, double time) const;

private:
  /// A face of an active cell.
  struct ActiveFace {
    CellId cell;
    std::uint64_t face;
    std::size_t row; ///< in `values`
  };
  struct Place {
    std::size_t face;
    Vector3 reference;
  };
  static constexpr std::size_t n_values = 6; ///< momentum, density, pressure and temperature

  std::vector<BoundingBox> measure_base_faces();
  void gather_active_faces();
  /// On a base face.
  Place locate(const Vector3 &point) const;
  /// From there to the row of the active face.
  Place descend(const Place &place) const;
  FluidPoint interpolate(const Place &on_base) const;

  const DgSpace &space;
  FluidBoundary condition;
  unsigned boundary;
  FluidOperator &fluid;
  const FluidState &state;
  std::vector<BaseFace> faces;
  std::vector<double> face_sizes;
  std::vector<ActiveFace> active_faces; ///< of all ranks, by cell and face
  std::size_t first_own_face = 0;
  double area = 0;
  BoxTree boxes;
  std::vector<double>
      values; ///< by active face, in the order of the ranks, and node; none before the first update
};

} // namespace khamsin::internal
