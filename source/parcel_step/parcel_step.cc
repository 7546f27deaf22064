#include <khamsin/internal/parcel_step/parcel_step.h>

#include <khamsin/internal/base/assertion.h>
#include <khamsin/internal/particles/store/store_invariants.h>
#include <khamsin/internal/state/state_list.h>

namespace khamsin::internal {
namespace {

// Up to a stiffness of 1 the exchange is stable as it is. The stiff treatment takes one more projection.
constexpr double least_stiff = 0.2, least_unstable = 0.8;

std::optional<Ledger> open_ledger(ParticleStore &parcels, const ParcelStepSettings &settings,
                                  bool is_two_way) {
  if (!is_two_way)
    return std::nullopt;
  return Ledger(parcels, settings.gravity, settings.needs.from_outside, settings.parcels_may_leave);
}

} // namespace

ParcelStep::ParcelStep(const ParcelParts &parts, const ParcelStepSettings &settings,
                       std::unique_ptr<ForceSweep> sweep, Projector *projector)
    : parts(parts), gravity(settings.gravity), gas_responds(settings.gas_responds && projector != nullptr),
      sweep(std::move(sweep)), projector(projector),
      accounts(open_ledger(parts.parcels, settings, projector != nullptr)),
      integrator(parts.parcels, settings.scheme, settings.needs, gravity, parts.heat_sources,
                 settings.gas_specific_heat, accounts ? &*accounts : nullptr) {
  if (projector != nullptr)
    payments.emplace(parts.space, *projector, parts.parcels, parts.walls.faces(), settings.is_solid);
}

void ParcelStep::list_state(StateList &list) {
  parts.pairs.list_state(list);
  parts.walls.list_state(list);
  parts.tracker.list_state(list);
  parts.heat_sources.list_state(list);
  list.add("feedback/stiffness", stiffness);
}

void ParcelStep::save() {
  if (counters.empty()) {
    StateList list;
    list_state(list);
    for (const auto &entry : list.count_shares)
      counters.emplace_back(entry.second, 0);
  }
  for (auto &[counter, value] : counters)
    value = *counter;
  snapshot.save(parts.parcels);
  sweep->forget_error(); // of a rejected step
  treats_as_stiff = gas_responds && stiffness > least_stiff;
}

void ParcelStep::roll_back() {
  snapshot.restore(parts.parcels);
  for (const auto &[counter, value] : counters)
    *counter = value;
  parts.walls.discard();
  parts.pairs.discard();
  parts.heat_sources.pending = {};
  if (accounts)
    accounts->discard();
}

void ParcelStep::commit() {
  sweep->raise_any_error(parts.space.mesh().communicator());
  parts.walls.commit();
  parts.pairs.commit();
  parts.heat_sources.commit();
  if (accounts)
    accounts->commit();
  if (assertions_are_on)
    assert_store_invariants(parts.parcels, parts.space.mesh());
}

void ParcelStep::try_forces(const NodalField &gas, double time) {
  sweep->run(parts.parcels, gas, time, false, [](const auto &.../*unused*/) {});
  sweep->raise_any_error(parts.space.mesh().communicator());
}

bool ParcelStep::depart(double time, double duration, const NodalField &gas, double gas_step) {
  const auto scope = parts.timers.measure(Phase::particles);
  begin(time, duration);
  measure_loading(gas, gas_step);
  sweep->run(
      parts.parcels, gas, time, treats_as_stiff,
      [&](std::size_t parcel, std::size_t entry, const Forcing<Simd> &forcing, const FluidSamples &fluid) {
        Vector3Of<Simd> gas_acceleration{};
        if (treats_as_stiff)
          gas_acceleration = broadcast<Simd>(gravity) -
                             (1. / fluid.density.batch(entry)) * fluid.pressure_gradient.batch(entry);
        predict(parcel, forcing, gas_acceleration, gas_step);
      });
  return pay_in_advance(gas);
}

void ParcelStep::arrive(const NodalField &gas) {
  const auto scope = parts.timers.measure(Phase::particles);
  move();
  sweep->run(parts.parcels, gas, flight_start + flight_duration, false,
             [this](std::size_t parcel, std::size_t /*entry*/, const Forcing<Simd> &forcing,
                    const FluidSamples & /*fluid*/) { integrator.correct(parcel, forcing); });
  if (payments) {
    const auto coupling_scope = parts.timers.measure(Phase::coupling);
    payments->pay_rest();
  }
  finish();
}

void ParcelStep::begin(double time, double duration) {
  ParticleStore &parcels = parts.parcels;
  flight_start = time;
  flight_duration = duration;
  parts.pairs.begin_step(duration);
  parts.tracker.set_end_time(time + duration);
  std::fill_n(parcels[columns::duration], parcels.size(), duration);
  if (!parts.injectors.empty()) {
    if (before_injection)
      before_injection(time + 0.5 * duration);
    const std::size_t n_before = parcels.size();
    const auto inject_all = [&] {
      for (Injector &injector : parts.injectors)
        injector.inject(parcels, time, duration);
    };
    parts.space.mesh().communicator().collectively(std::cref(inject_all));
    if (accounts)
      accounts->note_injected(n_before);
    parcels.regroup(ParticleStore::Lifetime::step);
  }
  parcels.clear_spare_lanes();
}

void ParcelStep::measure_loading(const NodalField &gas, double gas_step) {
  if (!treats_as_stiff)
    return;
  if (!loading)
    loading.emplace(parts.space, *projector);
  integrator.require_loading_column();
  const std::pair<double *, double *> shares = loading->shares(parts.parcels.size());
  sweep->run(parts.parcels, gas, flight_start, false,
             [&](std::size_t parcel, std::size_t /*entry*/, const Forcing<Simd> &forcing,
                 const FluidSamples & /*fluid*/) {
               const Simd fine = ParcelIntegrator::fine_share(forcing, Simd(gas_step));
               store(shares.first + parcel, (1. - fine) * forcing.mass);
               store(shares.second + parcel, fine * forcing.mass);
             });
  const auto scope = parts.timers.measure(Phase::coupling);
  loading->measure(parts.parcels, gas);
}

void ParcelStep::predict(std::size_t parcel, const Forcing<Simd> &forcing,
                         const Vector3Of<Simd> &gas_acceleration, double gas_step) {
  if (payments)
    parts.parcels.set_batch(payments->stiffness_column(), parcel,
                            integrator.stiffness(forcing, Simd(gas_step)));
  if (!treats_as_stiff)
    return integrator.predict(parcel, forcing, nullptr);
  const LocalLoad load{loading.value().coarse(parcel), loading.value().fine(parcel), gas_step,
                       gas_acceleration};
  integrator.predict(parcel, forcing, &load);
}

bool ParcelStep::pay_in_advance(const NodalField &gas) {
  if (!payments)
    return true;
  const auto scope = parts.timers.measure(Phase::coupling);
  stiffness = payments->pay_in_advance(gas, flight_duration);
  return !gas_responds || !is_unstable();
}

bool ParcelStep::is_unstable() const {
  return !treats_as_stiff && stiffness > least_unstable;
}

void ParcelStep::move() {
  parts.pairs.move(parts.walls);
  parts.parcels.clear_spare_lanes();
  parts.pairs.update_near_field();
}

void ParcelStep::finish() {
  if (accounts)
    accounts->close();
  parts.pairs.sample_collisions();
  integrator.note_broken_flights();
  ++n_flights;
}

} // namespace khamsin::internal
