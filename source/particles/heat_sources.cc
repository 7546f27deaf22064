#include <khamsin/internal/particles/heat_sources.h>

#include <khamsin/internal/input/section.h>
#include <khamsin/internal/mesh/state_list.h>

#include <cmath>
#include <limits>

namespace khamsin::internal {

HeatSourceSettings read_heat_source_settings(const Section &root) {
  HeatSourceSettings settings;
  const Section particles = root.subsection("Particles");
  const std::string radiation = particles.choice(
      "Radiation", "none", {"none", "far field", "optically thick"},
      "Where the particles' thermal radiation goes: through the fluid to surroundings of a given "
      "temperature, or into the fluid around them.");
  settings.radiation = radiation == "far field"         ? Radiation::far_field
                       : radiation == "optically thick" ? Radiation::optically_thick
                                                        : Radiation::none;
  const bool has_far_field = settings.radiation == Radiation::far_field;
  const double far_field_temperature =
      particles.active_if(has_far_field)
          .required_number("Far field temperature", Range::between(0, 1e6),
                           "Of the surroundings, in K, for 'Radiation = far field'.");
  settings.surrounding_temperature = has_far_field ? far_field_temperature : 0;
  settings.drag_heat_share =
      particles.number("Drag heat share", settings.drag_heat_share, Range::between(0, 1),
                       "The share of the heat of drag that goes into the particle. The fluid gets the rest.");
  settings.drag_heat_factor = particles.number(
      "Drag heat factor", settings.drag_heat_factor, Range::at_least(0),
      "The heat of drag over the kinetic energy that it dissipates. What exceeds 1 is chemical energy.");
  for (const char *kind : {"Cloud", "Injector"})
    for (const Section &source : root.labelled_subsections(kind))
      settings.emissivities.push_back(source.number("Emissivity", 1, Range::between(0, 1),
                                                    "Of the particles' surface, for Particles/Radiation."));
  return settings;
}

void HeatSources::commit() {
  totals.radiated += pending.radiated;
  totals.chemical += pending.chemical;
  pending = {};
}

void HeatSources::list_state(StateList &list) {
  list.add_share("heat_sources/radiated", totals.radiated);
  list.add_share("heat_sources/chemical", totals.chemical);
}

// Newton's method. The residual rises with the temperature, so its signs bracket the root, and bisection
// takes over where a peak in the specific heat throws a step out of the bracket.
double ImplicitHeatBalance::solve(const SpecificHeat &specific_heat, double guess) const {
  constexpr unsigned most_iterations = 200;
  const bool is_linear = radiation == 0 && !specific_heat.varies();
  double temperature = guess, lower = 0, upper = std::numeric_limits<double>::infinity();
  for (unsigned iteration = 0; iteration < most_iterations; ++iteration) {
    const double residual = specific_heat.energy(temperature) - start_energy +
                            convection * (temperature - fluid_temperature) + radiated(temperature);
    const double slope =
        specific_heat.at(temperature) + convection + 4 * radiation * temperature * temperature * temperature;
    const double next = temperature - residual / slope;
    if (is_linear || !(std::abs(next - temperature) > 1e-11 * temperature))
      return next;
    (residual > 0 ? upper : lower) = temperature;
    temperature = next > lower && next < upper ? next : 0.5 * (lower + upper);
  }
  return temperature;
}

} // namespace khamsin::internal
