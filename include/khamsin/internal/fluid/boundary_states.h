#pragma once

#include <khamsin/internal/fluid/flow_variables.h>
#include <khamsin/internal/fluid/prescribed_face.h>

namespace khamsin::internal {

/// Imposes boundary conditions weakly, as the outer states of the face flux.
template <unsigned dim>
class BoundaryStates {
public:
  /// One condition for each of the mesh's boundary names. Collective.
  BoundaryStates(const DgSpace &space, std::vector<FluidBoundary> conditions, const EquationOfState &gas);

  /// Evaluates the states that depend on time. Collective if there are any.
  void set_time(double time);

  /// In the lanes where `face` is a boundary, turns `trace` from the cell's own values into the outer state.
  void apply(std::size_t batch, unsigned face, const Simd *conserved, Simd *trace) const {
    if (const std::uint32_t entry = entry_of_face[batch * n_faces(dim) + face]; entry != interior)
      apply(batch_faces[entry], conserved, trace);
  }

private:
  static constexpr std::uint32_t interior = std::numeric_limits<std::uint32_t>::max();

  struct BatchFace {
    std::size_t batch;
    unsigned face;
    SimdMask is_solid, has_outer_state, is_outflow, is_pressure_outlet;
    std::vector<Simd> prescribed; ///< conserved variables by face node
  };

  void add_face(std::size_t batch, unsigned face);
  void evaluate(const PrescribedFace &face, double time);
  void apply(const BatchFace &face, const Simd *conserved, Simd *trace) const;
  Conserved<dim> outflow_state(const BatchFace &face, unsigned face_node, const Simd *conserved) const;

  const DgSpace &space;
  std::vector<FluidBoundary> conditions;
  EquationOfState gas;
  bool depends_on_time = false;
  std::vector<std::uint32_t> entry_of_face;
  std::vector<BatchFace> batch_faces;
  std::vector<PrescribedFace> unsteady_faces;
};

} // namespace khamsin::internal
