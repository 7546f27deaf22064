#include <khamsin/internal/particles/seeding/injection_schedule.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Within a parcel's period. Just off the middle, so that no birth falls on a round time, where round-off
/// would decide which step it belongs to.
constexpr double birth_phase = 0.5 + 1.2345e-6;

constexpr unsigned size_cycle_bits = 10, size_cycle = 1U << size_cycle_bits;

/// Van der Corput's order, which spreads any run of parcels evenly over the sizes. Started a third of the way
/// in, it brings the heaviest parcels neither all early nor all late.
double share_in_size_cycle(unsigned place) {
  unsigned reversed = 0;
  for (unsigned bit = 0, rest = place + size_cycle / 3; bit < size_cycle_bits; ++bit, rest >>= 1U)
    reversed = 2 * reversed + (rest & 1U);
  return (reversed + 0.5) / size_cycle;
}

} // namespace

InjectionSchedule::InjectionSchedule(const InjectorSettings &settings)
    : start(settings.start_time), rate(settings.parcels_per_second) {
  if (settings.end_time) { // a whole number of periods fills the time
    n_parcels = std::max(1., std::round((*settings.end_time - start) * rate));
    rate = n_parcels / (*settings.end_time - start);
  }

  // The weights make the mass exact at the end time, or else after each cycle of sizes.
  const double n_counted = std::isfinite(n_parcels) ? n_parcels : size_cycle;
  const SizeDistribution distribution(settings.sizes);
  double mean_mass = 0;
  for (unsigned place = 0; place < size_cycle; ++place) {
    const double diameter = distribution.quantile(share_in_size_cycle(place));
    sizes.push_back({diameter, distribution.relative_weight(diameter)});
    const double repeats = std::ceil((n_counted - place) / size_cycle);
    mean_mass +=
        repeats / n_counted * sizes.back().weight_per_mass * settings.material.particle_mass(diameter);
  }
  mass_before_place.push_back(0);
  for (Size &size : sizes) {
    size.weight_per_mass /= mean_mass;
    mass_before_place.push_back(mass_before_place.back() +
                                size.weight_per_mass * settings.material.particle_mass(size.diameter));
  }
  distribution.warn_if_mass_is_misplaced(std::min<double>(n_parcels, size_cycle), warnings);
}

double InjectionSchedule::largest_diameter() const {
  return std::max_element(sizes.begin(), sizes.end(),
                          [](const Size &a, const Size &b) { return a.diameter < b.diameter; })
      ->diameter;
}

double InjectionSchedule::mass_over_due(Interval times) const {
  const auto mass_before = [this](double number) {
    const double place = std::fmod(number, size_cycle);
    return (number - place) / size_cycle * mass_before_place.back() +
           mass_before_place[static_cast<std::size_t>(place)];
  };
  const double first = std::floor((times.lower - start) * rate + 1e-6);
  const double count = std::max(std::ceil((times.upper - start) * rate - 1e-6) - first, 1.);
  return (mass_before(first + count) - mass_before(first)) / count;
}

double InjectionSchedule::n_born_by(double time) const {
  return std::clamp(std::floor((time - start) * rate + (1 - birth_phase)), 0., n_parcels);
}

double InjectionSchedule::birth_time(std::uint64_t number) const {
  return due_from(number) + birth_phase / rate;
}

} // namespace khamsin::internal
