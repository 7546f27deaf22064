#pragma once

#include <khamsin/internal/input/section.h>

namespace khamsin::internal {

enum class PreconditionerKind { line_gauss_seidel, block_gauss_seidel };

struct NewtonSettings {
  PreconditionerKind preconditioner = PreconditionerKind::line_gauss_seidel;
  double tolerance = 1e-3;
  unsigned iteration_limit = 10;
  unsigned krylov_limit = 60;
};

/// Reads the subsection "Implicit solver" of "Time".
NewtonSettings read_newton_settings(const Section &section, bool has_bdf_steps, bool has_steady_steps);

} // namespace khamsin::internal
