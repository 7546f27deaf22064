#include <khamsin/internal/time/staggered/staggering_settings.h>

namespace khamsin::internal {
namespace {

std::vector<StaggeredField> read_staggered_fields(const Section &section) {
  std::vector<StaggeredField> fields{
      {"particle positions"}, {"particle temperatures"}, {"fluid velocity"}, {"fluid temperature"}};
  fields[staggered_fields::particle_positions].time_order = 2;
  const std::vector<double> weights = section.numbers(
      "Weights", {1, 1, 1, 1}, 4, 4, Range::between(0, 1e12),
      "Of the errors in the particle positions, the particle temperatures, the fluid velocity "
      "and the fluid temperature. A field of weight 0 is not checked.");
  const std::vector<double> tolerances = section.numbers(
      "Tolerance", {1e-3}, 1, 4, Range::between(1e-14, 0.5),
      "The last iteration's change of a field over its change in the step: one value for all fields, or "
      "four in the order of the weights.");
  if (tolerances.size() != 1 && tolerances.size() != fields.size())
    section.reject("Tolerance", "give one value, or four: one a field.");
  for (std::size_t f = 0; f < fields.size(); ++f) {
    fields[f].weight = weights[f];
    fields[f].tolerance = tolerances[std::min(f, tolerances.size() - 1)];
  }
  return fields;
}

void read_staggered_step_limits(const Section &section, bool has_fixed_step, StaggeringSettings &settings) {
  const std::optional<double> initial = settings.initial_step =
      section.optional_number("Initial step", Range::positive(), "In s. By default the largest step.");
  const std::optional<double> smallest = settings.smallest_step = section.optional_number(
      "Smallest step", Range::positive(),
      "In s. The run stops if a step this short does not converge. By default 1e-10 of the largest step.");
  const std::optional<double> largest = settings.largest_step =
      section.optional_number("Largest step", Range::positive(),
                              "In s. It bounds the error of backward Euler, which the tolerance does not. "
                              "'Time/CFL' bounds the step too, unless this is set and the fluid is frozen.");
  if (largest && has_fixed_step)
    section.reject("Largest step", "'Time/Time step' sets the largest step too. Remove one of them.");
  if (smallest && largest && *smallest > *largest)
    section.reject("Smallest step", "must not be above 'Largest step'.");
  if (initial && smallest && *initial < *smallest)
    section.reject("Initial step", "must not be below 'Smallest step'.");
}

} // namespace

StaggeringSettings read_staggering_settings(const Section &staggering, bool has_fixed_step) {
  StaggeringSettings settings;
  settings.target_iterations = static_cast<unsigned>(
      staggering.integer("Target iterations", settings.target_iterations, Range::between(1, 1000),
                         "The step is chosen so as to converge in this many iterations after the first. One "
                         "that has not by then is rejected."));
  settings.fields = read_staggered_fields(staggering);
  settings.weights_origin = staggering.origin("Weights");
  if (staggering.choice("Error measure", "weighted mean", {"weighted mean", "worst ratio"},
                        "Whether the weighted mean of the errors must meet that of the tolerances, or each "
                        "error its own tolerance.") == "worst ratio")
    settings.measure = StaggeringMeasure::worst_ratio;
  settings.exponent =
      staggering
          .effective_if(settings.measure != StaggeringMeasure::worst_ratio,
                        "set 'Error measure = weighted mean'")
          .number("Contraction exponent", settings.exponent, Range::between(1, 10),
                  "The weighted mean is taken to shrink in each iteration by a factor that goes with this "
                  "power of the "
                  "step. For the worst ratio it is 2 for the positions and 1 for the other fields.");
  read_staggered_step_limits(staggering, has_fixed_step, settings);
  return settings;
}

} // namespace khamsin::internal
