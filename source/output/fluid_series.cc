#include <khamsin/internal/output/fluid_series.h>

#include <khamsin/internal/output/file_names.h>

namespace khamsin::internal {
namespace {

LagrangeLayout fluid_layout(const DgSpace &space, const std::vector<ExtraField> &extra_fields) {
  const Mesh &mesh = space.mesh();
  unsigned order = space.degree();
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    order = std::max(order, mesh.geometry(cell).order());
  LagrangeLayout layout{space.dim(),
                        static_cast<unsigned>(mesh.communicator().max(order)),
                        {{"density", 1}, {"velocity", 3}, {"pressure", 1}, {"temperature", 1}, {"mach", 1}}};
  for (const ExtraField &field : extra_fields)
    layout.fields.push_back({field.name, field.n_components});
  return layout;
}

} // namespace

FluidSeries::FluidSeries(const OutputFolder &folder, const DgSpace &space, const EquationOfState &gas,
                         std::vector<ExtraField> extras)
    : mesh(space.mesh()), extra_fields(std::move(extras)),
      series(folder, file_names::fluid_stem, fluid_layout(space, extra_fields)), grid(series.layout().grid()),
      sampler(space, gas, {grid, grid, grid}) {
  for (const double z : space.dim() == 3 ? grid : std::vector{0.})
    for (const double y : grid)
      for (const double x : grid)
        reference_points.push_back({x, y, z});
}

void FluidSeries::write(std::span<const double> times, const NodalField &state) const {
  series.write(times, mesh.n_owned_cells(), [&](std::size_t cell, std::vector<float> &values) {
    append_cell(state, static_cast<CellIndex>(cell), values);
  });
}

void FluidSeries::append_cell(const NodalField &state, CellIndex cell, std::vector<float> &values) const {
  const std::vector<GridSample> samples = sampler.sample(state, cell);
  const CellGeometry &geometry = mesh.geometry(cell);
  const std::vector<Vector3> offsets = geometry.offsets_on_grid(grid);
  for (std::size_t point = 0; point < samples.size(); ++point) {
    values.insert(values.end(), samples[point].begin(), samples[point].end());
    for (const ExtraField &field : extra_fields) {
      std::array<double, 9> components{};
      field.evaluate(cell, reference_points[point], std::span(components).first(field.n_components));
      values.insert(values.end(), components.begin(), components.begin() + field.n_components);
    }
    const Vector3 position = geometry.centre() + offsets[point];
    values.insert(values.end(), std::begin(position.entries), std::end(position.entries));
  }
}

} // namespace khamsin::internal
