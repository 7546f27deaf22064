#include <khamsin/internal/solvers/newton_settings.h>

namespace khamsin::internal {

NewtonSettings read_newton_settings(const Section &section, bool has_bdf_steps, bool has_steady_steps) {
  const Section newton = section.effective_if(has_bdf_steps, "set 'Time/Scheme = bdf2' or 'bdf3'");
  const Section solver = section.effective_if(
      has_bdf_steps || has_steady_steps,
      "set 'Time/Scheme = bdf2' or 'bdf3', or set 'Time/Steady state/Method = implicit'");
  NewtonSettings settings;
  const std::string preconditioner =
      solver.choice("Preconditioner", "lines", {"lines", "ifpack"},
                    "Block Gauss-Seidel for the Krylov solver: on whole lines of cells in single precision, "
                    "or Ifpack's, on single cells in double precision.");
  settings.preconditioner = preconditioner == "lines" ? PreconditionerKind::line_gauss_seidel
                                                      : PreconditionerKind::block_gauss_seidel;
  settings.tolerance =
      newton.number("Newton tolerance", settings.tolerance, Range{0, 0.5, true},
                    "A BDF step is solved once its residual is this fraction of the extrapolated gas's.");
  settings.iteration_limit = static_cast<unsigned>(
      newton.integer("Newton iteration limit", settings.iteration_limit, Range::between(1, 1000),
                     "A BDF step that needs more iterations is tried again at half the length."));
  settings.krylov_limit = static_cast<unsigned>(
      solver.integer("Krylov iteration limit", settings.krylov_limit, Range::between(1, 1000),
                     "Of one linear solve. Each iteration keeps two copies of the gas."));
  return settings;
}

} // namespace khamsin::internal
