#include <khamsin/plugin.h>

/// The wear of a brittle wall: the energy of the normal motion over that needed to remove a unit of volume.
class BrittleErosion : public khamsin::plugin::ErosionModel {
public:
  explicit BrittleErosion(const khamsin::plugin::Parameters &parameters)
      : energy(parameters.required_number("Wear energy", "Of the brittle erosion model, in J/m^3.",
                                          khamsin::plugin::Limits::positive())) {}

  double volume_per_mass(const khamsin::plugin::ParticleImpact &impact) const override {
    return 0.5 * impact.normal_speed() * impact.normal_speed() / energy;
  }

private:
  double energy;
};

KHAMSIN_MODEL(BrittleErosion, "brittle", "In proportion to the energy of the motion normal to the wall.");
