#include <khamsin/internal/time/implicit/parcel_substeps.h>

#include <khamsin/internal/parcel_step/parcel_step.h>
#include <khamsin/internal/time/implicit/gas_history.h>
#include <khamsin/internal/time/step_control.h>

namespace khamsin::internal {

ParcelSubsteps::ParcelSubsteps(const DgSpace &space, ParcelStep &parcels)
    : space(space), parcels(parcels), gas_on_the_way(space, n_conserved(space.dim())) {
  if (parcels.feedback() != nullptr)
    total_exchange = gas_on_the_way;
}

const NodalField &ParcelSubsteps::gas_at(const Gas &gas, double ahead) {
  if (gas.history == nullptr || ahead == 0)
    return gas.present;
  gas.history->evaluate(gas.present, ahead, gas_on_the_way, exchange(), parcels.is_stiff());
  return gas_on_the_way;
}

void ParcelSubsteps::clear_exchange() {
  if (total_exchange)
    std::fill_n(total_exchange->batch(0), space.n_batches() * total_exchange->values_per_batch(), Simd(0.));
}

bool ParcelSubsteps::advance(double time, double step, unsigned n_flights, const Gas &gas) {
  clear_exchange();
  const NodalField *fluid = nullptr;
  double now = time;
  for (unsigned i = 1; i <= n_flights; ++i) {
    // The injectors need the flights to join exactly, and the last to end with the step.
    const double length =
        n_flights == 1 ? step : exact_step(now, i == n_flights ? time + step : time + i * step / n_flights);
    if (fluid == nullptr || total_exchange)
      fluid = &gas_at(gas, gas.start + (now - time));
    if (!parcels.depart(now, length, *fluid, step))
      return false;
    now += length;
    if (total_exchange)
      parcels.feedback()->add_to(*total_exchange, 0, 1, 0);
    fluid = &gas_at(gas, gas.start + (i == n_flights ? step : now - time));
    parcels.arrive(*fluid);
    if (total_exchange)
      parcels.feedback()->add_to(*total_exchange, 0, -0.5, 1);
  }
  return true;
}

void ParcelSubsteps::take_over_exchange() {
  clear_exchange();
  parcels.feedback()->add_to(total_exchange.value(), 0, 0.5, 1);
}

} // namespace khamsin::internal
