#include <khamsin/internal/simulation/steady_start.h>

#include <khamsin/internal/output/csv_row.h>
#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/growing_table.h>
#include <khamsin/internal/simulation/state_transfer.h>

#include <fmt/core.h>

namespace khamsin::internal {

SteadyStart::SteadyStart(const SteadySettings &settings, Solver &solver, OutputFolder folder,
                         std::ostream *progress, const SavedState *saved, const SteadyResidual &earlier)
    : tolerance(settings.tolerance), folder(std::move(folder)),
      steady(solver.space, *solver.fluid, solver.state, settings, earlier) {
  if (progress != nullptr)
    status.emplace(*progress, StatusLine::style_of_standard_output());
  if (saved != nullptr) {
    StateList list;
    list_state(list);
    restore_state(*saved, list, solver.space);
    steady.refresh();
  }
  if (residual().iterations == 0) {
    report();
    return;
  }
  solver.mesh.communicator().collectively([&] {
    if (solver.mesh.communicator().is_root())
      cut_table(this->folder.path() / file_names::residuals, static_cast<double>(residual().iterations));
  });
}

void SteadyStart::iterate() {
  steady.iterate();
  report();
}

void SteadyStart::report() {
  const SteadyResidual &now = residual();
  std::string row = fmt::format("{},", now.iterations);
  append_csv_row(row,
                 std::array{now.relative, now.norms.density, now.norms.momentum, now.norms.energy, now.cfl});
  folder.add_rows(file_names::residuals, now.iterations == 0 ? 0 : 1,
                  "iteration,relative,density,momentum,energy,cfl\n", row);
  if (status && (steady.is_finished() || status->is_due(status->seconds())))
    status->print(fmt::format("Steady state: iteration {}  residual {:.2e} of its peak, aiming at {:g}",
                              now.iterations, now.relative, tolerance),
                  status->seconds());
}

} // namespace khamsin::internal
