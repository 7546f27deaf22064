#include <khamsin/internal/simulation/case_report.h>

#include <fmt/core.h>

namespace khamsin::internal {

std::string describe_case(const CaseSettings &settings, const Solver &solver) {
  const Communicator &ranks = solver.mesh.communicator();
  const CellId n_cells = solver.mesh.topology().n_cells();
  std::string text =
      fmt::format("Mesh:      {} cells in {}D, volume {:.12g} m^3, on {} {}\n", n_cells, settings.dim,
                  solver.mesh.volume(), ranks.size(), ranks.size() == 1 ? "rank" : "ranks");
  text += fmt::format("Fluid:     degree {}, {} nodes, SIMD width {}{}\n", settings.fluid.degree,
                      n_cells * solver.space.nodes_per_cell(), simd_width,
                      settings.fluid.is_frozen ? ", frozen" : "");
  if (solver.particles)
    text +=
        fmt::format("Particles: {} parcels, {} coupling\n", ranks.sum(std::uint64_t{solver.parcels.size()}),
                    settings.is_two_way ? "two-way" : "one-way");
  if (solver.feedback) {
    const ProjectionCounts &counts = solver.projector->counts();
    if (counts.polynomial + counts.exact > 0)
      text += fmt::format("Kernels:   rescaled by a polynomial in {} cells, exactly in {}\n",
                          counts.polynomial, counts.exact);
  }
  if (settings.time.steady.method != SteadyMethod::none)
    return text + fmt::format("Time:      the steady gas, in at most {} iterations, then to {:.6g} s\n",
                              settings.time.steady.iteration_limit, settings.time.end_time);
  const double step = solver.integrator->nominal_step();
  return text + fmt::format("Time:      to {:.6g} s, about {:.0f} steps at the present {:.3g} s\n",
                            settings.time.end_time,
                            std::ceil((settings.time.end_time - solver.clock.time) / step), step);
}

std::vector<std::string> case_warnings(const CaseSettings &settings, const Solver &solver) {
  std::vector<std::string> warnings;
  if (solver.particles)
    warnings = solver.particles->warnings;
  const double stable_step = solver.integrator->stable_step();
  if (!settings.fluid.is_frozen &&
      settings.time.fixed_step.value_or(settings.time.cfl * stable_step) > stable_step)
    warnings.push_back(settings.time.step_origin.message(
        fmt::format("is beyond the stability limit. Steps keep to that limit, now {:.3g} s.", stable_step)));
  if (solver.feedback && solver.projector->counts().diffusion_limited > 0)
    warnings.push_back(
        fmt::format("{} cells are too thin for the full Coupling/Diffusion length, and diffuse less.",
                    solver.projector->counts().diffusion_limited));
  return warnings;
}

} // namespace khamsin::internal
