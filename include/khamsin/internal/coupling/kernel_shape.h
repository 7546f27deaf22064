#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/plugin/kernel.h>

namespace khamsin::internal {

class Section;

/// The case's kernel model.
class KernelShape {
public:
  /// Reads the key "Kernel", and rejects a model that is no kernel.
  explicit KernelShape(const Section &coupling);

  /// Writes the kernel, up to a constant factor, for `count` batches of 1 - s^2, all between 0 and 1.
  void evaluate(std::size_t count, const Simd *closeness, Simd *values) const {
    model->evaluate(count * simd_width, lanes(closeness), lanes(values));
  }
  /// Whether evaluate() gives (1 - s^2)^4, which the hot loops compute without calling it.
  bool is_fourth_power() const { return has_fourth_power; }
  /// See plugin::KernelModelWithDelta.
  double delta_threshold() const { return threshold; }

private:
  ChosenModel<plugin::KernelModel> model;
  bool has_fourth_power = true;
  double threshold = 0;
};

} // namespace khamsin::internal
