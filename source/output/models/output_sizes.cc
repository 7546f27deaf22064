#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class SizesOutput final : public plugin::OutputModel {
public:
  std::vector<std::string> columns() const override { return {"particles", "d10", "d21", "d32", "d43"}; }

  void add_parcels(const plugin::ParcelBatch &parcels, double *sums) const override {
    for (std::size_t i = 0; i < parcels.size; ++i) {
      double moment = parcels.weight[i];
      for (unsigned order = 0; order <= highest_order; ++order, moment *= parcels.diameter[i])
        sums[order] += moment;
    }
  }

  void finish(double *sums) const override {
    for (unsigned order = highest_order; order > 0 && sums[0] > 0; --order)
      sums[order] /= sums[order - 1];
  }

private:
  static constexpr unsigned highest_order = 4;
};

KHAMSIN_MODEL(
    SizesOutput, "sizes",
    "The number of particles, and their mean diameters by number, length, surface (Sauter) and volume.");

} // namespace
} // namespace khamsin::internal
