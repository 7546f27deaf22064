#include <khamsin/internal/output/monitor.h>

#include <khamsin/internal/output/cell_fluid.h>
#include <khamsin/internal/particles/store/parcel_batch.h>

namespace khamsin::internal {
namespace {

std::vector<double> evaluate_monitor(const MonitorSettings &monitor, const DgSpace &space,
                                     const EquationOfState &gas, const NodalField &state,
                                     const ParticleStore &parcels, double time) {
  const Communicator &ranks = space.mesh().communicator();
  std::vector<double> sums(monitor.columns.size(), 0.);
  ranks.collectively([&] {
    CellFluid fluid(space, gas);
    for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
      monitor.model->add_fluid(fluid.read(state, time, cell), fluid.node_volumes().data(), sums.data());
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
