#include <khamsin/internal/simulation/fine_dust_warnings.h>

#include <khamsin/internal/time/wave_rates.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

/// In cells of the finest level allowed, since waves will run in those.
struct CloudLoad {
  double parcels_per_cell;
  /// The share of the mixture's mass that is dust, and follows the gas while sound crosses a cell.
  double inertia_share;
};

CloudLoad measure_cloud(const CaseSettings &settings, const Solver &solver, unsigned cloud) {
  const ParticleStore &parcels = solver.parcels;
  const Mesh &mesh = solver.mesh;
  double n_parcels = 0, n_cells = 0, dust = 0, gas = 0;
  for (std::size_t first = 0; first < parcels.size(); first = parcels.end(parcels.cell(first))) {
    const CellIndex cell = parcels.cell(first);
    const FluidPoint state = settings.initial_state->at(mesh.geometry(cell).centre(), 0);
    const Simd temperature(state.temperature);
    Simd viscosity(0.);
    settings.fluid.transport.viscosity->evaluate(simd_width, lanes(&temperature), lanes(&viscosity));
    const double volume = mesh.geometry(cell).volume(), n_before = n_parcels;
    const double divisions =
        std::exp2(std::max(settings.adaptation.levels, mesh.level(cell)) - mesh.level(cell));
    const double crossing = std::pow(volume, 1. / mesh.dim()) / divisions /
                            settings.fluid.gas.sound_speed(state.density, state.pressure);
    for (std::size_t parcel = first; parcel < parcels.end(cell); ++parcel)
      if (parcels.material_index(parcel) == cloud) {
        const double diameter = parcels[columns::diameter][parcel];
        const double stokes_time =
            parcels.material(parcel).density * diameter * diameter / (18 * viscosity.get(0));
        dust += parcels.mass(parcel) * crossing / (crossing + stokes_time);
        ++n_parcels;
      }
    if (n_parcels > n_before) {
      gas += state.density * volume * mesh.depth();
      n_cells += std::pow(divisions, mesh.dim());
    }
  }
  std::array sums{n_parcels, n_cells, dust, gas};
  mesh.communicator().sum_each(sums);
  return sums[1] > 0 ? CloudLoad{sums[0] / sums[1], sums[2] / (sums[2] + sums[3])} : CloudLoad{1, 0};
}

} // namespace

std::vector<std::string> fine_dust_warnings(const CaseSettings &settings, const Solver &solver) {
  std::vector<std::string> warnings;
  if (!solver.is_two_way() || solver.clock.steps > 0)
    return warnings;
  double largest_share = 0;
  for (unsigned index = 0; index < settings.clouds.size(); ++index) {
    const CloudSettings &cloud = settings.clouds[index];
    const auto [parcels_per_cell, share] = measure_cloud(settings, solver, index);
    largest_share = std::max(largest_share, share);
    // See "Stiff exchange" in docs/parcel_step.md.
    const double dim = settings.dim, tolerated = 0.03;
    const double error =
        (dim - 1) / (2 * dim) * power(settings.fluid.degree, settings.dim) * share * share / parcels_per_cell;
    if (cloud.file.empty() && cloud.placement == "random" && error > tolerated)
      warnings.push_back(cloud.parcels_origin.message(fmt::format(
          "{:.3g} random parcels a cell{} make this heavy, fine dust lumpy. Gas slips between the lumps, and "
          "weak waves run about {:.0f} % too fast. Set 'Placement = lattice', or {:.0f} parcels a cell for 1 "
          "%.",
          parcels_per_cell, settings.adaptation.levels > 0 ? " of the finest level" : "", 100 * error,
          std::ceil(100 * error * parcels_per_cell))));
  }
  if (settings.time.bdf_order == 0 || largest_share < 0.5)
    return warnings;
  const double typical_step = stability_limit(RungeKuttaScheme::fourth_order, settings.fluid.degree) /
                              typical_wave_rate(solver.space, solver.state);
  if (solver.integrator->nominal_step() > 3 * typical_step)
    warnings.push_back(settings.time.step_origin.message(
        fmt::format("Waves in heavy, fine dust run too slowly unless the step resolves them at the pure "
                    "gas's speed of sound. If they "
                    "matter, set 'Time step = {:.2g}', or 'Scheme = rk4'.",
                    typical_step)));
  return warnings;
}

} // namespace khamsin::internal
