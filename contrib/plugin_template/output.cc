#include <khamsin/plugin.h>

/// The kinetic energy of the fluid, and the mean temperature of the particles by mass.
class EnergiesOutput : public khamsin::plugin::OutputModel {
public:
  std::vector<std::string> columns() const override { return {"fluid_kinetic", "mass", "temperature"}; }

  void add_fluid(const khamsin::plugin::FluidBatch &fluid, const double *volume,
                 double *sums) const override {
    for (const double *u : fluid.velocity)
      for (std::size_t i = 0; i < fluid.size; ++i)
        sums[0] += 0.5 * fluid.density[i] * u[i] * u[i] * volume[i];
  }

  void add_parcels(const khamsin::plugin::ParcelBatch &parcels, double *sums) const override {
    for (std::size_t i = 0; i < parcels.size; ++i) {
      const double mass = parcels.weight[i] * parcels.mass[i];
      sums[1] += mass;
      sums[2] += mass * parcels.temperature[i];
    }
  }

  void finish(double *sums) const override {
    if (sums[1] > 0)
      sums[2] /= sums[1];
  }
};

KHAMSIN_MODEL(EnergiesOutput, "energies", "The fluid's kinetic energy and the particles' mean temperature.");
