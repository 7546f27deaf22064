#pragma once

#include <khamsin/internal/particles/forces/force.h>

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
class HeatSources final : public Force {
public:
  struct Energies {
    double radiated = 0; ///< to the far field, J
    double chemical = 0; ///< released by drag, J
  };

  explicit HeatSources(HeatSourceSettings settings) : given(std::move(settings)) {}

  const HeatSourceSettings &settings() const { return given; }

  void declare(ForceNeeds & /*needs*/) const override {}
  /// Radiation, linearised about the present temperature. The heat of drag follows from the flight.
  void add(const ForceInput &input, Forcing<Simd> *forcing) const override;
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

} // namespace khamsin::internal
