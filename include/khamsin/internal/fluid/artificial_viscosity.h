#pragma once

#include <khamsin/internal/dg/face_traces.h>
#include <khamsin/internal/dg/vertex_means.h>
#include <khamsin/internal/fluid/face_transfers.h>
#include <khamsin/internal/fluid/fluid_boundary.h>
#include <khamsin/internal/fluid/line_derivatives.h>

namespace khamsin::internal {

/// Diffusion of density, momentum and total enthalpy with a diffusivity that is continuous between cells.
/// Its two passes are those of ViscousTerms.
template <unsigned dim>
class ArtificialViscosity {
public:
  /// `traces` exchanges the conserved variables.
  ArtificialViscosity(const FaceLinks &links, const EquationOfState &gas,
                      const std::vector<FluidBoundary> &conditions, const FaceTraces &traces);

  /// Takes what the cells ask for, by batch, for all calls that follow. Collective among neighbours.
  void set_diffusivities(const Simd *asked) { vertex_diffusivities.update(asked); }

  void prepare(std::size_t batch, const Simd *conserved);
  void start_exchange() { transfers.start_exchange(); }
  void finish_exchange() { transfers.finish_exchange(); }
  void add(std::size_t batch, Simd *rate);

  /// What it adds to FluidState::wave_rates.
  Simd wave_rate(std::size_t batch, const Simd *conserved);
  double diffusivity(CellIndex cell, const Vector3 &reference) const;

private:
  static constexpr std::size_t n_components = dim + 2;

  struct BoundaryLanes {
    LaneMap all, solid;
  };

  bool is_needed(std::size_t batch) const;
  void load(std::size_t batch, const Simd *conserved);
  Simd allowed_speed_squared(std::size_t node) const;
  void turn_slopes_into_fluxes(const BatchMetric &metric);
  void replace_energy_with_enthalpy(std::span<Simd> conserved) const;
  void lift_jumps(std::size_t batch, unsigned face);
  void take_face_fluxes(std::size_t batch, unsigned face);

  const DgSpace &space;
  EquationOfState gas;
  const FaceTraces &traces;
  VertexMeans vertex_diffusivities;
  LineDerivatives derivatives;
  FaceTransfers<dim, dim + 2> transfers;
  std::vector<BoundaryLanes> boundary_lanes; ///< by batch and face
  std::vector<double> vertex_weights;        ///< by node and vertex
  NodalField gains;                          ///< J du/dt, but for what the neighbours take
  std::vector<bool> has_transfers;           ///< by batch

  // Of the batch in hand.
  std::vector<Simd> diffusivities;
  std::vector<Simd> values;
  std::array<std::vector<Simd>, dim> along; ///< by axis: the derivatives of `values`, then their fluxes
  std::vector<Simd> trace;
};

} // namespace khamsin::internal
