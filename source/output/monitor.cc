#include <khamsin/internal/output/monitor.h>

#include <khamsin/internal/output/grid_sampler.h>
#include <khamsin/internal/particles/store/parcel_batch.h>

namespace khamsin::internal {
namespace {

void monitor_fluid(const plugin::OutputModel &model, const DgSpace &space, const EquationOfState &gas,
                   const NodalField &state, double time, double *sums) {
  const std::size_t n = space.nodes_per_cell();
  std::array<std::vector<double>, 3> x, u;
  x.fill(std::vector<double>(n));
  u = x;
  std::vector<double> density(n), pressure(n), temperature(n), volume(n);
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell) {
    const std::vector<Vector3> positions = space.node_positions(cell);
    for (unsigned node = 0; node < n; ++node) {
      const FluidPoint point = gas.point(space.dim(), conserved_at_node(state, cell, node).data());
      for (unsigned axis = 0; axis < 3; ++axis) {
        x[axis][node] = positions[node][axis];
        u[axis][node] = point.velocity[axis];
      }
      density[node] = point.density;
      pressure[node] = point.pressure;
      temperature[node] = point.temperature;
      volume[node] = space.node_volume(cell, node);
    }
    model.add_fluid({n,
                     time,
                     {x[0].data(), x[1].data(), x[2].data()},
                     {u[0].data(), u[1].data(), u[2].data()},
                     density.data(),
                     pressure.data(),
                     temperature.data()},
                    volume.data(), sums);
  }
}

std::vector<double> evaluate_monitor(const MonitorSettings &monitor, const DgSpace &space,
                                     const EquationOfState &gas, const NodalField &state,
                                     const ParticleStore &parcels, double time) {
  const Communicator &ranks = space.mesh().communicator();
  std::vector<double> sums(monitor.columns.size(), 0.);
  ranks.collectively([&] {
    monitor_fluid(*monitor.model.model, space, gas, state, time, sums.data());
    ChunkArray particle_mass{};
    for (std::size_t first = 0; first < parcels.size(); first += chunk_size)
      monitor.model->add_parcels(describe_parcels(parcels,
                                                  {first, std::min(chunk_size, parcels.size() - first)}, time,
                                                  particle_mass),
                                 sums.data());
  });
  ranks.sum_each(sums);
  ranks.collectively([&] { monitor.model->finish(sums.data()); });
  return sums;
}

} // namespace

void Monitors::add(const MonitorSettings &monitor, std::vector<HistoryColumn> &columns) {
  for (std::size_t c = 0; c < monitor.columns.size(); ++c)
    columns.push_back({monitor.columns[c], [this, m = monitors.size(), c] { return values[m][c]; }});
  monitors.push_back(monitor);
}

void Monitors::update(double time, const NodalField &state, const ParticleStore &parcels) {
  values.clear();
  for (const MonitorSettings &monitor : monitors)
    values.push_back(evaluate_monitor(monitor, space, gas, state, parcels, time));
}

} // namespace khamsin::internal
