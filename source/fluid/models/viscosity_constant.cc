#include <khamsin/internal/fluid/viscosity_keys.h>
#include <khamsin/plugin.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

class ConstantViscosity final : public plugin::ViscosityModel {
public:
  explicit ConstantViscosity(const plugin::Parameters &fluid) : value(read_reference_viscosity(fluid)) {}

  void evaluate(std::size_t size, const double * /*temperature*/, double *viscosity) const override {
    std::fill_n(viscosity, size, value);
  }

private:
  double value;
};

KHAMSIN_MODEL(ConstantViscosity, "constant", "The given Viscosity.");

} // namespace
} // namespace khamsin::internal
