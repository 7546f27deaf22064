#pragma once

#include <khamsin/internal/particles/particle_store.h>
#include <khamsin/internal/time/exponential_weights.h>

#include <type_traits>

namespace khamsin::internal {

/// The lengths of a batch's coming flight and of the two before it.
struct SubstepLengths {
  Simd coming;
  std::array<Simd, 2> past;
};

/// The past of a parcels' variable y that obeys dy/dt = slope, where the slope falls by `rate` for each unit
/// of y. It gives the terms of the exponential Adams-Bashforth formulas: the decay at the present rate is
/// integrated exactly, and the rest of the slope, the forcing, is extrapolated. Column is a ScalarColumn or
/// a VectorColumn.
template <typename Column>
class RelaxingHistory {
public:
  static constexpr bool is_vector = std::is_same_v<Column, VectorColumn>;
  using Value = std::conditional_t<is_vector, Vector3Of<Simd>, Simd>;

  /// One batch at the start of a flight.
  struct Now {
    Value value, slope;
    Simd rate;
    ExponentialWeights weights;  ///< of the coming flight
    Value rise{};                ///< of the forcing, over the last flight
    Value linear{}, quadratic{}; ///< the forcing's growth over the coming flight, by powers of time

    /// What the extrapolation adds to the change.
    Value extrapolated(const Simd &step) const {
      return step * (weights.second * linear + (2. * weights.third) * quadratic);
    }
    Value change(const Simd &step) const { return (step * weights.first) * slope + extrapolated(step); }
    void keep_extrapolation(const SimdMask &mask) {
      linear = select(mask, Simd(1.), Simd(0.)) * linear;
      quadratic = select(mask, Simd(1.), Simd(0.)) * quadratic;
    }
  };

  RelaxingHistory(ParticleStore &parcels, const std::string &name, unsigned n_levels)
      : parcels(parcels), n_levels(n_levels),
        past_rate(parcels.add_scalar("past_" + name + "_rate", ParticleStore::Lifetime::run)) {
    for (unsigned level = 0; level < n_levels; ++level) {
      values[level] = add("past_" + name + "_" + std::to_string(level + 1));
      slopes[level] = add("past_" + name + "_slope_" + std::to_string(level + 1));
    }
  }

  /// Where the rate changes much within a flight, the forcing depends on y and its extrapolation is unstable.
  SimdMask has_even_rate(std::size_t parcel, const Now &now, const Simd &step) const {
    return abs(now.rate - get(past_rate, parcel)) * step * now.weights.first < Simd(0.1);
  }

  /// `is_known` tells the lanes in which each level may be used.
  void extrapolate(std::size_t parcel, const SubstepLengths &lengths, const std::array<SimdMask, 2> &is_known,
                   Now &now) const {
    const auto rise_since = [&](unsigned level) {
      return (now.slope - get(slopes[level], parcel)) + now.rate * (now.value - get(values[level], parcel));
    };
    const auto coming_over = [&](unsigned level, const Simd &length) {
      return select(is_known[level], lengths.coming / length, Simd(0.));
    };
    now.rise = rise_since(0);
    now.linear = coming_over(0, lengths.past[0]) * now.rise;
    now.quadratic = Simd(0.) * now.rise;
    if (n_levels == 1)
      return;
    const Value bend = now.linear - coming_over(1, lengths.past[1]) * (rise_since(1) - now.rise);
    const Simd span = lengths.past[0] + lengths.past[1];
    now.quadratic = coming_over(1, span) * bend;
    now.linear = now.linear + select(is_known[1], lengths.past[0] / span, Simd(0.)) * bend;
  }

  /// Makes the present the latest level.
  void record(std::size_t parcel, const Now &now) {
    if (n_levels == 2) {
      set(values[1], parcel, get(values[0], parcel));
      set(slopes[1], parcel, get(slopes[0], parcel));
    }
    set(values[0], parcel, now.value);
    set(slopes[0], parcel, now.slope);
    set(past_rate, parcel, now.rate);
  }

private:
  Column add(const std::string &name) {
    if constexpr (is_vector)
      return parcels.add_vector(name, ParticleStore::Lifetime::run);
    else
      return parcels.add_scalar(name, ParticleStore::Lifetime::run);
  }
  Simd get(ScalarColumn column, std::size_t parcel) const { return load(parcels[column] + parcel); }
  Vector3Of<Simd> get(VectorColumn column, std::size_t parcel) const {
    return parcels.get_batch(column, parcel);
  }
  void set(ScalarColumn column, std::size_t parcel, const Simd &value) {
    store(parcels[column] + parcel, value);
  }
  void set(VectorColumn column, std::size_t parcel, const Vector3Of<Simd> &value) {
    parcels.set_batch(column, parcel, value);
  }

  ParticleStore &parcels;
  unsigned n_levels;
  ScalarColumn past_rate;
  std::array<Column, 2> values{}, slopes{};
};

} // namespace khamsin::internal
