#pragma once

#include <khamsin/internal/base/simd.h>

// The laws for a spinning sphere of radius r, as given by Tsirkunov, Romanyuk and Panfilov (2019). With the
// relative spin a = curl(u) / 2 - W, the Reynolds number of the spin is rho |a| r^2 / mu.

namespace khamsin::internal {

/// The Magnus force over rho V (a x slip): 3/4 when the spin is slow, and less when it is fast.
Simd magnus_coefficient(const Simd &reynolds, const Simd &spin_reynolds);

/// The torque over that of creeping flow, 8 pi mu r^3 a.
Simd torque_factor(const Simd &spin_reynolds);

} // namespace khamsin::internal
