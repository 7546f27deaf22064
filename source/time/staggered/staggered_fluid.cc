#include <khamsin/internal/time/staggered/staggered_fluid.h>

#include <khamsin/internal/parcel_step/feedback.h>

namespace khamsin::internal {
namespace {

template <unsigned dim>
struct VelocityAndEnergy {
  Vector3Of<Simd> velocity;
  Simd total_energy, internal_energy; ///< per mass

  KHAMSIN_INLINE explicit VelocityAndEnergy(const Simd *conserved) {
    const Simd volume = 1. / conserved[0];
    velocity = volume * Vector3Of<Simd>{conserved[1], conserved[2], dim == 3 ? conserved[3] : Simd(0.)};
    total_energy = volume * conserved[dim + 1];
    internal_energy = total_energy - 0.5 * dot(velocity, velocity);
  }
};

} // namespace

StaggeredFluid::StaggeredFluid(const CoupledSystem &system, const EquationOfState &gas)
    : space(system.space), fluid(system.fluid), state(system.state), isochoric_heat(gas.isochoric_heat()),
      odd_iterate(space), even_iterate(space), latest(&state) {}

void StaggeredFluid::start(double time, double step) {
  step_end = time + step;
  step_length = step;
  latest = &state;
}

void StaggeredFluid::advance(const SparseNodalField *source) {
  previous = latest;
  latest = latest == &odd_iterate ? &even_iterate : &odd_iterate;
  fluid.advance(Stage{*previous, *latest, step_end, step_length, {{{&state, 1}}}, source, true});
}

void StaggeredFluid::receive(const Feedback &feedback) {
  feedback.add_to(*latest, fluid, 1, 0);
}

StaggeredFluid::Changes StaggeredFluid::conclude() {
  // Shock capturing stays as at the step's start. At its threshold it would switch on and off from one
  // iteration to the next, however short the step.
  next_blending = latest->blending;
  latest->blending = state.blending;
  Changes changes = space.dim() == 2 ? measure<2>(*previous) : measure<3>(*previous);
  if (latest->failed_cell != no_cell)
    changes.temperature.in_iteration = std::numeric_limits<double>::infinity();
  return changes;
}

void StaggeredFluid::accept() {
  latest->blending = next_blending;
  std::swap(state, *latest);
}

template <unsigned dim>
StaggeredFluid::Changes StaggeredFluid::measure(const FluidState &before) const {
  Changes changes;
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    const Simd *now = latest->conserved.batch(batch), *earlier = before.conserved.batch(batch),
               *first = state.conserved.batch(batch);
    Simd velocity_in_iteration(0.), velocity_in_step(0.), energy_in_iteration(0.), energy_in_step(0.),
        energy(0.);
    for (std::size_t i = 0; i < state.conserved.values_per_batch(); i += n_conserved(dim)) {
      const VelocityAndEnergy<dim> newer(now + i), older(earlier + i), start(first + i);
      velocity_in_iteration += norm(newer.velocity - older.velocity);
      velocity_in_step += norm(newer.velocity - start.velocity);
      energy_in_iteration += abs(newer.internal_energy - older.internal_energy);
      energy_in_step += abs(newer.internal_energy - start.internal_energy);
      energy += start.total_energy;
    }
    const auto over_cells = [is_cell = first_lanes(space.cells_in_batch(batch))](const Simd &sums) {
      return xsimd::hadd(select(is_cell, sums, Simd(0.)));
    };
    changes.velocity.in_iteration += over_cells(velocity_in_iteration);
    changes.velocity.in_step += over_cells(velocity_in_step);
    // Round-off in the pressure makes velocities in proportion to the speed of sound, which this is near.
    changes.velocity.magnitude += over_cells(sqrt(energy * static_cast<double>(space.nodes_per_cell())));
    changes.temperature.in_iteration += over_cells(energy_in_iteration) / isochoric_heat;
    changes.temperature.in_step += over_cells(energy_in_step) / isochoric_heat;
    changes.temperature.magnitude += over_cells(energy) / isochoric_heat;
  }
  return changes;
}

} // namespace khamsin::internal
