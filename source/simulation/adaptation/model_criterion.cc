#include <khamsin/internal/simulation/adaptation/criteria.h>

#include <khamsin/internal/output/cell_fluid.h>
#include <khamsin/internal/simulation/solver.h>
#include <khamsin/plugin/adaptation.h>

#include <numeric>

namespace khamsin::internal {

void mark_by_model(const CaseSettings &settings, const Solver &solver, Marks &marks) {
  const ParticleStore &parcels = solver.parcels;
  CellFluid fluid(solver.space, settings.fluid.gas);
  const std::vector<double> &volumes = fluid.node_volumes();
  solver.mesh.communicator().collectively([&] {
    for (CellIndex cell = 0; cell < solver.mesh.n_owned_cells(); ++cell) {
      const plugin::FluidBatch nodes = fluid.read(solver.state.conserved, solver.clock.time, cell);
      double filled = 0;
      for (std::size_t parcel = parcels.begin(cell); parcel < parcels.end(cell); ++parcel)
        filled += parcels.mass(parcel) / parcels.material(parcel).density;
      Marks::raise(marks.front[cell],
                   settings.adaptation.model->level({nodes, volumes.data(), solver.mesh.level(cell),
                                                     settings.adaptation.levels,
                                                     parcels.end(cell) - parcels.begin(cell),
                                                     filled / std::reduce(volumes.begin(), volumes.end())}));
    }
  });
}

} // namespace khamsin::internal
