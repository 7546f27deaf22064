#pragma once

#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/input/chosen_model.h>

#include <span>

namespace khamsin::internal {

/// Lets a boundary model change the `states` that the case gives at `points`. Throws InputError for a result
/// that is not physical.
void apply_boundary_model(const ChosenModel<plugin::BoundaryModel> &model, const EquationOfState &gas,
                          std::span<const Vector3> points, double time, std::span<FluidPoint> states);

} // namespace khamsin::internal
