#pragma once

#include <khamsin/internal/dg/face_traces.h>
#include <khamsin/internal/fluid/boundary_states.h>
#include <khamsin/internal/fluid/face_transfers.h>
#include <khamsin/internal/fluid/fluid_settings.h>
#include <khamsin/internal/fluid/line_derivatives.h>
#include <khamsin/internal/fluid/viscous_boundaries.h>

namespace khamsin::internal {

/// The viscous part of J du/dt by the second method of Bassi and Rebay (BR2), in two passes over the batches.
/// The first does all the arithmetic; the second adds each neighbour's half of the flux through a face.
template <unsigned dim>
class ViscousTerms {
public:
  /// `traces` exchanges the conserved variables. Collective.
  ViscousTerms(const FaceLinks &links, const FluidSettings &settings,
               const std::vector<FluidBoundary> &conditions, const FaceTraces &traces,
               const BoundaryStates<dim> &outer_states);

  /// Collective if a wall depends on time.
  void set_time(double time) { boundaries.set_time(time); }

  /// The first pass. `parked` has the room of a batch of conserved variables, and must last until add().
  void prepare(std::size_t batch, const Simd *conserved, Simd *parked);
  void start_exchange() { transfers.start_exchange(); }
  void finish_exchange() { transfers.finish_exchange(); }
  /// The second pass.
  void add(std::size_t batch, const Simd *parked, Simd *rate);

  /// What diffusion adds to FluidState::wave_rates.
  Simd wave_rate(std::size_t batch, const Simd *conserved);

  /// By face node, the force and conducted heat that enter a cell through the outward area vector of a
  /// boundary face. Only the cell's lane counts.
  std::span<const Diffused<dim>> boundary_fluxes(CellIndex cell, unsigned face, const Simd *conserved,
                                                 double time);

private:
  static constexpr std::size_t n_diffused = dim + 1;
  static constexpr std::uint16_t no_face = 0xffff;

  /// Where a node lies on one of the two faces across an axis.
  struct FacePlace {
    std::uint16_t face = no_face;
    std::uint16_t offset = 0; ///< into values laid out as [face][face node][component]
  };

  void load(const Simd *conserved);
  void differentiate();
  void set_jumps(std::size_t batch, unsigned face, const Simd *conserved);
  void list_upcoming(std::size_t next_batch, const Simd *conserved, const Simd *parked);
  void set_fluxes(std::size_t batch, Simd *parked);
  Diffusivities diffusivities(unsigned node) const;
  DiffusedGradient<dim> gradient(const BatchMetric &metric, unsigned node) const;

  const DgSpace &space;
  EquationOfState gas;
  Transport transport;
  const FaceTraces &traces;
  const BoundaryStates<dim> &outer_states;
  ViscousBoundaries<dim> boundaries;
  LineDerivatives derivatives;
  FaceTransfers<dim, dim + 1> transfers;
  std::vector<std::array<FacePlace, dim>> places; ///< by node and axis

  // Of the batch in hand.
  std::vector<Simd> values; ///< the diffused variables by node
  std::vector<Simd> temperatures;
  std::vector<Simd> viscosities;
  std::vector<Simd> conductivities;
  std::array<std::vector<Simd>, dim> along; ///< by axis: the derivatives of `values`, then the fluxes
  std::vector<Simd> trace;
  std::vector<Simd> jumps; ///< from the cell's values to those of its faces
  std::vector<Diffused<dim>> face_fluxes;
  PrefetchList upcoming;
};

} // namespace khamsin::internal
