#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

class ConstantHeat final : public plugin::HeatModelWithRange {
public:
  explicit ConstantHeat(const plugin::Parameters &parameters)
      : given_nusselt(parameters.optional_number(
            "Nusselt number",
            "Of the constant heat model; 2 unless this or the heat transfer coefficient is set.", {0})),
        coefficient(parameters.optional_number(
            "Heat transfer coefficient",
            "Of the constant heat model, instead of a Nusselt number, in W/(m^2 K).", {0})) {
    if (given_nusselt && coefficient)
      parameters.reject("Heat transfer coefficient", "Set either this or 'Nusselt number', not both.");
  }

  /// A value that the case gives holds wherever its author says.
  Validity validity() const override {
    return given_nusselt || coefficient ? Validity{} : Validity{.reynolds = 1, .knudsen = continuum_knudsen};
  }

  void evaluate(const SlipBatch &slip, double *nusselt) const override {
    if (!coefficient) {
      std::fill_n(nusselt, slip.size, given_nusselt.value_or(2));
      return;
    }
    for (std::size_t i = 0; i < slip.size; i += simd_width)
      store(nusselt + i, *coefficient * load(slip.diameter + i) / load(slip.conductivity + i));
  }

private:
  std::optional<double> given_nusselt;
  std::optional<double> coefficient;
};

KHAMSIN_MODEL(ConstantHeat, "constant",
              "A given Nusselt number, 2 by default, or a given heat transfer coefficient.");

} // namespace
} // namespace khamsin::internal
