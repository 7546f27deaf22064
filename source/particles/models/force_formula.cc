#include <khamsin/internal/input/registry.h>
#include <khamsin/plugin/fields.h>

namespace khamsin::internal {
namespace {

class FormulaForce final : public plugin::ForceModel {
public:
  explicit FormulaForce(const Section &section)
      : formula(
            section.formula("Acceleration", "", 2, 3,
                            "Of the formula force model, in m/s^2, from the particle's position, the time, "
                            "its velocity u, v, w, its diameter and its mass. The fluid feels no reaction.",
                            {"x", "y", "z", "t", "u", "v", "w", "diameter", "mass"})) {
    if (!section.is_set("Acceleration"))
      section.reject("Acceleration", "is missing. Give it, or choose another 'Force model'.");
  }

  void evaluate(const plugin::ParcelBatch &parcels, const plugin::FluidBatch & /*fluid*/,
                const std::array<double *, 3> &acceleration) const override {
    const auto &x = parcels.position, &v = parcels.velocity;
    for (std::size_t i = 0; i < parcels.size; ++i) {
      const std::array arguments{x[0][i],        x[1][i], x[2][i], parcels.time,
                                 v[0][i],        v[1][i], v[2][i], parcels.diameter[i],
                                 parcels.mass[i]};
      for (unsigned axis = 0; axis < formula.n_components(); ++axis)
        acceleration[axis][i] = formula.evaluate(arguments, axis);
    }
  }
  bool is_exerted_by_fluid() const override { return false; }

private:
  Formula formula;
};

const bool has_formula_force = Registry<plugin::ForceModel>::add<FormulaForce>(
    "formula", "An acceleration from outside, as a formula in the particle's state and the time.");

} // namespace
} // namespace khamsin::internal
