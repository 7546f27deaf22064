#include <khamsin/plugin.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

class FormulaCriterion final : public plugin::AdaptationModel {
public:
  explicit FormulaCriterion(const plugin::Parameters &parameters)
      : needed(parameters.formula(
            "Needed level", "",
            "Of the formula adaptation model: the level that a place needs, from x, y, z, t, the fluid's u, "
            "v, w, "
            "density, pressure and temperature, and the volume_fraction of the cell's particles.",
            {"x", "y", "z", "t", "u", "v", "w", "density", "pressure", "temperature", "volume_fraction"})),
        origin(parameters.origin("Needed level")) {
    if (!parameters.is_set("Needed level"))
      parameters.reject("Needed level", "is missing. Give it, or remove 'Adaptation model'.");
  }

  unsigned level(const plugin::AdaptationCell &cell) const override {
    const plugin::FluidBatch &fluid = cell.fluid;
    const auto &x = fluid.position, &u = fluid.velocity;
    double highest = 0;
    for (std::size_t i = 0; i < fluid.size; ++i) {
      const std::array arguments{x[0][i],
                                 x[1][i],
                                 x[2][i],
                                 fluid.time,
                                 u[0][i],
                                 u[1][i],
                                 u[2][i],
                                 fluid.density[i],
                                 fluid.pressure[i],
                                 fluid.temperature[i],
                                 cell.particle_volume_fraction};
      const double value = needed->evaluate(arguments.data());
      if (std::isnan(value))
        throw InputError(origin +
                         "The formula is not a number in some cell. Guard its roots and logarithms.");
      highest = std::max(highest, value);
    }
    return static_cast<unsigned>(std::min<double>(highest, cell.finest_level));
  }

private:
  std::shared_ptr<const plugin::CaseFormula> needed;
  std::string origin;
};

KHAMSIN_MODEL(FormulaCriterion, "formula",
              "The level as a formula in the fluid's state and the particles' volume fraction.");

} // namespace
} // namespace khamsin::internal
