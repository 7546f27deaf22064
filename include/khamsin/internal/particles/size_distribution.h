#pragma once

#include <khamsin/internal/input/section.h>

namespace khamsin::internal {

struct SizeSettings {
  /// A single size is a uniform distribution of no width.
  enum class Shape { uniform, tabulated, lognormal };
  Shape shape = Shape::uniform;
  double smallest = 0;
  double largest = Range::unbounded;
  double median = 0;        ///< of a lognormal distribution before it is cut
  double log_deviation = 0; ///< of ln D
  std::filesystem::path table;
  bool is_by_mass = false;     ///< the distribution gives shares of the mass, not of the number
  bool has_equal_mass = false; ///< parcels carry equal masses, not equal numbers of particles
  Origin origin;
};

/// Reads the size keys of a cloud or injector.
SizeSettings read_size_settings(const Section &section);

/// The diameters of a source's parcels: distributed as the particles' number if parcels have equal weights,
/// and as their mass if they have equal masses.
class SizeDistribution {
public:
  /// Reads the table, if there is one. Throws InputError.
  explicit SizeDistribution(const SizeSettings &settings);

  /// The diameter below which this share of the parcels lies; 0 < share < 1.
  double quantile(double share) const;
  /// A parcel's weight, up to a factor common to all.
  double relative_weight(double diameter) const {
    return settings.has_equal_mass ? 1 / (diameter * diameter * diameter) : 1.;
  }
  /// The mean of D^3 over the particles.
  double mean_cubed_diameter() const;

private:
  /// The given distribution is uniform within a bin, which may have no width.
  struct Bin {
    double lower;
    double upper;
    double share;
  };
  static std::vector<Bin> read_bins(const SizeSettings &settings);
  /// The integral of D^exponent over the given distribution.
  double moment(int exponent) const;

  SizeSettings settings;
  int parcel_exponent; ///< the parcels' distribution is the given one times this power of D
  std::vector<Bin> bins;
  std::vector<double> parcels_up_to_bin;
};

} // namespace khamsin::internal
