#pragma once

#include <khamsin/internal/simulation/case_settings.h>
#include <khamsin/internal/time/integrator.h>

namespace khamsin::internal {

/// What cells and parcels cost, in nominal nanoseconds. It is counted, not timed, so that a repeated or
/// resumed run makes the same choices. Only the ratios matter.
struct WorkEstimate {
  WorkEstimate(const CaseSettings &settings, unsigned dim, const Clock &clock) {
    const double nodes = power(settings.fluid.degree + 1, dim), is_3d = dim - 2.;
    const double node_stage = (10 + 5 * is_3d) * (settings.fluid.is_viscous ? 2 : 1);
    const double stages =
        clock.steps > 0 ? static_cast<double>(clock.stages) / static_cast<double>(clock.steps) : 10;
    cell_step = settings.fluid.is_frozen ? 20 : node_stage * nodes * stages;
    parcel_step = 120 + (settings.is_two_way ? 150 + 700 * is_3d : 0);
    cell_change = 2600 + 4000 * is_3d + 30 * nodes;
    parcel_change = 200;
  }

  double step(double n_cells, double n_parcels) const {
    return cell_step * n_cells + parcel_step * n_parcels;
  }
  /// Of adapting or repartitioning.
  double change(double n_cells, double n_parcels) const {
    return cell_change * n_cells + parcel_change * n_parcels;
  }

  double cell_step, parcel_step, cell_change, parcel_change;
};

} // namespace khamsin::internal
