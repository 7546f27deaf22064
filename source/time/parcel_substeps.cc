#include <khamsin/internal/time/parcel_substeps.h>

#include <khamsin/internal/coupling/projector.h>
#include <khamsin/internal/time/adams_bashforth.h>
#include <khamsin/internal/time/gas_history.h>
#include <khamsin/internal/time/parcel_flight.h>
#include <khamsin/internal/time/step_control.h>

namespace khamsin::internal {

ParcelSubsteps::ParcelSubsteps(const DgSpace &space, ParcelFlight &flight, AdamsBashforth &scheme,
                               Projector *projector, Timers &timers)
    : space(space), flight(flight), scheme(scheme), projector(projector), timers(timers),
      gas_on_the_way(space, n_conserved(space.dim())) {
  if (projector != nullptr) {
    projected = SparseNodalField(space, n_conserved(space.dim()));
    total_gain = projected.values;
  }
}

ParcelSubsteps::Load ParcelSubsteps::advance(double time, double step, unsigned n_flights, const Gas &gas) {
  const auto scope = timers.measure(Phase::particles);
  const auto amounts = [this] {
    return projector != nullptr ? projector->amounts(flight.parcels().size()) : AdamsBashforth::Amounts{};
  };
  std::fill_n(total_gain.batch(0), space.n_batches() * total_gain.values_per_batch(), Simd(0.));
  std::array<double, 2> largest{};
  scheme.begin();
  double now = time;
  for (unsigned i = 1; i <= n_flights; ++i) {
    // The injectors need the flights to join exactly, and the last to end with the step.
    const double length =
        n_flights == 1 ? step : exact_step(now, i == n_flights ? time + step : time + i * step / n_flights);
    const double ahead = gas.start + (now - time);
    const bool is_present = gas.history == nullptr || ahead == 0;
    if (!is_present)
      gas.history->evaluate(gas.present, ahead, gas_on_the_way);
    flight.inject(now, length);
    const NodalField &fluid = is_present ? gas.present : gas_on_the_way;
    largest[0] = std::max(largest[0], scheme.plan(fluid, step, amounts()));
    if (projector != nullptr)
      largest[1] = std::max(largest[1], collect(&gas.present));
    flight.move();
    flight.sample_collisions();
    scheme.land();
    now += length;
  }
  if (projector == nullptr)
    return {};
  scheme.settle(amounts());
  collect(nullptr);
  space.mesh().communicator().max_each(largest);
  return {largest[0], largest[1]};
}

void ParcelSubsteps::list_state(StateList &list) {
  list.add("bdf/flights", scheme.n_flights);
}

double ParcelSubsteps::collect(const NodalField *gas) {
  const auto scope = timers.measure(Phase::coupling);
  const unsigned n_variables = n_conserved(space.dim()), last = n_variables - 1;
  projector->project(flight.parcels(), gas != nullptr ? n_variables : last, projected);
  Simd largest(0.);
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    if (projected.is_active[batch] == 0)
      continue;
    const Simd *values = projected.values.batch(batch);
    Simd *total = total_gain.batch(batch);
    for (std::size_t i = 0; i < total_gain.values_per_batch(); i += n_variables) {
      for (unsigned c = 0; c < last; ++c)
        total[i + c] += values[i + c];
      if (gas != nullptr)
        largest = max(largest, abs(values[i + last]) / gas->batch(batch)[i]);
    }
  }
  return *std::max_element(lanes(&largest), lanes(&largest) + simd_width);
}

} // namespace khamsin::internal
