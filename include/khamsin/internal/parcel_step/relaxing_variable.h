#pragma once

#include <khamsin/internal/particles/store/particle_store.h>
#include <khamsin/internal/particles/tracking/propagator.h>

namespace khamsin::internal {

/// The weights that a time scheme gives the parcels.
enum class ParcelScheme { second_order, third_order, backward_euler };

KHAMSIN_INLINE Propagator<Simd> weights_of(ParcelScheme scheme, const Simd &z) {
  return scheme == ParcelScheme::backward_euler ? Propagator<Simd>::backward_euler(z)
                                                : Propagator<Simd>::exponential(z);
}

template <typename Value>
using Increment = Propagator<Simd>::Solution<Value>;

/// The slope of a batch's variable at one moment: rate * gap + push, where the gap is the target less the
/// variable.
template <typename Value>
struct Slope {
  Simd rate;
  Value gap;
  Value push{};

  Value value() const { return rate * gap + push; }
};

/// The same slope, as a relaxation towards the mixture of the parcel and the gas that it alone moves. Unlike
/// the gas, that target does not change by the exchange, so holding it is stable at any loading.
template <typename Value>
KHAMSIN_INLINE void relax_towards_mixture(const Simd &loading, Slope<Value> &slope) {
  slope.rate *= 1. + loading;
  slope.gap = (1. / (1. + loading)) * slope.gap;
}

/// The second-order increment between the slopes at both ends of a flight, the second of which was taken
/// after the `predicted` change. With the mean rate and a target that moves steadily, it ends on the target
/// however much the rate has changed.
template <typename Value>
KHAMSIN_INLINE Increment<Value> increment_between(const Propagator<Simd> &weights, const Simd &duration,
                                                  const Slope<Value> &start, const Slope<Value> &end,
                                                  const Value &predicted) {
  return weights.solve(weights.z * start.gap + duration * start.push,
                       weights.z * (end.gap + predicted - start.gap) + duration * (end.push - start.push));
}

/// The columns of a variable that relaxes, as the predictor leaves them for the corrector. Column is a
/// ScalarColumn or a VectorColumn.
template <typename Column>
struct RelaxingColumns {
  Column value, change, gap;
  ScalarColumn rate;
};

/// Raises a variable's flight to third order with its slope at the start of the flight before: an exponential
/// Adams-Bashforth predictor and Adams-Moulton corrector.
template <typename Column>
class PreviousFlight {
public:
  using Value = decltype(std::declval<ParticleStore>().get_batch(Column{}, 0));

  /// `add(name)` makes a lasting column of the variable's kind.
  template <typename Add>
  PreviousFlight(ParticleStore &parcels, const std::string &name, const Add &add)
      : parcels(parcels), start_value(add("previous_" + name)),
        start_slope(add("previous_" + name + "_slope")),
        start_rate(parcels.add_scalar("previous_" + name + "_rate", ParticleStore::Lifetime::run)),
        ratios(parcels.add_scalar(name + "_flight_ratio", ParticleStore::Lifetime::step)) {}

  /// The previous flight's duration over this one's, in the lanes where predict() has used it; else zero.
  Simd ratio(std::size_t parcel) const { return parcels.get_batch(ratios, parcel); }

  /// Improves the increment where `offered_ratio` is positive, unless that would add more than `largest`.
  void predict(std::size_t parcel, const Propagator<Simd> &weights, const Simd &offered_ratio,
               const Value &value, const Slope<Value> &slope, const Simd &largest,
               Increment<Value> &increment) {
    const Simd duration = parcels.get_batch(columns::duration, parcel);
    const Value now = slope.value();
    const Value rise = (now - parcels.get_batch(start_slope, parcel)) +
                       slope.rate * (value - parcels.get_batch(start_value, parcel));
    const Value linear = select(offered_ratio > Simd(0.), duration / offered_ratio, Simd(0.)) * rise;
    const SimdMask is_used = offered_ratio > Simd(0.) && is_rate_even(parcel, weights, slope.rate) &&
                             magnitude(weights.second * linear) < largest;
    replace(is_used, weights.solve(duration * now, linear), increment);
    parcels.set_batch(start_value, parcel, value);
    parcels.set_batch(start_slope, parcel, now);
    parcels.set_batch(start_rate, parcel, slope.rate);
    parcels.set_batch(ratios, parcel, select(is_used, offered_ratio, Simd(0.)));
  }

  /// Improves the increment in those `is_smooth` lanes in which predict() did.
  void correct(std::size_t parcel, const SimdMask &is_smooth, const Value &predicted, const Slope<Value> &end,
               Increment<Value> &increment) const {
    const Simd duration = parcels.get_batch(columns::duration, parcel), past = ratio(parcel);
    const auto weights = Propagator<Simd>::exponential(duration * parcels.get_batch(start_rate, parcel));
    const Value constant = duration * parcels.get_batch(start_slope, parcel);
    const Value linear = (1. / weights.second) * (predicted - weights.first * constant);
    // A parabola that vanishes at the start of both flights takes up what the line misses at the end.
    const Value bend =
        (1. / (1. + past)) * (duration * end.value() + weights.z * predicted - constant - linear);
    replace(is_smooth && past > Simd(0.) && is_rate_even(parcel, weights, end.rate),
            weights.solve(constant, linear + past * bend, bend), increment);
  }

private:
  /// Where the rate changes much within a flight, the polynomial depends on the variable and is unstable.
  SimdMask is_rate_even(std::size_t parcel, const Propagator<Simd> &weights, const Simd &rate) const {
    const Simd difference = abs(rate - parcels.get_batch(start_rate, parcel));
    return difference * parcels.get_batch(columns::duration, parcel) * weights.first < Simd(0.1);
  }
  static Simd magnitude(const Simd &value) { return abs(value); }
  static Simd magnitude(const Vector3Of<Simd> &value) { return norm(value); }
  static void replace(const SimdMask &mask, const Increment<Value> &better, Increment<Value> &increment) {
    increment = {select(mask, better.change, increment.change), select(mask, better.mean, increment.mean)};
  }

  ParticleStore &parcels;
  Column start_value, start_slope;
  ScalarColumn start_rate, ratios;
};

} // namespace khamsin::internal
