#pragma once

#include <khamsin/internal/particles/particle_store.h>

namespace khamsin::internal {

class Section;
class StateList;

enum class Radiation { none, far_field, optically_thick };

struct HeatSourceSettings {
  Radiation radiation = Radiation::none;
  double surrounding_temperature = 0; ///< zero in an optically thick fluid
  std::vector<double> emissivities;   ///< by material
  double drag_heat_share = 0;         ///< the particles'
  double drag_heat_factor = 1;

  bool has_any() const {
    return radiation != Radiation::none || drag_heat_share != 0 || drag_heat_factor != 1;
  }
};

/// Reads its keys of "Particles", and of each cloud and injector.
HeatSourceSettings read_heat_source_settings(const Section &root);

/// Radiation and the heat of drag (Zohdi 2007, section 2.2), and the energy that they take out of the two
/// phases or bring into them. Heats are in J/kg of the particle.
class HeatSources {
public:
  struct Energies {
    double radiated = 0; ///< to the far field, J
    double chemical = 0; ///< released by drag, J
  };

  explicit HeatSources(HeatSourceSettings settings) : given(std::move(settings)) {}

  const HeatSourceSettings &settings() const { return given; }

  /// A particle radiates this times T^4 - T_s^4, in W/kg.
  double radiance(const ParticleStore &parcels, std::size_t parcel) const {
    constexpr double stefan_boltzmann = 5.67e-8;
    if (given.radiation == Radiation::none)
      return 0;
    return 6 * stefan_boltzmann * given.emissivities[parcels.material_index(parcel)] /
           (parcels.material(parcel).density * parcels[columns::diameter][parcel]);
  }
  /// The share of the radiation that the fluid does not absorb.
  double escaping_share() const { return given.radiation == Radiation::far_field ? 1 : 0; }

  // For each unit of kinetic energy that drag dissipates.
  double particle_drag_heat() const { return given.drag_heat_share * given.drag_heat_factor; }
  double chemical_drag_heat() const { return given.drag_heat_factor - 1; }

  void commit();
  void list_state(StateList &list);

  // This rank's shares.
  Energies pending; ///< of the step under way
  Energies totals;  ///< of the accepted steps

private:
  HeatSourceSettings given;
};

/// A particle's heat balance over a step, by backward Euler:
/// e(T) = start_energy + convection (fluid_temperature - T) - radiated(T).
struct ImplicitHeatBalance {
  double start_energy;
  double convection;
  double fluid_temperature;
  double radiation;
  double surrounding_temperature;

  double radiated(double temperature) const {
    const double own = temperature * temperature, other = surrounding_temperature * surrounding_temperature;
    return radiation * (own - other) * (own + other);
  }
  double solve(const SpecificHeat &specific_heat, double guess) const;
};

} // namespace khamsin::internal
