#include <khamsin/internal/particles/seeding/size_table.h>

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

namespace khamsin::internal {
namespace {

using SizeRows = std::vector<SizeColumn::Row>;

/// Reports round their shares, so sums miss the whole by about this much.
constexpr double rounding_of_shares = 0.005;
/// The pan's smallest size over the finest sieve's. Mass down to zero would make endlessly many particles.
constexpr double pan_depth = 0.1;

std::vector<SizeBin> bins_of_fractions(const SizeRows &rows) {
  std::vector<SizeBin> bins;
  for (const SizeColumn::Row &row : rows) {
    if (row.diameter == 0)
      row.origin.fail("Each row of fractions is a size, which must be positive. For the masses on sieves and "
                      "in the pan, call the column 'retained'.");
    if (row.share > 0)
      bins.push_back({row.diameter, row.diameter, row.share});
  }
  return bins;
}

/// The amount that a cumulative column would reach if the table left nothing out.
double whole_of(const SizeColumn &column, double reached, std::vector<std::string> &warnings) {
  if (column.scale != SizeColumn::Scale::unknown)
    return column.scale == SizeColumn::Scale::mass ? reached : std::max(reached, 1.);
  for (const double whole : {1., 100.})
    if (reached >= 0.5 * whole && reached <= (1 + rounding_of_shares) * whole)
      return std::max(reached, whole);
  warnings.push_back(
      fmt::format("The column '{}' reaches {:g}, which is neither 1 nor 100, and is taken for the "
                  "whole. If it is in per cent, add '(%)' to its name.",
                  column.rows.front().origin.key, reached));
  return reached;
}

/// Turns what each sieve retains into what it and those above it retain; returns the whole.
double accumulate_retained(SizeColumn &column) {
  SizeRows &rows = column.rows;
  const double finest = rows.front().share;
  const bool falls = std::is_sorted(rows.rbegin(), rows.rend(),
                                    [](const auto &a, const auto &b) { return a.share < b.share; });
  double sum = 0;
  for (std::size_t row = rows.size(); row-- > 0;)
    rows[row].share = sum += rows[row].share;
  const bool is_share = column.scale == SizeColumn::Scale::whole_is_one;
  const bool ends_at_whole = column.scale == SizeColumn::Scale::unknown && (finest == 1 || finest == 100);
  if (is_share ? sum > 1.05 : falls && ends_at_whole && sum > 1.05 * finest)
    rows.front().origin.fail(
        "What the sieves retain adds up to more than the whole. If each row includes the "
        "coarser sieves, call the column 'cumulative retained'; if it is a mass, add '(g)'.");
  return is_share ? std::max(sum, 1.) : sum;
}

/// Turns the shares into those that pass; returns the whole.
double convert_to_passing(SizeColumn &column, std::vector<std::string> &warnings) {
  SizeRows &rows = column.rows;
  const bool is_passing = column.kind == SizeColumn::Kind::passing;
  for (std::size_t i = 1; i < rows.size() && column.kind != SizeColumn::Kind::retained; ++i)
    if (is_passing ? rows[i].share < rows[i - 1].share : rows[i].share > rows[i - 1].share)
      rows[rows[i].origin.line > rows[i - 1].origin.line ? i : i - 1].origin.fail(
          is_passing
              ? "The share below a diameter cannot fall as the diameter rises. Correct it, or call the "
                "column 'cumulative retained' if it gives the share above."
              : "The share above a diameter cannot rise with the diameter. Correct it, or call the "
                "column 'retained' if it gives what lies on each sieve.");
  if (is_passing)
    return whole_of(column, rows.back().share, warnings);
  const double whole = column.kind == SizeColumn::Kind::retained
                           ? accumulate_retained(column)
                           : whole_of(column, rows.front().share, warnings);
  if (rows.front().diameter > 0 && whole - rows.front().share > rounding_of_shares * whole)
    rows.insert(rows.begin(), {0, whole, rows.front().origin});
  for (SizeColumn::Row &row : rows)
    row.share = row.diameter == 0 ? 0. : whole - row.share;
  return whole;
}

/// What is coarser than the last row. The curve goes on as it ended, in ln D, to at most twice that size.
SizeBin coarse_tail(const std::vector<SizeBin> &bins, double diameter, double share) {
  const bool has_slope = !bins.empty() && bins.back().upper > bins.back().lower;
  const double ratio = has_slope ? std::pow(bins.back().upper / bins.back().lower, share / bins.back().share)
                                 : std::numbers::sqrt2;
  return {diameter, diameter * std::min(ratio, 2.), share};
}

} // namespace

std::vector<SizeBin> bins_of_column(SizeColumn column, std::vector<std::string> &warnings) {
  SizeRows &rows = column.rows;
  if (!rows.empty() && rows.front().diameter > rows.back().diameter &&
      column.kind != SizeColumn::Kind::fraction)
    std::reverse(rows.begin(), rows.end()); // so that two rows of one size keep their order
  std::stable_sort(rows.begin(), rows.end(),
                   [](const auto &a, const auto &b) { return a.diameter < b.diameter; });
  if (column.kind == SizeColumn::Kind::fraction)
    return bins_of_fractions(rows);
  if (rows.empty() || rows.back().diameter == 0 ||
      std::all_of(rows.begin(), rows.end(), [](const auto &row) { return row.share == 0; }))
    return {};

  const double whole = convert_to_passing(column, warnings);
  std::vector<SizeBin> bins;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double upper = rows[i].diameter, lower = i == 0 ? upper : rows[i - 1].diameter;
    const double share = rows[i].share - (i == 0 ? 0. : rows[i - 1].share);
    if (upper == 0 && share > 0)
      rows[i].origin.fail("Nothing passes the pan. Give 0 here, or call the column 'retained'.");
    if (share > 0)
      bins.push_back({lower > 0 ? lower : pan_depth * upper, upper, share});
  }
  if (const double rest = whole - rows.back().share; rest > 1e-9 * whole) {
    bins.push_back(coarse_tail(bins, rows.back().diameter, rest));
    if (rest > rounding_of_shares * whole)
      warnings.push_back(
          fmt::format("The table leaves {:.3g} % above its largest size, {:.4g} m. That share is spread "
                      "up to {:.4g} m. To choose this size, add it to the table, with nothing above it.",
                      100 * rest / whole, bins.back().lower, bins.back().upper));
  }
  return bins;
}

} // namespace khamsin::internal
