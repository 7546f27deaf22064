#pragma once

#include <khamsin/internal/particles/seeding/injector.h>

namespace khamsin::internal {

/// When an injector's parcels are born and how large their particles are, by their number.
class InjectionSchedule {
public:
  /// Throws InputError.
  explicit InjectionSchedule(const InjectorSettings &settings);

  /// A whole number, which may be too large for an integer.
  double n_born_by(double time) const;
  double birth_time(std::uint64_t number) const;
  /// A parcel carries the mass that is due from this time to that of the next parcel.
  double due_from(std::uint64_t number) const { return start + static_cast<double>(number) / rate; }
  /// Of the time that each parcel stands for.
  double period() const { return 1 / rate; }

  struct Size {
    double diameter;
    double weight_per_mass; ///< the parcel's weight for each kg that is due per parcel
  };
  const Size &size(std::uint64_t number) const { return sizes[number % sizes.size()]; }
  double largest_diameter() const;
  /// The mass that the parcels of these times get from a steady flux, over that which is due.
  double mass_over_due(Interval times) const;

  std::vector<std::string> warnings;

private:
  double start;
  double rate;
  double n_parcels = Range::unbounded;
  std::vector<Size> sizes;
  std::vector<double> mass_before_place; ///< in the cycle of sizes, in parcels' dues
};

} // namespace khamsin::internal
