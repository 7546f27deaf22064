#pragma once

#include <khamsin/internal/fluid/held_states.h>
#include <khamsin/internal/fluid/outflow_state.h>
#include <khamsin/internal/fluid/prescribed_face.h>

namespace khamsin::internal {

/// What an outer state is for. Diffusion feels a given velocity and temperature even where the fluid leaves.
enum class Terms { inviscid, viscous };

/// Imposes boundary conditions weakly, as the outer states of the face flux.
template <unsigned dim>
class BoundaryStates {
public:
  /// One condition for each of the mesh's boundary names. Collective.
  BoundaryStates(const DgSpace &space, std::vector<FluidBoundary> conditions, const EquationOfState &gas,
                 const Vector3 &gravity);

  /// Evaluates the states that depend on time. Collective if there are any.
  void set_time(double time);
  /// From now on, by so many Pa over what is given.
  void raise_held_pressures(double rise) { pressure_rise = rise; }

  /// In the lanes where `face` is a boundary, turns `trace` from the cell's own values into the outer state.
  void apply(std::size_t batch, unsigned face, const Simd *conserved, Simd *trace, Terms terms) const {
    if (const std::uint32_t entry = entry_of_face[batch * n_faces(dim) + face]; entry != interior)
      apply(batch_faces[entry], conserved, trace, terms);
  }

  /// The lanes in which `face` is a boundary.
  SimdMask lanes_at(std::size_t batch, unsigned face) const {
    const std::uint32_t entry = entry_of_face[batch * n_faces(dim) + face];
    if (entry == interior)
      return first_lanes(0);
    const BatchFace &found = batch_faces[entry];
    return found.is_solid | found.has_outer_state | found.is_outflow | found.is_held;
  }

  /// The lanes on an inlet or a pressure outlet; null if there are none.
  const SimdMask *held_lanes(std::size_t batch, unsigned face) const {
    const std::uint32_t entry = entry_of_face[batch * n_faces(dim) + face];
    return entry == interior || batch_faces[entry].held.empty() ? nullptr : &batch_faces[entry].is_held;
  }

private:
  static constexpr std::uint32_t interior = std::numeric_limits<std::uint32_t>::max();

  struct BatchFace {
    std::size_t batch;
    unsigned face;
    SimdMask is_solid, has_outer_state, is_outflow, holds_velocity, holds_mass_flux, holds_pressure, is_held;
    std::vector<Simd> prescribed{}; ///< conserved variables by face node
    std::vector<Held<dim>> held{};  ///< by face node
    std::optional<OutflowFace<dim>> outflow{};
  };

  void add_face(std::size_t batch, unsigned face, const Vector3 &gravity);
  void evaluate(const PrescribedFace &face, double time);
  void evaluate_held(const PrescribedFace &face, double time);
  void apply(const BatchFace &face, const Simd *conserved, Simd *trace, Terms terms) const;
  void hold(const BatchFace &face, const Held<dim> &held, const Simd *area, Simd *trace, Terms terms) const;

  const DgSpace &space;
  std::vector<FluidBoundary> conditions;
  EquationOfState gas;
  std::vector<double> areas; ///< of the mass flow inlets, by boundary
  bool depends_on_time = false;
  double evaluated_time = 0;
  double pressure_rise = 0;
  std::vector<std::uint32_t> entry_of_face;
  std::vector<BatchFace> batch_faces;
  std::vector<PrescribedFace> unsteady_faces;
};

} // namespace khamsin::internal
