#include <khamsin/internal/coupling/kernel_shape.h>

#include <khamsin/internal/input/registry.h>

#include <algorithm>
#include <array>

namespace khamsin::internal {

KernelShape::KernelShape(const Section &coupling)
    : model(read_model<plugin::KernelModel>(coupling, "polynomial",
                                            "How a parcel's momentum and heat are spread over the fluid.")) {
  if (!model)
    return;
  if (const auto *with_delta = model.as<plugin::KernelModelWithDelta>())
    threshold = with_delta->delta_threshold();
  std::array<double, 256> closeness{}, values{};
  for (unsigned i = 0; i < closeness.size(); ++i)
    closeness[i] = i / (closeness.size() - 1.);
  model->evaluate(values.size(), closeness.data(), values.data());
  for (unsigned i = 0; i < closeness.size(); ++i)
    has_fourth_power = has_fourth_power && std::abs(values[i] - std::pow(closeness[i], 4)) < 1e-15;
  if (!std::ranges::all_of(values, [](double v) { return std::isfinite(v) && v >= 0; }) ||
      std::ranges::max(values) == 0 || std::isnan(threshold) || threshold < 0)
    coupling.reject("Kernel",
                    "The model '" + model.name +
                        "' must be finite, nowhere negative and somewhere positive, for 1 - s^2 from 0 "
                        "to 1. Its delta threshold must not be negative.");
}

} // namespace khamsin::internal
