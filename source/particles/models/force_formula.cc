#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class FormulaForce final : public plugin::ForceModel {
public:
  explicit FormulaForce(const plugin::Parameters &parameters)
      : formula(parameters.formula(
            "Acceleration", "",
            "Of the formula force model, in m/s^2, from the particle's position, the time, "
            "its velocity u, v, w, its diameter and its mass. The fluid feels no reaction.",
            {"x", "y", "z", "t", "u", "v", "w", "diameter", "mass"}, 2, 3)) {
    if (!parameters.is_set("Acceleration"))
      parameters.reject("Acceleration", "is missing. Give it, or choose another 'Force model'.");
  }

  void evaluate(const plugin::ParcelBatch &parcels, const plugin::FluidBatch & /*fluid*/,
                const std::array<double *, 3> &acceleration) const override {
    const unsigned n_components = formula->n_components();
    const auto &x = parcels.position, &v = parcels.velocity;
    for (std::size_t i = 0; i < parcels.size; ++i) {
      const std::array arguments{x[0][i],        x[1][i], x[2][i], parcels.time,
                                 v[0][i],        v[1][i], v[2][i], parcels.diameter[i],
                                 parcels.mass[i]};
      for (unsigned axis = 0; axis < n_components; ++axis)
        acceleration[axis][i] = formula->evaluate(arguments.data(), axis);
    }
  }
  bool is_exerted_by_fluid() const override { return false; }

private:
  std::shared_ptr<const plugin::CaseFormula> formula;
};

KHAMSIN_MODEL(FormulaForce, "formula",
              "An acceleration from outside, as a formula in the particle's state and the time.");

} // namespace
} // namespace khamsin::internal
