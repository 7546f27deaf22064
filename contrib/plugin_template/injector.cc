#include <khamsin/plugin.h>

#include <cmath>

/// A jet whose mass flux and velocity fall off as a bell curve from the values that the case gives.
class JetInjector : public khamsin::plugin::InjectorModel {
public:
  explicit JetInjector(const khamsin::plugin::Parameters &parameters)
      : centre(parameters.number("Jet centre", 0, "Its y, in m.")),
        width(parameters.number("Jet width", 0.01, "The bell's standard deviation along y, in m.", {1e-9})) {}

  void shape_flux(const khamsin::plugin::FluxBatch &batch) const override {
    for (std::size_t i = 0; i < batch.size; ++i)
      batch.mass_flux[i] *= bell(batch.position[1][i]);
  }

  void launch(const khamsin::plugin::LaunchBatch &batch) const override {
    for (double *component : batch.velocity)
      for (std::size_t i = 0; i < batch.size; ++i)
        component[i] *= bell(batch.position[1][i]);
  }

private:
  double bell(double y) const { return std::exp(-0.5 * std::pow((y - centre) / width, 2)); }

  double centre;
  double width;
};

KHAMSIN_MODEL(JetInjector, "jet", "A plane jet with a bell-shaped profile.");
