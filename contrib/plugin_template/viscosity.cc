#include <khamsin/plugin.h>

/// A viscosity that the case gives as a formula in the temperature.
class FormulaViscosity : public khamsin::plugin::ViscosityModel {
public:
  explicit FormulaViscosity(const khamsin::plugin::Parameters &parameters)
      : law(parameters.formula("Viscosity law", "6e-8 * T", "Of the fitted viscosity model, in Pa s.",
                               {"T"})) {}

  void evaluate(std::size_t size, const double *temperature, double *viscosity) const override {
    for (std::size_t i = 0; i < size; ++i)
      viscosity[i] = law->evaluate(temperature + i);
  }

private:
  std::shared_ptr<const khamsin::plugin::CaseFormula> law;
};

KHAMSIN_MODEL(FormulaViscosity, "fitted", "A formula in the temperature T.");
