#include <khamsin/internal/particles/size_distribution.h>

#include <khamsin/internal/input/csv_table.h>

#include <boost/math/special_functions/erf.hpp>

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
  if (settings.shape == SizeSettings::Shape::lognormal) {
    for (const int exponent : {0, settings.is_by_mass ? -3 : 3})
      if (!(TiltedLognormal(settings, exponent).kept > 1e-9))
        settings.origin.fail("Next to nothing of the distribution lies between 'Smallest diameter' and "
                             "'Largest diameter'. Widen that range.");
    return;
  }
  bins = settings.shape == SizeSettings::Shape::tabulated
             ? read_bins(settings)
             : std::vector<Bin>{{settings.smallest, settings.largest, 1}};
  double parcels = 0;
  for (const Bin &bin : bins) {
    parcels += bin.share * mean_power_in_bin(bin.lower, bin.upper, parcel_exponent);
    parcels_up_to_bin.push_back(parcels);
  }
}

std::vector<SizeDistribution::Bin> SizeDistribution::read_bins(const SizeSettings &settings) {
  CsvTable table(settings.table, settings.origin, {"diameter"});
  const unsigned diameter_column = table.column("diameter");
  const auto fraction = table.optional_column("fraction"), cumulative = table.optional_column("cumulative");
  if (fraction.has_value() == cumulative.has_value())
    settings.origin.fail(
        "Beside 'diameter', the table needs either a column 'fraction' or a column 'cumulative'.");
  const unsigned share_column = fraction ? *fraction : *cumulative;

  std::vector<Bin> result;
  double last_diameter = 0, last_share = 0;
  while (table.next_row()) {
    const double diameter = table.number(diameter_column), share = table.number(share_column);
    if (diameter <= 0)
      table.origin(diameter_column).fail("A diameter must be positive.");
    if (share < 0)
      table.origin(share_column).fail("A share cannot be negative.");
    if (cumulative && (diameter < last_diameter || share < last_share))
      table.origin().fail("Neither 'diameter' nor 'cumulative' may fall from row to row. Sort the rows.");
    const Bin bin = fraction || table.row_index() == 0 ? Bin{diameter, diameter, share}
                                                       : Bin{last_diameter, diameter, share - last_share};
    if (bin.share > 0)
      result.push_back(bin);
    last_diameter = diameter;
    last_share = share;
  }
  if (result.empty())
    settings.origin.fail("The table has no size with a share above zero.");
  std::stable_sort(result.begin(), result.end(),
                   [](const Bin &a, const Bin &b) { return a.lower < b.lower; });
  return result;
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
  const Bin &bin = bins[end - parcels_up_to_bin.begin()];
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
  for (const Bin &bin : bins)
    sum += bin.share * mean_power_in_bin(bin.lower, bin.upper, exponent);
  return sum;
}

double SizeDistribution::mean_cubed_diameter() const {
  return settings.is_by_mass ? moment(0) / moment(-3) : moment(3) / moment(0);
}

} // namespace khamsin::internal
