#pragma once

#include <khamsin/internal/fluid/prescribed_face.h>
#include <khamsin/internal/fluid/viscous_flux.h>

namespace khamsin::internal {

/// The viscous conditions on one face of a batch, some of whose lanes lie on the boundary.
template <unsigned dim>
struct ViscousBoundaryFace {
  SimdMask is_boundary, slips, sticks, is_isothermal, has_outer_state, is_outflow;
  std::vector<Diffused<dim>> wall_values; ///< by face node

  /// On entry `jump` leads from the cell's values halfway to the inviscid outer state; on return, to the
  /// boundary's values.
  void correct_jump(unsigned face_node, const Simd *area, const Simd *own, Simd *jump) const;

  /// The force and conducted heat through `area`, in all lanes.
  Diffused<dim> flux(const Diffusivities &fluid, DiffusedGradient<dim> gradient, const Simd *area) const;
};

template <unsigned dim>
class ViscousBoundaries {
public:
  /// One condition for each of the mesh's boundary names. Collective.
  ViscousBoundaries(const DgSpace &space, std::vector<FluidBoundary> all_conditions, double isochoric_heat);

  /// Evaluates the walls' values that depend on time. Collective if there are any.
  void set_time(double time);
  /// The same for one face, without checks and so without communication.
  void set_time(double time, CellIndex cell, unsigned face);

  /// Null where no lane lies on the boundary.
  const ViscousBoundaryFace<dim> *find(std::size_t batch, unsigned face) const {
    return batch_faces[batch * n_faces(dim) + face].get();
  }

private:
  void add_face(std::size_t batch, unsigned face);
  void evaluate(const PrescribedFace &wall, double time);
  void check(const PrescribedFace &wall, double time) const;

  const DgSpace &space;
  std::vector<FluidBoundary> conditions;
  double isochoric_heat;
  bool depends_on_time = false;
  std::vector<std::unique_ptr<ViscousBoundaryFace<dim>>> batch_faces;
  std::vector<PrescribedFace> unsteady_walls; ///< ascending by entry and lane
};

} // namespace khamsin::internal
