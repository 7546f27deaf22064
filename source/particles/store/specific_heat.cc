#include <khamsin/internal/particles/store/specific_heat.h>

#include <cmath>
#include <limits>

namespace khamsin::internal {

SpecificHeat::SpecificHeat(const std::vector<std::pair<double, double>> &points) {
  pieces.push_back({0, points.front().second, 0, 0});
  for (const auto &[temperature, value] : points) {
    Piece &last = pieces.back();
    last.slope = (value - last.start_value) / (temperature - last.start);
    pieces.push_back({temperature, value, 0, last.energy(temperature)});
  }
  constexpr double infinity = std::numeric_limits<double>::infinity();
  pieces.push_back({infinity, 0, 0, infinity});

  const std::size_t n_bins = 4 * points.size();
  last_bin = static_cast<double>(n_bins);
  bins_per_kelvin = last_bin / points.back().first;
  std::uint32_t piece = 0;
  for (std::size_t bin = 0; bin <= n_bins; ++bin) {
    while (pieces[piece + 1].start * bins_per_kelvin < static_cast<double>(bin))
      ++piece;
    first_piece_of_bin.push_back(piece);
  }
}

double SpecificHeat::temperature_of(double energy) const {
  const auto is_reached = [energy](const Piece &piece) { return piece.start_energy <= energy; };
  const Piece &piece = std::partition_point(pieces.begin() + 1, pieces.end() - 1, is_reached)[-1];
  const double gain = energy - piece.start_energy;
  const double end_value =
      std::sqrt(std::max(piece.start_value * piece.start_value + 2 * piece.slope * gain, 0.));
  return piece.start + 2 * gain / (piece.start_value + end_value);
}

} // namespace khamsin::internal
