#pragma once

#include <khamsin/internal/input/section.h>

namespace khamsin::internal {

/// The given distribution is uniform within a bin, which may have no width.
struct SizeBin {
  double lower;
  double upper;
  double share;
};

struct SizeSettings {
  /// A single size is a uniform distribution of no width.
  enum class Shape { uniform, tabulated, lognormal };
  Shape shape = Shape::uniform;
  double smallest = 0;
  double largest = Range::unbounded;
  double median = 0;        ///< of a lognormal distribution before it is cut
  double log_deviation = 0; ///< of ln D
  std::vector<SizeBin> table;
  std::string table_error;     ///< kept until the sizes are needed, which those of a resumed cloud are not
  bool is_by_mass = false;     ///< the distribution gives shares of the mass, not of the number
  bool has_equal_mass = false; ///< parcels carry equal masses, not equal numbers of particles
  Origin origin;
};

/// Reads the size keys of a cloud or injector. Sizes by mass go to parcels of equal mass by default, unless
/// the source `needs_equal_weights`.
SizeSettings read_size_settings(const Section &section, bool needs_equal_weights = false);

/// The diameters of a source's parcels: distributed as the particles' number if parcels have equal weights,
/// and as their mass if they have equal masses.
class SizeDistribution {
public:
  /// Throws InputError.
  explicit SizeDistribution(const SizeSettings &settings);

  /// The diameter below which this share of the parcels lies; 0 < share < 1.
  double quantile(double share) const;
  /// A parcel's weight, up to a factor common to all.
  double relative_weight(double diameter) const {
    return settings.has_equal_mass ? 1 / (diameter * diameter * diameter) : 1.;
  }
  /// The mean of D^3 over the particles.
  double mean_cubed_diameter() const;
  /// Adds a warning if so many evenly spaced quantiles put a real share of the mass at the wrong sizes.
  void warn_if_mass_is_misplaced(double n_parcels, std::vector<std::string> &warnings) const;

private:
  /// The integral of D^exponent over the given distribution.
  double moment(int exponent) const;

  SizeSettings settings;
  int parcel_exponent; ///< the parcels' distribution is the given one times this power of D
  std::vector<SizeBin> bins;
  std::vector<double> parcels_up_to_bin;
};

} // namespace khamsin::internal
