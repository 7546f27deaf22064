#pragma once

#include <khamsin/internal/fluid/fluid_operator.h>
#include <khamsin/internal/mesh/geometry/box_tree.h>

namespace khamsin::internal {

/// The gas that enters through one inlet, known all over it on every rank, as an injector needs it.
class InletGas {
public:
  /// Collective.
  InletGas(const DgSpace &space, FluidBoundary condition, unsigned boundary, FluidOperator &fluid,
           const FluidState &state);

  /// Takes what the inlet does not hold from the present state. Collective.
  void update(double time);

  /// At a point of the inlet. Until the first update it is a likely state, for the injector's checks.
  FluidPoint at(const Vector3 &point, double time) const;

private:
  struct InletFace {
    CellGeometry geometry;
    unsigned face;
    double size;
  };
  struct Place {
    std::size_t face;
    Vector3 reference;
  };
  static constexpr std::size_t n_values = 6; ///< momentum, density, pressure and temperature

  std::vector<BoundingBox> gather_faces();
  Place locate(const Vector3 &point) const;
  FluidPoint interpolate(const Place &place) const;

  const DgSpace &space;
  FluidBoundary condition;
  unsigned boundary;
  FluidOperator &fluid;
  const FluidState &state;
  std::vector<InletFace> faces; ///< of all ranks
  std::size_t first_own_face = 0;
  double area = 0;
  BoxTree boxes;
  std::vector<double> values; ///< by face and node; none before the first update
};

} // namespace khamsin::internal
