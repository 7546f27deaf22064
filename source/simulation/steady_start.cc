#include <khamsin/internal/simulation/steady_start.h>

#include <khamsin/internal/output/csv_row.h>
#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/progress.h>

#include <fmt/core.h>

namespace khamsin::internal {

SteadyResidual converge_gas(const SteadySettings &settings, Solver &solver, const OutputFolder &folder,
                            std::ostream *progress) {
  SteadySolver steady(solver.space, *solver.fluid, solver.state, settings);
  std::optional<StatusLine> status;
  if (progress != nullptr)
    status.emplace(*progress, StatusLine::style_of_standard_output());
  for (unsigned number = 0;; ++number) {
    const SteadyResidual &now = steady.residual();
    std::string row = fmt::format("{},", now.iterations);
    append_csv_row(
        row, std::array{now.relative, now.norms.density, now.norms.momentum, now.norms.energy, now.cfl});
    folder.add_rows(file_names::residuals, number, "iteration,relative,density,momentum,energy,cfl\n", row);
    if (status && (steady.is_finished() || status->is_due(status->seconds())))
      status->print(fmt::format("Steady state: iteration {}  residual {:.2e} of its peak, aiming at {:g}",
                                now.iterations, now.relative, settings.tolerance),
                    status->seconds());
    if (steady.is_finished())
      break;
    steady.iterate();
  }
  solver.integrator->refresh();
  return steady.residual();
}

} // namespace khamsin::internal
