#pragma once

#include <khamsin/internal/mesh/geometry/surface_point.h>
#include <khamsin/internal/particles/tracking/flight.h>

namespace khamsin::internal {

/// The normal speeds that a parcel in lasting contact with a wall picks up, only because it moves by straight
/// paths. An arrival no faster than their sum is not an impact.
struct ContactSpeeds {
  double from_forces;
  double from_curvature;

  /// `step_change` and `duration` are those of the whole step.
  ContactSpeeds(const Flight &flight, const SurfacePoint &wall, const Vector3 &step_change, double duration,
                double round_off);
  double sum() const { return from_forces + from_curvature; }
};

/// Makes a released flight go on without friction along the wall; along the crease, if it has just touched
/// another wall too; or nowhere, in a corner. Up to `turned_speed`, its normal speed is turned, not lost.
void slide_along(const SurfacePoint &wall, double turned_speed, Flight &flight);

} // namespace khamsin::internal
