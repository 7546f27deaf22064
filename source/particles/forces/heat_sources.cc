#include <khamsin/internal/particles/forces/heat_sources.h>

#include <khamsin/internal/input/section.h>
#include <khamsin/internal/state/state_list.h>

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
      particles.active_if(has_far_field, "set 'Radiation = far field'")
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
      settings.emissivities.push_back(
          source.effective_if(settings.radiation != Radiation::none, "set 'Particles/Radiation'")
              .number("Emissivity", 1, Range::between(0, 1),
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

void HeatSources::add(const ForceInput &input, Forcing<Simd> *forcing) const {
  constexpr double stefan_boltzmann = 5.67e-8;
  const double far = given.surrounding_temperature;
  for (std::size_t i = 0; given.radiation != Radiation::none && i < input.chunk.size;
       i += simd_width, ++forcing) {
    Simd emissivity(0.), temperature(1.);
    for (std::size_t lane = 0; lane < simd_width && i + lane < input.chunk.size; ++lane) {
      const std::size_t parcel = input.chunk.first + i + lane;
      lanes(&emissivity)[lane] = given.emissivities[input.parcels.material_index(parcel)];
      lanes(&temperature)[lane] = input.parcels[columns::temperature][parcel];
    }
    const Simd strength =
        6 * stefan_boltzmann * emissivity /
        (input.material_density.batch(i) * load(input.slip.diameter + i) * forcing->specific_heat);
    const Simd square = temperature * temperature, convection_rate = forcing->heating_rate;
    const Simd emission = strength * (square - far * far) * (square + far * far);
    const Simd convection = convection_rate * (forcing->target_temperature - temperature);
    // The tangent of T^4 would let a cold particle overshoot; the secant to where it heads does not.
    const Simd tiny(1e-200), tangent_rate = max(convection_rate + 4. * strength * square * temperature, tiny);
    const Simd hottest = max(temperature, min(temperature + (convection - emission) / tangent_rate,
                                              max(forcing->target_temperature, Simd(far))));
    const Simd radiation_rate = strength * (hottest * hottest + square) * (hottest + temperature);
    forcing->heating_rate += radiation_rate;
    const Simd per_rate = 1. / max(forcing->heating_rate, tiny);
    forcing->target_temperature = temperature + (convection - emission) * per_rate;
    forcing->radiated_share = radiation_rate * per_rate;
    forcing->radiated_power =
        forcing->specific_heat * (emission + forcing->radiated_share * (convection - emission));
  }
}

} // namespace khamsin::internal
