#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/plugin/transfer.h>

namespace khamsin::internal {

using plugin::SlipBatch;
using plugin::Validity;

/// Drag and heat are evaluated outside any collective check, so the error for a bad value is no InputError,
/// and ends the program.
void check_transfer_values(const SlipBatch &slip, const double *values, const Origin &origin);

/// The case's drag or heat model.
template <typename Model, typename WithRange>
struct CheckedLaw {
  ChosenModel<Model> model;

  void evaluate(const SlipBatch &slip, double *values) const {
    model->evaluate(slip, values);
    if (!model.is_built_in)
      check_transfer_values(slip, values, model.origin);
  }

  friend Validity validity_of(const CheckedLaw &law) {
    const WithRange *stated = law.model.template as<WithRange>();
    return stated != nullptr ? stated->validity() : Validity{};
  }
};

using DragLaw = CheckedLaw<plugin::DragModel, plugin::DragModelWithRange>;
using HeatLaw = CheckedLaw<plugin::HeatModel, plugin::HeatModelWithRange>;

} // namespace khamsin::internal
