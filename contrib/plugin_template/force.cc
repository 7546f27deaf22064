#include <khamsin/plugin.h>

/// The Lorentz force of uniform fields on particles that all have the same charge.
class LorentzForce : public khamsin::plugin::ForceModel {
public:
  explicit LorentzForce(const khamsin::plugin::Parameters &parameters)
      : charge(parameters.number("Charge", 0, "Of one particle, in C.")),
        electric(parameters.vector("Electric field", {0, 0, 0}, "In V/m.")),
        magnetic(parameters.vector("Magnetic field", {0, 0, 0}, "In T.")) {}

  void evaluate(const khamsin::plugin::ParcelBatch &parcels, const khamsin::plugin::FluidBatch & /*fluid*/,
                const std::array<double *, 3> &acceleration) const override {
    for (unsigned axis = 0; axis < 3; ++axis) {
      const unsigned next = (axis + 1) % 3, last = (axis + 2) % 3;
      for (std::size_t i = 0; i < parcels.size; ++i)
        acceleration[axis][i] = charge / parcels.mass[i] *
                                (electric[axis] + parcels.velocity[next][i] * magnetic[last] -
                                 parcels.velocity[last][i] * magnetic[next]);
    }
  }

  bool is_exerted_by_fluid() const override { return false; }

private:
  double charge;
  std::array<double, 3> electric;
  std::array<double, 3> magnetic;
};

KHAMSIN_MODEL(LorentzForce, "lorentz", "Uniform electric and magnetic fields.");
