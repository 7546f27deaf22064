#pragma once

#include <khamsin/internal/dg/face_links.h>
#include <khamsin/internal/fluid/boundary_node.h>
#include <khamsin/internal/fluid/fluid_boundary.h>
#include <khamsin/internal/fluid/fluid_settings.h>
#include <khamsin/internal/fluid/fluid_state.h>
#include <khamsin/internal/fluid/wall_load.h>

namespace khamsin::internal {

/// output = input + step * (du/dt + source) + the sum of weight * (earlier - input).
/// Written with differences, the weights add up to one exactly, so that round-off does not drain mass.
struct Stage {
  struct Term {
    const FluidState *earlier = nullptr;
    double weight = 0;
  };
  const FluidState &input;
  FluidState &output; ///< another state than the input
  double time;
  double step;
  std::array<Term, 2> terms{};
  const SparseNodalField *source = nullptr; ///< momentum and energy, per volume and time; no mass
  bool measures_wave_rates = false;
  /// By batch, for steps in pseudo-time: each cell's multiple of `step`. Outlets may then absorb sound.
  const Simd *step_factors = nullptr;
};

/// The discrete equations of the gas. It knows no integrator.
class FluidOperator {
public:
  virtual ~FluidOperator() = default;

  /// Collective among neighbours. A failure of the input carries over to the output.
  virtual void advance(const Stage &stage) = 0;

  /// Writes du/dt, with the shock capturing as `state` holds it: a smooth function of the conserved variables
  /// for Newton's method. Spare lanes may hold anything. Collective among neighbours.
  virtual void evaluate_rate(const FluidState &state, double time, NodalField &rate) = 0;

  /// While a steady state is sought, FluidSettings::has_explicit_steps does not count.
  virtual void set_seeks_steady_state(bool seeks) = 0;

  /// Calls complete() for every batch, and derives what needs the neighbours too. Collective.
  virtual void complete_all(FluidState &state) = 0;

  /// Limits a batch whose conserved variables were set from outside, and derives the rest of the state.
  virtual void complete(std::size_t batch, FluidState &state) = 0;

  /// The share of finite volumes that each owned cell uses in this state, by batch. Collective among
  /// neighbours.
  virtual std::vector<Simd> blending(const FluidState &state) = 0;

  /// In m^2/s, at a point of an owned cell, in the state last given to blending().
  virtual double artificial_viscosity(CellIndex cell, const Vector3 &reference) const = 0;

  /// On a boundary face of an owned cell. It does not communicate.
  virtual WallLoad wall_load(const NodalField &conserved, double time, CellIndex cell, unsigned face) = 0;

  /// This rank's nodes of an open boundary, face by face and always in the same order. They last until the
  /// next call. Collective.
  virtual std::span<const BoundaryNode> boundary_nodes(const NodalField &conserved, double time,
                                                       unsigned boundary) = 0;
};

/// One boundary for each of the mesh's boundary names. Collective.
std::unique_ptr<FluidOperator> make_fluid_operator(const FaceLinks &links, const FluidSettings &settings,
                                                   const std::vector<FluidBoundary> &boundaries,
                                                   const Vector3 &gravity);

} // namespace khamsin::internal
