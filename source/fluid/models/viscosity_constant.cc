#include <khamsin/internal/fluid/transport.h>
#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {
namespace {

class ConstantViscosity final : public ViscosityModel {
public:
  explicit ConstantViscosity(const Section &fluid) : value(read_reference_viscosity(fluid)) {}

  void evaluate(std::size_t size, const double * /*temperature*/, double *viscosity) const override {
    std::fill_n(viscosity, size, value);
  }

private:
  double value;
};

const bool has_constant_viscosity =
    Registry<ViscosityModel>::add<ConstantViscosity>("constant", "The given Viscosity.");

} // namespace
} // namespace khamsin::internal
