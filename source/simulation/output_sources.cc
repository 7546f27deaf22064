#include <khamsin/internal/simulation/output_sources.h>

#include <khamsin/internal/collisions/near_field.h>
#include <khamsin/internal/output/particle_fields.h>
#include <khamsin/internal/time/staggered/staggered_integrator.h>

namespace khamsin::internal {
namespace {

void add_staggering_columns(const Solver &solver, std::vector<HistoryColumn> &columns) {
  const auto add_count = [&columns](const char *name, const std::uint64_t &count) {
    columns.push_back({name, [&count] { return static_cast<double>(count); }});
  };
  add_count("steps", solver.clock.steps);
  add_count("rejected_steps", solver.clock.rejected_steps);
  add_count("iterations", solver.clock.stages);
  columns.push_back({"time_step", [&solver] { return solver.integrator->nominal_step(); }});
}

void add_energy_columns(const ParticlePhase &particles, const Communicator &ranks,
                        std::vector<HistoryColumn> &columns) {
  const auto add_share = [&](const char *name, const double &share) {
    columns.push_back({name, [ranks, &share] { return ranks.sum(share); }});
  };
  if (const HeatSources &sources = *particles.heat_sources; sources.settings().has_any()) {
    add_share("radiated_energy", sources.totals.radiated);
    add_share("chemical_energy", sources.totals.chemical);
  }
  if (particles.has_collisions) {
    add_share("collision_loss", particles.pairs.tally().lost_energy);
    add_share("reaction_heat", particles.pairs.tally().reaction_heat);
  }
  if (const NearField *field = particles.pairs.near_field().get())
    columns.push_back({"near_field_energy", [ranks, field] { return ranks.sum(field->potential_energy()); }});
}

void add_mass_flow_columns(const Solver &solver, std::vector<HistoryColumn> &columns) {
  for (unsigned b = 0; b < solver.boundaries.size(); ++b) {
    const auto mass_flow = [&solver, b] {
      double sum = 0;
      for (const BoundaryNode &node :
           solver.fluid->boundary_nodes(solver.state.conserved, solver.clock.time, b))
        sum += node.mass_flow;
      return solver.mesh.communicator().sum(sum);
    };
    if (!solver.boundaries[b].fluid.is_solid())
      columns.push_back({"boundary_" + column_word(solver.mesh.coarse().boundary_names[b]) + "_mass_flow",
                         mass_flow, true});
  }
}

} // namespace

OutputSources output_sources(const OutputSettings &settings, const Solver &solver,
                             const std::vector<Simd> &blending) {
  OutputSources sources;
  if (dynamic_cast<const StaggeredIntegrator *>(solver.integrator.get()) != nullptr)
    add_staggering_columns(solver, sources.history_columns);
  if (solver.particles)
    add_energy_columns(*solver.particles, solver.mesh.communicator(), sources.history_columns);
  add_mass_flow_columns(solver, sources.history_columns);
  for (unsigned b = 0; b < solver.boundaries.size(); ++b)
    if (solver.boundaries[b].fluid.is_wall() || solver.boundaries[b].particles.takes_impacts())
      sources.walls.push_back(b);
  sources.wall_loads = [&solver](const NodalField &conserved, double time, CellIndex cell, unsigned face) {
    return solver.fluid->wall_load(conserved, time, cell, face);
  };

  if (const Mesh &mesh = solver.mesh; mesh.coarse().will_adapt || mesh.finest_level() > 0) {
    sources.history_columns.push_back(
        {"cells", [&mesh] { return static_cast<double>(mesh.n_global_cells()); }, true});
    sources.extra_fields.push_back(
        {"level", 1, [&mesh](CellIndex cell, const Vector3 &, std::span<double> values) {
           values[0] = mesh.level(cell);
         }});
  }
  if (settings.shock_capturing_field) {
    sources.extra_fields.push_back(
        {"blending", 1, [&blending](CellIndex cell, const Vector3 &, std::span<double> values) {
           values[0] = lanes(blending.data())[cell];
         }});
    sources.extra_fields.push_back(
        {"artificial_viscosity", 1,
         [&solver](CellIndex cell, const Vector3 &reference, std::span<double> values) {
           values[0] = solver.fluid->artificial_viscosity(cell, reference);
         }});
  }
  if (settings.kernel_fields) {
    const Projector &projector = *solver.projector;
    sources.extra_fields.push_back(
        {"kernel_rescaling", 1,
         [&projector](CellIndex cell, const Vector3 &reference, std::span<double> values) {
           values[0] = projector.rescaling_factors(cell, {&reference, 1}).front();
         }});
    sources.extra_fields.push_back(
        {"kernel_axes", 9, [&projector](CellIndex cell, const Vector3 &reference, std::span<double> values) {
           const Matrix3 axes = projector.kernel_axes(cell, reference);
           for (unsigned entry = 0; entry < values.size(); ++entry)
             values[entry] = axes[entry / 3][entry % 3];
         }});
  }
  if (settings.particle_fields)
    for (ExtraField &field : particle_fields(solver.space, solver.parcels, solver.clock.time))
      sources.extra_fields.push_back(std::move(field));
  return sources;
}

} // namespace khamsin::internal
