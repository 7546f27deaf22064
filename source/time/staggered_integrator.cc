#include <khamsin/internal/time/staggered_integrator.h>

#include <khamsin/errors.h>
#include <khamsin/internal/time/wave_survey.h>

namespace khamsin::internal {
namespace {

/// A field that the case lacks must not dilute the weighted mean.
StaggeringSettings weigh_present_fields(StaggeringSettings settings, bool has_fluid, bool has_parcels) {
  using namespace staggered_fields;
  std::vector<StaggeredField> &fields = settings.fields;
  if (!has_fluid && !has_parcels)
    return settings;
  if (!has_fluid)
    fields[fluid_velocity].weight = fields[fluid_temperature].weight = 0;
  if (!has_parcels)
    fields[particle_positions].weight = fields[particle_temperatures].weight = 0;
  if (std::none_of(fields.begin(), fields.end(),
                   [](const StaggeredField &field) { return field.weight > 0; }))
    settings.weights_origin.fail("No field that changes in this case has a weight, so nothing would control "
                                 "the iteration. Give one a positive weight.");
  return settings;
}

/// The step times the wave rate at CFL 1. The fluid's iteration contracts while the step times the largest
/// eigenvalue is below 1; the table has that step by degree, for the 1D operator with upwind fluxes.
double staggered_step_scale(unsigned degree, bool is_frozen) {
  constexpr std::array<double, highest_degree> limits{0.910, 0.369, 0.207, 0.135, 0.0970, 0.0734, 0.0578};
  return is_frozen ? stability_limit(RungeKuttaScheme::fourth_order, degree) : limits[degree - 1];
}

} // namespace

StaggeredIntegrator::StaggeredIntegrator(const CoupledSystem &system, const EquationOfState &gas,
                                         std::unique_ptr<StaggeredParcels> parcels, Projector *projector,
                                         const TimeSettings &settings, Timers &timers)
    : system(system), timers(timers), parcels(std::move(parcels)), projector(projector),
      staggering(
          weigh_present_fields(settings.staggering.value(), !system.is_frozen, system.flight != nullptr)),
      given_largest_step(settings.fixed_step ? settings.fixed_step : settings.staggering->largest_step),
      given_smallest_step(settings.staggering->smallest_step.value_or(0)),
      cfl_step_times_wave_rate(settings.cfl * staggered_step_scale(system.space.degree(), system.is_frozen)) {
  if (!system.is_frozen)
    fluid.emplace(system, gas);
  if (projector != nullptr)
    source = SparseNodalField(system.space, n_conserved(system.space.dim()));
  refresh();
}

void StaggeredIntegrator::refresh() {
  const WaveSurvey survey = survey_waves(system.space, system.state);
  if (!survey.is_physical)
    throw RunError("The fluid's state is not physical. Check the initial state, or refine the mesh.");
  wave_rate = system.is_frozen ? typical_wave_rate(system.space, system.state) : survey.largest_rate;
}

// A step beyond the fluid's limit may pass while the shortest waves are still weak. But it amplifies them,
// and then costs several rejections.
double StaggeredIntegrator::largest_step() const {
  const double by_cfl = std::max(cfl_step_times_wave_rate / wave_rate, given_smallest_step);
  return fluid ? std::min(by_cfl, given_largest_step.value_or(by_cfl)) : given_largest_step.value_or(by_cfl);
}

void StaggeredIntegrator::step_towards(double target, Clock &clock) {
  staggering.advance(*this, target, largest_step(), clock);
  if (fluid)
    refresh();
}

void StaggeredIntegrator::start(double time, double step) {
  if (fluid)
    fluid->start(time, step);
  if (parcels) {
    const auto scope = timers.measure(Phase::particles);
    parcels->start(time, step);
  }
}

void StaggeredIntegrator::iterate(std::span<FieldChange> changes) {
  if (parcels)
    iterate_parcels(changes);
  if (fluid) {
    const auto scope = timers.measure(Phase::fluid);
    const StaggeredFluid::Changes of_fluid = fluid->iterate(projector != nullptr ? &source : nullptr);
    changes[staggered_fields::fluid_velocity] = of_fluid.velocity;
    changes[staggered_fields::fluid_temperature] = of_fluid.temperature;
  }

  std::array<double, 12> sums{};
  for (std::size_t f = 0; f < changes.size(); ++f) {
    sums[3 * f] = changes[f].in_iteration;
    sums[3 * f + 1] = changes[f].in_step;
    sums[3 * f + 2] = changes[f].magnitude;
  }
  system.space.mesh().communicator().sum_each(sums);
  for (std::size_t f = 0; f < changes.size(); ++f)
    changes[f] = {sums[3 * f], sums[3 * f + 1], sums[3 * f + 2]};
}

void StaggeredIntegrator::iterate_parcels(std::span<FieldChange> changes) {
  const auto scope = timers.measure(Phase::particles);
  const ParticleStore &store = system.flight->parcels();
  changes[staggered_fields::particle_positions] =
      parcels->move((fluid ? fluid->newest() : system.state).conserved);
  changes[staggered_fields::particle_temperatures] =
      parcels->heat(projector != nullptr ? projector->amounts(store.size()) : ParcelAmounts{});
  if (projector != nullptr) {
    const auto coupling_scope = timers.measure(Phase::coupling);
    projector->project(store, system.space.dim() + 1, source);
  }
}

void StaggeredIntegrator::accept() {
  if (fluid)
    fluid->accept();
  if (parcels) {
    const auto scope = timers.measure(Phase::particles);
    parcels->accept();
  }
}

void StaggeredIntegrator::restore() {
  if (parcels) {
    const auto scope = timers.measure(Phase::particles);
    parcels->restore();
  }
}

} // namespace khamsin::internal
