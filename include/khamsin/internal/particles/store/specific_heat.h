#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace khamsin::internal {

class Section;

/// A solid's specific heat in J/(kg K): a constant, or linear in temperature between points and constant
/// beyond them.
class SpecificHeat {
public:
  SpecificHeat(double constant = 0) : constant(constant) {}
  /// Pairs of a temperature and a value, both positive, by rising temperature.
  explicit SpecificHeat(const std::vector<std::pair<double, double>> &points);

  bool varies() const { return !pieces.empty(); }
  double at(double temperature) const { return varies() ? piece_at(temperature).at(temperature) : constant; }
  /// The integral from 0 K, in J/kg.
  double energy(double temperature) const {
    return varies() ? piece_at(temperature).energy(temperature) : constant * temperature;
  }
  /// The temperature after `heat`, in J/kg, has been added.
  double heated(double temperature, double heat) const {
    return varies() ? temperature_of(energy(temperature) + heat) : temperature + heat / constant;
  }

private:
  struct Piece {
    double start, start_value, slope, start_energy;

    double at(double temperature) const { return start_value + slope * (temperature - start); }
    double energy(double temperature) const {
      return start_energy + 0.5 * (start_value + at(temperature)) * (temperature - start);
    }
  };

  const Piece &piece_at(double temperature) const {
    const double bin = std::min(std::max(0., temperature * bins_per_kelvin), last_bin);
    const Piece *piece = &pieces[first_piece_of_bin[static_cast<std::uint32_t>(bin)]];
    while (temperature > piece[1].start)
      ++piece;
    return *piece;
  }
  double temperature_of(double energy) const;

  double constant = 0;
  std::vector<Piece> pieces; ///< the first starts at 0 K, the last at infinity
  /// Equal bins of temperature, which make the search short however uneven the pieces.
  std::vector<std::uint32_t> first_piece_of_bin;
  double bins_per_kelvin = 0;
  double last_bin = 0;
};

/// Reads the keys of a cloud or injector. Throws InputError for a bad table.
SpecificHeat read_specific_heat(const Section &section);

} // namespace khamsin::internal
