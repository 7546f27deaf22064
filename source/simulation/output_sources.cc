#include <khamsin/internal/simulation/output_sources.h>

#include <khamsin/internal/output/particle_fields.h>
#include <khamsin/internal/simulation/strong_coupling.h>

namespace khamsin::internal {

OutputSources output_sources(const OutputSettings &settings, const Solver &solver,
                             const std::vector<Simd> &blending) {
  OutputSources sources;
  sources.history_columns = strong_coupling_columns(solver);
  for (unsigned b = 0; b < solver.boundaries.size(); ++b)
    if (solver.boundaries[b].fluid.is_wall() || solver.boundaries[b].particles.takes_impacts())
      sources.walls.push_back(b);
  sources.wall_loads = [&solver](const NodalField &conserved, double time, CellIndex cell, unsigned face) {
    return solver.fluid->wall_load(conserved, time, cell, face);
  };

  if (settings.shock_capturing_field)
    sources.extra_fields.push_back(
        {"blending", 1, [&blending](CellIndex cell, const Vector3 &, std::span<double> values) {
           values[0] = lanes(blending.data())[cell];
         }});
  if (settings.shock_capturing_field)
    sources.extra_fields.push_back(
        {"artificial_viscosity", 1,
         [&solver](CellIndex cell, const Vector3 &reference, std::span<double> values) {
           values[0] = solver.fluid->artificial_viscosity(cell, reference);
         }});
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
