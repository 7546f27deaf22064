#include <khamsin/internal/time/staggered/staggered_integrator.h>

#include <khamsin/errors.h>
#include <khamsin/internal/time/wave_rates.h>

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
                                         bool flights_may_turn, const TimeSettings &settings, Timers &timers)
    : system(system), timers(timers),
      feedback(system.parcels != nullptr ? system.parcels->feedback() : nullptr),
      staggering(
          weigh_present_fields(settings.staggering.value(), !system.is_frozen, system.parcels != nullptr)),
      given_largest_step(settings.fixed_step ? settings.fixed_step : settings.staggering->largest_step),
      given_smallest_step(settings.staggering->smallest_step.value_or(0)),
      cfl_step_times_wave_rate(settings.cfl * staggered_step_scale(system.space.degree(), system.is_frozen)) {
  if (!system.is_frozen)
    fluid.emplace(system, gas);
  if (system.parcels != nullptr)
    flight.emplace(*system.parcels, flights_may_turn);
  refresh();
}

void StaggeredIntegrator::refresh() {
  const WaveRates survey = gather_wave_rates(system.space, system.state);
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

StepLimit StaggeredIntegrator::step_limit() const {
  if (nominal_step() >= largest_step())
    return {largest_step(), largest_step(), {}, {}};
  return {nominal_step(), largest_step(), "the staggered iteration",
          "Raise 'Tolerance' or 'Target iterations' in Time/Staggering, or set 'Time/Scheme = rk4'."};
}

void StaggeredIntegrator::step_towards(double target, Clock &clock) {
  staggering.advance(*this, target, largest_step(), clock);
  if (fluid)
    refresh();
}

void StaggeredIntegrator::start(double time, double step) {
  if (fluid)
    fluid->start(time, step);
  if (flight)
    flight->start(time, step, system.state.conserved);
}

void StaggeredIntegrator::iterate(std::span<FieldChange> changes) {
  // In a stiff exchange the fluid goes first, alone, and the parcels then share in what it has gained.
  const bool is_stiff = flight && system.parcels->is_stiff();
  if (flight && !is_stiff)
    iterate_parcels(changes);
  if (fluid) {
    const auto scope = timers.measure(Phase::fluid);
    fluid->advance(feedback != nullptr && !is_stiff ? &feedback->source() : nullptr);
    if (is_stiff && !system.space.mesh().communicator().any(fluid->newest().failed_cell != no_cell)) {
      iterate_parcels(changes);
      fluid->receive(*feedback);
    }
    const StaggeredFluid::Changes of_fluid = fluid->conclude();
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
  const auto [position, temperature] =
      flight.value().iterate((fluid ? fluid->newest() : system.state).conserved);
  changes[staggered_fields::particle_positions] = {position.in_iteration, position.in_step,
                                                   position.magnitude};
  changes[staggered_fields::particle_temperatures] = {temperature.in_iteration, temperature.in_step,
                                                      temperature.magnitude};
}

void StaggeredIntegrator::accept() {
  if (fluid)
    fluid->accept();
  if (flight)
    flight->accept();
}

void StaggeredIntegrator::restore() {
  if (flight) {
    const auto scope = timers.measure(Phase::particles);
    system.parcels->roll_back();
  }
}

} // namespace khamsin::internal
