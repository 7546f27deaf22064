#include <khamsin/internal/particles/seeding/size_distribution.h>

#include <khamsin/errors.h>

#include <boost/math/special_functions/erf.hpp>
#include <fmt/core.h>

#include <algorithm>
#include <numbers>

namespace khamsin::internal {
namespace {

double normal_quantile(double share) {
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * std::clamp(share, 1e-300, 1 - 0x1p-53), InDouble());
}

/// A lognormal density times D^exponent is lognormal again, with its median moved.
struct TiltedLognormal {
  TiltedLognormal(const SizeSettings &settings, int exponent)
      : deviation(settings.log_deviation),
        median(settings.median * std::exp(exponent * deviation * deviation)),
        cut_below(settings.smallest > 0 ? share_below(settings.smallest) : 0.),
        kept((std::isfinite(settings.largest) ? share_below(settings.largest) : 1.) - cut_below) {}

  double share_below(double diameter) const {
    return 0.5 * std::erfc(-std::log(diameter / median) / (std::numbers::sqrt2 * deviation));
  }

  double deviation, median, cut_below, kept;
};

/// The mean of D^exponent between two diameters, in forms that hold for equal ones too.
double mean_power_in_bin(double lower, double upper, int exponent) {
  if (exponent == 3)
    return (lower + upper) * (lower * lower + upper * upper) / 4;
  return exponent == 0 ? 1. : (lower + upper) / (2 * lower * lower * upper * upper);
}

} // namespace

SizeDistribution::SizeDistribution(const SizeSettings &settings)
    : settings(settings), parcel_exponent((settings.has_equal_mass ? 3 : 0) - (settings.is_by_mass ? 3 : 0)) {
  if (!settings.table_error.empty())
    throw InputError(settings.table_error);
  if (settings.shape == SizeSettings::Shape::lognormal) {
    for (const int exponent : {0, settings.is_by_mass ? -3 : 3})
      if (!(TiltedLognormal(settings, exponent).kept > 1e-9))
        settings.origin.fail("Next to nothing of the distribution lies between 'Smallest diameter' and "
                             "'Largest diameter'. Widen that range.");
    return;
  }
  bins = settings.shape == SizeSettings::Shape::tabulated
             ? settings.table
             : std::vector<SizeBin>{{settings.smallest, settings.largest, 1}};
  double parcels = 0;
  for (const SizeBin &bin : bins) {
    parcels += bin.share * mean_power_in_bin(bin.lower, bin.upper, parcel_exponent);
    parcels_up_to_bin.push_back(parcels);
  }
}

double SizeDistribution::quantile(double share) const {
  if (bins.empty()) {
    const TiltedLognormal parcels(settings, parcel_exponent);
    const double deviations = normal_quantile(parcels.cut_below + share * parcels.kept);
    return std::clamp(parcels.median * std::exp(parcels.deviation * deviations), settings.smallest,
                      settings.largest);
  }
  const double parcels = share * parcels_up_to_bin.back();
  const auto end = std::upper_bound(parcels_up_to_bin.begin(), parcels_up_to_bin.end() - 1, parcels);
  const SizeBin &bin = bins[end - parcels_up_to_bin.begin()];
  if (bin.lower == bin.upper)
    return bin.lower;
  const double before = end == parcels_up_to_bin.begin() ? 0. : *(end - 1), exponent = parcel_exponent + 1;
  const double within = (parcels - before) / (*end - before);
  return std::pow(std::lerp(std::pow(bin.lower, exponent), std::pow(bin.upper, exponent), within),
                  1 / exponent);
}

double SizeDistribution::moment(int exponent) const {
  if (bins.empty())
    return std::pow(settings.median, exponent) *
           std::exp(0.5 * std::pow(exponent * settings.log_deviation, 2)) *
           TiltedLognormal(settings, exponent).kept;
  double sum = 0;
  for (const SizeBin &bin : bins)
    sum += bin.share * mean_power_in_bin(bin.lower, bin.upper, exponent);
  return sum;
}

double SizeDistribution::mean_cubed_diameter() const {
  return settings.is_by_mass ? moment(0) / moment(-3) : moment(3) / moment(0);
}

void SizeDistribution::warn_if_mass_is_misplaced(double n_parcels, std::vector<std::string> &warnings) const {
  if (settings.has_equal_mass)
    return;
  // From the largest parcel down, singly at first and then in ever larger groups.
  double sum = 0;
  for (double done = 0; done < n_parcels;) {
    const double count = std::min(std::ceil((done + 1) / 1024), n_parcels - done);
    sum += count * std::pow(quantile(1 - (done + count / 2) / n_parcels), 3);
    done += count;
  }
  const double ratio = sum / n_parcels / mean_cubed_diameter(), misplaced = 1 - std::min(ratio, 1 / ratio);
  if (misplaced > 0.05)
    warnings.push_back(settings.origin.message(fmt::format(
        "Parcels of equal weight put some {:.0f} % of the mass at too {} sizes; the largest has {:.3g} m. "
        "Set "
        "'Parcel weighting = equal mass', and in a cloud 'Parcels' too; for hard spheres, narrow the sizes.",
        100 * misplaced, ratio < 1 ? "fine" : "coarse", quantile(1 - 0.5 / n_parcels))));
}

} // namespace khamsin::internal
