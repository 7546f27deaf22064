#include <khamsin/internal/parcel_step/local_loading.h>

#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

LocalLoading::LocalLoading(const DgSpace &space, Projector &projector)
    : space(space), projector(projector), evaluation(space), projected(space, n_conserved(space.dim())),
      in_cell(std::size_t{2} * space.nodes_per_cell() * simd_width) {}

std::pair<double *, double *> LocalLoading::shares(std::size_t n_parcels) {
  const std::array<double *, 5> strengths = projector.strengths(n_parcels);
  return {strengths[space.dim()], strengths[space.dim() + 1]};
}

void LocalLoading::measure(const ParticleStore &parcels, const NodalField &gas) {
  // The polynomial may dip where a parcel's kernel does not, and too low a value is unstable. A point source
  // swings far more than a smooth one.
  const double least_share_of_peak = projector.has_point_sources() ? 1 : 0.5;
  projector.project(parcels, n_conserved(space.dim()), projected);
  for (std::vector<double> &values : at_parcels)
    values.resize(std::max(values.size(), parcels.size() + simd_width));
  for (std::size_t parcel = 0; parcel < parcels.size(); parcel = parcels.end(parcels.cell(parcel))) {
    const CellIndex cell = parcels.cell(parcel);
    std::array<double, 2> peaks{};
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
      for (unsigned c = 0; c < 2; ++c) {
        const double value = projected.values(cell, node, space.dim() + c) / gas(cell, node, 0);
        in_cell[std::size_t{2 * node + c} * simd_width] = value;
        peaks[c] = std::max(peaks[c], std::abs(value));
      }
    for (std::size_t first = parcel; first < parcels.end(cell); first += simd_width) {
      Simd values[2];
      evaluation.set_points(parcels.get_batch(columns::reference, first));
      evaluation.evaluate(in_cell.data(), 2, values);
      for (unsigned c = 0; c < 2; ++c)
        store(&at_parcels[c][first], max(values[c], Simd(least_share_of_peak * peaks[c])));
    }
  }
}

} // namespace khamsin::internal
