#include <khamsin/internal/simulation/adaptation/signals.h>

#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {
namespace {

struct NodeSignals {
  Vector3Of<Simd> velocity;
  Simd sound_speed; ///< 0 in a frozen fluid
};

KHAMSIN_INLINE NodeSignals signals_at(const FluidSettings &fluid, const Solver &solver, std::size_t batch,
                                      unsigned node) {
  const unsigned dim = solver.mesh.dim();
  const Simd *u = solver.state.conserved.batch(batch) + std::size_t{node} * n_conserved(dim);
  const Vector3Of<Simd> momentum{u[1], u[2], dim == 3 ? u[3] : Simd(0.)}, velocity = (1. / u[0]) * momentum;
  const Simd pressure = fluid.gas.pressure(u[0], Simd(u[dim + 1] - 0.5 * dot(momentum, velocity)));
  return {velocity, fluid.is_frozen ? Simd(0.) : fluid.gas.sound_speed(u[0], pressure)};
}

double largest_lane(const Simd &values) {
  return *std::max_element(lanes(&values), lanes(&values) + simd_width);
}

/// An implicit step smears out sound that crosses more than two cells, so that it is no front.
Simd fastest_sharp_sound(const DgSpace &space, std::size_t batch, double step) {
  const Mesh &mesh = space.mesh();
  Simd widths(0.);
  for (unsigned lane = 0; lane < space.cells_in_batch(batch); ++lane) {
    const auto cell = static_cast<CellIndex>(batch * simd_width + lane);
    lanes(&widths)[lane] = cell_widths(mesh, cell).upper / (1U << (mesh.finest_level() - mesh.level(cell)));
  }
  return (2 / step) * widths;
}

} // namespace

SignalSpeeds measure_signal_speeds(const CaseSettings &settings, const Solver &solver) {
  Simd flow(0.), wave(0.);
  for (std::size_t batch = 0; batch < solver.space.n_batches(); ++batch)
    for (unsigned node = 0; node < solver.space.nodes_per_cell(); ++node) {
      const auto [velocity, sound_speed] = signals_at(settings.fluid, solver, batch, node);
      const Simd speed = norm(velocity);
      flow = max(flow, speed);
      wave = max(wave, speed + sound_speed);
    }
  double squared = 0;
  for (std::size_t parcel = 0; parcel < solver.parcels.size(); ++parcel) {
    const Vector3 velocity = solver.parcels.get(columns::velocity, parcel);
    squared = std::max(squared, dot(velocity, velocity));
  }
  std::array largest{largest_lane(flow), std::sqrt(squared), largest_lane(wave)};
  solver.mesh.communicator().max_each(largest);
  return {largest[0], largest[1], std::max(largest[1], largest[2])};
}

Reaches reaches_of_signals(const CaseSettings &settings, const Solver &solver, double step, unsigned n_steps,
                           double speed_gain) {
  const DgSpace &space = solver.space;
  const double duration = step * n_steps;
  Reaches reaches{std::vector<Reach>(solver.mesh.n_owned_cells()),
                  std::vector<Reach>(solver.mesh.n_owned_cells())};
  std::vector<NodeSignals> nodes(space.nodes_per_cell());
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    Vector3Of<Simd> mean = broadcast<Simd>(Vector3{});
    for (unsigned node = 0; node < nodes.size(); ++node) {
      nodes[node] = signals_at(settings.fluid, solver, batch, node);
      mean += Simd(1. / space.nodes_per_cell()) * nodes[node].velocity;
    }
    const Simd fastest_sound = fastest_sharp_sound(space, batch, step);
    Simd of_sound(0.), of_matter(0.);
    for (const auto &[velocity, sound_speed] : nodes) {
      const Simd spread = norm(velocity - mean), sound = min(sound_speed, fastest_sound);
      of_sound = max(of_sound, spread + sound);
      of_matter = max(of_matter, spread + speed_gain * sound);
    }
    for (unsigned lane = 0; lane < space.cells_in_batch(batch); ++lane) {
      const Vector3 drift =
          duration * Vector3{lanes(&mean[0])[lane], lanes(&mean[1])[lane], lanes(&mean[2])[lane]};
      reaches.of_sound[batch * simd_width + lane] = {drift, duration * lanes(&of_sound)[lane]};
      reaches.of_matter[batch * simd_width + lane] = {drift, duration * lanes(&of_matter)[lane]};
    }
  }
  for (std::size_t parcel = 0; parcel < solver.parcels.size(); ++parcel) {
    Vector3 way = duration * solver.parcels.get(columns::velocity, parcel);
    way[2] = space.dim() == 3 ? way[2] : 0;
    reaches.of_sound[solver.parcels.cell(parcel)].enclose({way, 0});
    reaches.of_matter[solver.parcels.cell(parcel)].enclose({way, 0});
  }
  return reaches;
}

} // namespace khamsin::internal
