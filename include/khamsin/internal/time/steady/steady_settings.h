#pragma once

#include <khamsin/internal/solvers/newton_settings.h>

namespace khamsin::internal {

enum class SteadyMethod { none, explicit_steps, implicit_steps };

struct SteadySettings {
  SteadyMethod method = SteadyMethod::none;
  double tolerance = 1e-6;
  std::uint64_t iteration_limit = 0;
  double cfl = 0;
  bool has_local_steps = true;
  Origin limit_origin;
  NewtonSettings newton;
};

/// Reads the subsection "Steady state" of "Time".
SteadySettings read_steady_settings(const Section &section);

} // namespace khamsin::internal
