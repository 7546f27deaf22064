#include <khamsin/internal/parcel_step/parcel_integrator.h>

#include <limits>

namespace khamsin::internal {
namespace {

constexpr double no_limit = std::numeric_limits<double>::infinity();

/// The Magnus force turns the slip, perhaps many times a flight. It is taken as constant and solved for
/// implicitly, from the mean slip, so it is stable at any step and does no work on the slip. `turning` and
/// the increment's `mean_slip` are without it.
void add_lift(const Propagator<Simd> &weights, const Vector3Of<Simd> &turning,
              const Vector3Of<Simd> &mean_slip, Increment<Vector3Of<Simd>> &increment) {
  // The solution of impulse = turning x (mean_slip - weights.second impulse).
  const auto free = cross(turning, mean_slip), angle = weights.second * turning;
  const auto lift = weights.solve((1. / (1. + dot(angle, angle))) * (free - cross(angle, free)));
  increment = {increment.change + lift.change, increment.mean + lift.mean};
}

/// The drag's impulse times the mean slip, which is exact for a particle that stops within the flight too. An
/// impact turns the slip, so there the sizes count. `slip_now` is that at the forcing's moment.
ParcelHeating::Drag dissipation(const Vector3Of<Simd> &impulse, const Vector3Of<Simd> &start_slip,
                                const Vector3Of<Simd> &end_slip, const SimdMask &is_smooth, const Simd &rate,
                                const Vector3Of<Simd> &slip_now) {
  const Simd twice = select(is_smooth, max(dot(impulse, start_slip + end_slip), Simd(0.)),
                            norm(impulse) * (norm(start_slip) + norm(end_slip)));
  return {0.5 * twice, rate * dot(slip_now, slip_now)};
}

/// Nearly 1 - exp(-z).
KHAMSIN_INLINE Simd closed_share(const Simd &z) {
  return z / (1. + z);
}

} // namespace

ParcelIntegrator::ParcelIntegrator(ParticleStore &parcels, ParcelScheme scheme, const ForceNeeds &needs,
                                   const Vector3 &gravity, HeatSources &heat_sources,
                                   double gas_specific_heat, Ledger *ledger)
    : parcels(parcels), scheme(scheme), gravity(broadcast<Simd>(gravity)),
      gas_specific_heat(gas_specific_heat), ledger(ledger), heating(parcels, scheme, heat_sources),
      start_slip(parcels.add_vector("start_slip", ParticleStore::Lifetime::step)) {
  using Lifetime = ParticleStore::Lifetime;
  const bool has_past = scheme == ParcelScheme::third_order;
  if (needs.from_fluid || needs.from_outside)
    start_push = parcels.add_vector("start_acceleration", Lifetime::step);
  if (needs.from_outside) {
    start_outside =
        parcels.add_vector("previous_outside_acceleration", has_past ? Lifetime::run : Lifetime::step);
    parcels.flight_columns.outside_acceleration = parcels.add_vector("outside_acceleration", Lifetime::step);
  }
  if (needs.spin) {
    spin = {parcels.require_spin(), parcels.add_axial_vector("spin_change", Lifetime::step),
            parcels.add_axial_vector("spin_gap", Lifetime::step),
            parcels.add_scalar("spin_rate", Lifetime::step)};
    parcels.flight_columns.spin_relaxation = {spin->gap, spin->rate};
    start_lift_factor = parcels.add_scalar("start_lift_factor", Lifetime::step);
  }
  if (!has_past)
    return;
  previous_duration = parcels.add_scalar("previous_duration", Lifetime::run);
  previous_velocity.emplace(parcels, "velocity",
                            [&](const std::string &name) { return parcels.add_vector(name, Lifetime::run); });
  if (spin)
    previous_spin.emplace(parcels, "spin", [&](const std::string &name) {
      return parcels.add_axial_vector(name, Lifetime::run);
    });
}

Simd ParcelIntegrator::stiffness(const Forcing<Simd> &forcing, const Simd &horizon) const {
  return forcing.mass *
         max(closed_share(horizon * forcing.drag_rate),
             closed_share(horizon * forcing.heating_rate) * forcing.specific_heat * (1 / gas_specific_heat));
}

Simd ParcelIntegrator::fine_share(const Forcing<Simd> &forcing, const Simd &horizon) {
  return closed_share(horizon * max(forcing.drag_rate, forcing.heating_rate));
}

void ParcelIntegrator::require_loading_column() {
  if (!parcels.flight_columns.gas_loading)
    parcels.flight_columns.gas_loading = parcels.add_scalar("gas_loading", ParticleStore::Lifetime::step);
}

// The whole loading is exact among equal particles. The other bounds spare fine ones among coarse ones, and
// coarse ones among fine ones. The last is raised, so that both kinds together do not overshoot.
Simd ParcelIntegrator::share_out_gas(const Forcing<Simd> &forcing, const LocalLoad &load) {
  const Simd share = fine_share(forcing, Simd(load.horizon)), tiny(1e-100);
  return min(load.coarse + load.fine,
             min(load.fine / max(share, tiny), 4. * load.coarse / max(1. - share, tiny)));
}

KHAMSIN_INLINE Slope<Vector3Of<Simd>> ParcelIntegrator::velocity_slope(std::size_t parcel,
                                                                       const Forcing<Simd> &forcing,
                                                                       const Simd &loading) const {
  Slope<Vector> slope{forcing.drag_rate, forcing.fluid_velocity - get(columns::velocity, parcel),
                      forcing.from_fluid + forcing.from_outside};
  if (parcels.flight_columns.gas_loading)
    relax_towards_mixture(loading, slope);
  return slope;
}

Simd ParcelIntegrator::previous_flight_ratio(std::size_t parcel, const LocalLoad *load) const {
  constexpr double longest_reach = 4; // of an extrapolation, over the flight that it rests on
  if (!previous_duration || load != nullptr)
    return Simd(0.);
  const Simd duration = get(columns::duration, parcel), previous = get(*previous_duration, parcel);
  return select(duration > Simd(0.) && duration < longest_reach * previous, previous / duration, Simd(0.));
}

void ParcelIntegrator::predict(std::size_t parcel, const Forcing<Simd> &forcing, const LocalLoad *load) {
  if (const std::optional<ScalarColumn> column = parcels.flight_columns.gas_loading)
    parcels.set_batch(*column, parcel, load != nullptr ? share_out_gas(forcing, *load) : Simd(0.));
  const Simd duration = get(columns::duration, parcel), ratio = previous_flight_ratio(parcel, load);
  const Simd loading = gas_loading(parcel);
  const Vector velocity = get(columns::velocity, parcel);
  const Slope<Vector> slope = velocity_slope(parcel, forcing, loading);
  const Propagator<Simd> weights = weights_of(scheme, slope.rate * duration);

  Increment<Vector> increment = weights.solve(duration * slope.value());
  Vector target_rise{};
  if (load != nullptr && scheme != ParcelScheme::backward_euler) {
    target_rise = (duration / (1. + loading)) * (load->gas_acceleration + loading * forcing.from_outside);
    increment = weights.solve(duration * slope.value(), weights.z * target_rise);
  }
  Simd energy(0.), velocity_ratio = ratio;
  Slope<Vector> with_lift = slope;
  if (spin) {
    const Vector turning = forcing.lift_factor * (forcing.fluid_rotation - get(spin->value, parcel));
    with_lift.push += cross(turning, slope.gap);
    velocity_ratio = select(norm(turning) * duration * weights.first < Simd(0.2), ratio, Simd(0.));
    add_lift(weights, (duration * (1. + loading)) * predict_spin(parcel, forcing, ratio, energy),
             slope.gap + Simd(0.5) * target_rise - increment.mean, increment);
  }
  if (previous_velocity)
    previous_velocity->predict(parcel, weights, velocity_ratio, velocity, with_lift, Simd(no_limit),
                               increment);

  // The tracker knows only constant forces, so the path is that of the one which makes this change.
  const Vector change = increment.change, mean_velocity = velocity + Simd(0.5) * change;
  parcels.set_batch(columns::displacement, parcel,
                    get(columns::displacement, parcel) +
                        duration * (velocity + (weights.second / weights.first) * change));
  parcels.set_batch(columns::velocity, parcel, velocity + change);
  parcels.set_batch(columns::velocity_change, parcel, change);
  parcels.set_batch(columns::relaxation_rate, parcel, slope.rate);
  parcels.set_batch(start_slip, parcel, slope.gap);
  if (start_push)
    parcels.set_batch(*start_push, parcel, slope.push);

  const Vector outside = predict_outside(parcel, forcing);
  ParcelHeating::Drag drag{};
  if (heating.needs_drag()) {
    const Vector slip = (1. + loading) * slope.gap;
    drag = dissipation(change - duration * slope.push, slip, slip + (1. + loading) * (target_rise - change),
                       SimdMask(true), forcing.drag_rate, slip);
  }
  const ParcelHeating::Heat heat =
      heating.predict(parcel, forcing, heat_loading(forcing, loading), ratio, drag);
  if (ledger != nullptr)
    ledger->book(parcel, forcing.mass,
                 {change, outside, energy + dot(mean_velocity, change) + heat.gained,
                  dot(mean_velocity, outside), heat.from_outside},
                 true);
}

void ParcelIntegrator::correct(std::size_t parcel, const Forcing<Simd> &forcing) {
  const Simd duration = get(columns::duration, parcel), half(0.5);
  const Simd loading = gas_loading(parcel);
  const Vector velocity = get(columns::velocity, parcel), predicted = get(columns::velocity_change, parcel);
  const Slope<Vector> start{get(columns::relaxation_rate, parcel), get(start_slip, parcel),
                            start_push ? get(*start_push, parcel) : gravity};
  Slope<Vector> end = velocity_slope(parcel, forcing, loading);
  const auto start_weights = Propagator<Simd>::exponential(start.rate * duration);
  const auto weights = Propagator<Simd>::exponential(half * (start.rate + end.rate) * duration);
  // A path broken by an impact has no smooth course to correct. Once per impact, that keeps second order.
  const SimdMask is_smooth = get(columns::impacts, parcel) == Simd(0.);

  Increment<Vector> increment = increment_between(weights, duration, start, end, predicted);
  Simd energy(0.);
  if (spin) {
    end.push += cross(forcing.lift_factor * (forcing.fluid_rotation - get(spin->value, parcel)), end.gap);
    add_lift(weights, (duration * (1. + loading)) * correct_spin(parcel, forcing, is_smooth, energy),
             half * (start.gap + end.gap + predicted) - increment.mean, increment);
  }
  if (previous_velocity)
    previous_velocity->correct(parcel, is_smooth, predicted, end, increment);

  // Forces from outside are corrected on broken paths too, or those between parcels would not cancel.
  const Vector outside = correct_outside(parcel, forcing, is_smooth);
  const Vector correction = select(is_smooth, increment.change - predicted, (2. * weights.second) * outside);
  const Simd smooth = select(is_smooth, Simd(1.), Simd(0.));
  parcels.set_batch(columns::velocity, parcel, velocity + correction);
  parcels.set_batch(columns::displacement, parcel,
                    (smooth * duration) *
                        (increment.mean - (start_weights.second / start_weights.first) * predicted));

  ParcelHeating::Drag drag{};
  if (heating.needs_drag()) {
    const Vector slip = forcing.fluid_velocity - velocity,
                 push = start.push + forcing.from_fluid + forcing.from_outside;
    drag = dissipation(predicted + correction - (half * duration) * push, (1. + loading) * start.gap,
                       slip - correction, is_smooth, forcing.drag_rate, slip);
  }
  const ParcelHeating::Heat heat =
      heating.correct(parcel, forcing, heat_loading(forcing, loading), is_smooth, drag);
  if (ledger == nullptr)
    return;
  // On a smooth path the whole outside impulse works at the new mean velocity; else its correction is a kick.
  const std::optional<VectorColumn> mean_outside = parcels.flight_columns.outside_acceleration;
  const Vector booked = duration * (mean_outside ? get(*mean_outside, parcel) : gravity) - outside;
  const Vector after = velocity + half * correction;
  const Simd work = dot(after, outside) + half * smooth * (dot(correction, booked) - dot(predicted, outside));
  ledger->book(parcel, forcing.mass,
               {correction, outside, energy + dot(after, correction) + heat.gained, work, heat.from_outside},
               false);
}

KHAMSIN_INLINE Vector3Of<Simd> ParcelIntegrator::predict_outside(std::size_t parcel,
                                                                 const Forcing<Simd> &forcing) {
  Vector mean = forcing.from_outside;
  if (start_outside) {
    if (const Simd ratio = previous_velocity ? previous_velocity->ratio(parcel) : Simd(0.);
        any(ratio > Simd(0.)))
      mean += select(ratio > Simd(0.), 0.5 / ratio, Simd(0.)) * (mean - get(*start_outside, parcel));
    parcels.set_batch(*start_outside, parcel, forcing.from_outside);
    parcels.set_batch(parcels.flight_columns.outside_acceleration.value(), parcel, mean);
  }
  return get(columns::duration, parcel) * mean;
}

KHAMSIN_INLINE Vector3Of<Simd> ParcelIntegrator::correct_outside(std::size_t parcel,
                                                                 const Forcing<Simd> &forcing,
                                                                 const SimdMask &is_smooth) {
  if (!start_outside)
    return {};
  const VectorColumn column = parcels.flight_columns.outside_acceleration.value();
  const Vector mean = get(column, parcel);
  const Vector miss = forcing.from_outside + get(*start_outside, parcel) - Simd(2.) * mean;
  const Simd ratio = previous_velocity ? previous_velocity->ratio(parcel) : Simd(0.);
  // The means of PreviousFlight's parabola, and of a line.
  const Vector correction =
      select(is_smooth && ratio > Simd(0.), (0.5 * ratio + 1. / 3) / (1. + ratio), Simd(0.5)) * miss;
  parcels.set_batch(column, parcel, mean + correction);
  return get(columns::duration, parcel) * correction;
}

Simd ParcelIntegrator::add_spin(std::size_t parcel, const Vector &change) {
  const Vector before = get(spin.value().value, parcel);
  parcels.set_batch(spin.value().value, parcel, before + change);
  return sphere_inertia(get(columns::diameter, parcel)) * dot(before + Simd(0.5) * change, change);
}

Vector3Of<Simd> ParcelIntegrator::predict_spin(std::size_t parcel, const Forcing<Simd> &forcing,
                                               const Simd &ratio, Simd &energy) {
  const RelaxingColumns<VectorColumn> &own = spin.value();
  const Vector value = get(own.value, parcel);
  const Slope<Vector> slope{forcing.spin_rate, forcing.fluid_rotation - value};
  const Propagator<Simd> weights = weights_of(scheme, slope.rate * get(columns::duration, parcel));
  Increment<Vector> increment = weights.solve(weights.z * slope.gap);
  if (previous_spin)
    previous_spin->predict(parcel, weights, ratio, value, slope, Simd(no_limit), increment);
  parcels.set_batch(own.change, parcel, increment.change);
  parcels.set_batch(own.gap, parcel, slope.gap);
  parcels.set_batch(own.rate, parcel, slope.rate);
  parcels.set_batch(start_lift_factor.value(), parcel, forcing.lift_factor);
  energy += add_spin(parcel, increment.change);
  return (forcing.lift_factor * weights.first) * slope.gap;
}

Vector3Of<Simd> ParcelIntegrator::correct_spin(std::size_t parcel, const Forcing<Simd> &forcing,
                                               const SimdMask &is_smooth, Simd &energy) {
  const RelaxingColumns<VectorColumn> &own = spin.value();
  const Simd duration = get(columns::duration, parcel), half(0.5);
  const Vector predicted = get(own.change, parcel);
  const Slope<Vector> start{get(own.rate, parcel), get(own.gap, parcel)},
      end{forcing.spin_rate, forcing.fluid_rotation - get(own.value, parcel)};
  Increment<Vector> increment =
      increment_between(Propagator<Simd>::exponential(half * (start.rate + end.rate) * duration), duration,
                        start, end, predicted);
  const Vector mean_gap = half * (start.gap + end.gap + predicted) - increment.mean;
  if (previous_spin)
    previous_spin->correct(parcel, is_smooth, predicted, end, increment);
  energy += add_spin(parcel, select(is_smooth, increment.change - predicted, Vector{}));
  return (half * (get(start_lift_factor.value(), parcel) + forcing.lift_factor)) * mean_gap;
}

void ParcelIntegrator::note_broken_flights() {
  for (std::size_t parcel = 0; previous_duration && parcel < parcels.size(); parcel += simd_width)
    parcels.set_batch(
        *previous_duration, parcel,
        select(get(columns::impacts, parcel) == Simd(0.), get(columns::duration, parcel), Simd(0.)));
}

} // namespace khamsin::internal
