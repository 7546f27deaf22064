#include <support/case_run.h>

#include <khamsin/internal/input/parameter_file.h>

namespace khamsin::testing {
namespace {

internal::CaseSettings read_case(const std::string &text, std::vector<std::string> overrides) {
  overrides.emplace_back("Time/End time = 0");
  const auto file = internal::ParameterFile::parse(text, "case.prm", overrides);
  internal::CaseSettings settings = internal::read_case_settings(file.root());
  file.finish();
  return settings;
}

internal::SolverStart start_on(const internal::CaseSettings &settings, const internal::Communicator &ranks,
                               const CaseRun::Refinement &refine) {
  if (!refine)
    return {};
  internal::CoarseMesh coarse = settings.mesh(ranks, settings.fluid.degree);
  coarse.will_adapt = true;
  return {.mesh = refine(std::make_unique<internal::Mesh>(std::move(coarse), ranks))};
}

} // namespace

using internal::FluidPoint;
using internal::Vector3;

CaseRun::CaseRun(const std::string &text, std::vector<std::string> overrides,
                 const internal::Communicator &ranks, const Refinement &refine)
    : settings(read_case(text, std::move(overrides))),
      solver(settings, ranks, timers, start_on(settings, ranks, refine)) {}

void CaseRun::advance_to(double time) {
  while (solver.clock.time < time)
    solver.integrator->step_towards(time, solver.clock);
}

void CaseRun::for_each_node(
    const std::function<void(const Vector3 &, double, const FluidPoint &)> &visit) const {
  for (internal::CellIndex cell = 0; cell < solver.mesh.n_owned_cells(); ++cell) {
    const std::vector<Vector3> positions = solver.space.node_positions(cell);
    for (unsigned node = 0; node < positions.size(); ++node) {
      double conserved[5]{};
      for (unsigned c = 0; c < internal::n_conserved(settings.dim); ++c)
        conserved[c] = solver.state.conserved(cell, node, c);
      visit(positions[node], solver.space.node_volume(cell, node),
            settings.fluid.gas.point(settings.dim, conserved));
    }
  }
}

double CaseRun::integral(const std::function<double(const Vector3 &, const FluidPoint &)> &integrand) const {
  long double sum = 0;
  for_each_node(
      [&](const Vector3 &x, double volume, const FluidPoint &fluid) { sum += volume * integrand(x, fluid); });
  return solver.mesh.communicator().sum(static_cast<double>(sum));
}

double CaseRun::largest(const std::function<double(const Vector3 &, const FluidPoint &)> &quantity) const {
  double result = -std::numeric_limits<double>::infinity();
  for_each_node([&](const Vector3 &x, double, const FluidPoint &fluid) {
    const double value = quantity(x, fluid);
    result = std::isnan(value) ? std::numeric_limits<double>::infinity() : std::max(result, value);
  });
  return solver.mesh.communicator().max(result);
}

} // namespace khamsin::testing
