#pragma once

#include <khamsin/internal/input/section.h>

namespace khamsin::internal {

/// One of the fields that a staggered step iterates on.
struct StaggeredField {
  std::string name;
  double weight = 1; ///< zero leaves it out of either error measure
  double tolerance = 1e-3;
  double time_order = 1; ///< of its equation
};

/// The fields of a run, in the order of StaggeringSettings::fields.
namespace staggered_fields {
inline constexpr unsigned particle_positions = 0;
inline constexpr unsigned particle_temperatures = 1;
inline constexpr unsigned fluid_velocity = 2;
inline constexpr unsigned fluid_temperature = 3;
} // namespace staggered_fields

enum class StaggeringMeasure { weighted_mean, worst_ratio };

struct StaggeringSettings {
  std::vector<StaggeredField> fields;
  Origin weights_origin;
  StaggeringMeasure measure = StaggeringMeasure::weighted_mean;
  unsigned target_iterations = 5;
  double exponent = 2; ///< of the step in the contraction rate of the weighted mean
  std::optional<double> initial_step;
  std::optional<double> smallest_step;
  std::optional<double> largest_step;
};

/// Reads the subsection "Staggering" of "Time".
StaggeringSettings read_staggering_settings(const Section &staggering, bool has_fixed_step);

} // namespace khamsin::internal
