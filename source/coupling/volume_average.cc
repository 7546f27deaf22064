#include <khamsin/internal/coupling/volume_average.h>

#include <khamsin/internal/base/refill.h>

#include <algorithm>
#include <numbers>

namespace khamsin::internal {
namespace {

// These match the unit ball's means of r^2 and r^4, 3/5 and 3/7.
constexpr double probe_radius_squared = 5. / 7;
constexpr double probe_weight = 21. / 25 / 12;

std::array<Vector3, 12> probe_places_in_unit_ball() {
  constexpr double golden = std::numbers::phi;
  const double scale = std::sqrt(probe_radius_squared / (1 + golden * golden));
  std::array<Vector3, 12> places{};
  for (unsigned i = 0; i < places.size(); ++i) {
    places[i][i % 3] = i / 3 % 2 == 0 ? scale : -scale;
    places[i][(i + 1) % 3] = golden * (i < 6 ? scale : -scale);
  }
  return places;
}

std::vector<ParticleBoundary> boundaries_for_probes(const std::vector<ParticleBoundary> &boundaries) {
  using Action = ParticleBoundary::Action;
  std::vector<ParticleBoundary> result(boundaries.size());
  for (std::size_t b = 0; b < boundaries.size(); ++b)
    result[b].action = boundaries[b].action == Action::mirror ? Action::mirror : Action::rebound;
  return result;
}

Vector3 vector_at(const ChunkVectors &vectors, std::size_t entry) {
  return {vectors.components[0].values[entry], vectors.components[1].values[entry],
          vectors.components[2].values[entry]};
}

/// A tenth of the cell's least width. For smaller particles the mean is the value at the centre.
double least_averaged_diameter(const CellGeometry &geometry, unsigned dim) {
  double steepest = 0;
  for (unsigned axis = 0; axis < dim; ++axis)
    steepest = std::max(steepest, norm(geometry.inverse_axes()[axis]));
  return 0.1 * 2 / steepest;
}

} // namespace

bool flights_may_turn(const Mesh &mesh, const std::vector<ParticleBoundary> &boundaries) {
  const auto &transforms = mesh.coarse().transforms;
  return std::any_of(transforms.begin(), transforms.end(), [](const Isometry &map) { return map.turns(); }) ||
         std::any_of(boundaries.begin(), boundaries.end(), [](const ParticleBoundary &boundary) {
           return boundary.action == ParticleBoundary::Action::mirror;
         });
}

VolumeAverage::VolumeAverage(const FaceLinks &links, const EquationOfState &gas, const ForceNeeds &needs,
                             const std::vector<ParticleBoundary> &boundaries)
    : mesh(links.space().mesh()), probes(mesh.n_owned_cells(), std::vector<Material>(1)),
      homes(probes, mesh.communicator(), flights_may_turn(mesh, boundaries)),
      tracker(mesh, boundaries_for_probes(boundaries), Vector3{}), unused_walls(mesh),
      interpolation(links, gas, needs.pressure_gradient, needs.spin) {}

void VolumeAverage::launch_probes(const ParticleStore &parcels) {
  probes.clear();
  const std::array<Vector3, 12> places = probe_places_in_unit_ball();
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    const CellIndex cell = parcels.cell(parcel);
    const double diameter = parcels[columns::diameter][parcel];
    if (diameter < least_averaged_diameter(mesh.geometry(cell), mesh.dim()))
      continue;
    for (const Vector3 &place : places) {
      const std::size_t probe = probes.append(parcels.id(parcel), 0, cell);
      probes.set(columns::position, probe, parcels.get(columns::position, parcel));
      probes.set(columns::reference, probe, parcels.get(columns::reference, parcel));
      probes.set(columns::velocity, probe, 0.5 * diameter * place);
      probes.set(columns::displacement, probe, 0.5 * diameter * place);
      probes[columns::duration][probe] = 1;
      homes.stamp(probe, parcel);
    }
  }
  probes.regroup(ParticleStore::Lifetime::step);
}

void VolumeAverage::prepare(const ParticleStore &parcels, const NodalField &conserved) {
  launch_probes(parcels);
  tracker.move(probes, unused_walls);

  refill(sums, parcels.size(), Sums{});
  const auto add = [this](std::size_t parcel, const Sums &term) {
    Sums &sum = sums[parcel];
    sum.count += term.count;
    sum.density += term.density;
    sum.pressure += term.pressure;
    sum.temperature += term.temperature;
    sum.velocity += term.velocity;
    sum.pressure_gradient += term.pressure_gradient;
    sum.rotation += term.rotation;
  };
  interpolation.prepare(conserved);
  for (std::size_t first = 0; first < probes.size(); first += chunk_size) {
    const Chunk chunk{first, std::min(chunk_size, probes.size() - first)};
    const FluidSamples &fluid = interpolation.sample(probes, chunk);
    for (std::size_t i = 0, probe = first; i < chunk.size; ++i, ++probe)
      homes.report(probe,
                   Sums{1, fluid.density.values[i], fluid.pressure.values[i], fluid.temperature.values[i],
                        homes.turned_back(probe, vector_at(fluid.velocity, i)),
                        homes.turned_back(probe, vector_at(fluid.pressure_gradient, i)),
                        homes.rotation_turned_back(probe, vector_at(fluid.rotation, i))},
                   add);
  }
  homes.collect<Sums>(add);
}

const FluidSamples &VolumeAverage::around(const Chunk &chunk, const FluidSamples &at_centres) {
  averages = at_centres;
  for (std::size_t i = 0; i < chunk.size; ++i) {
    const Sums &sum = sums[chunk.first + i];
    const auto blend = [&](ChunkArray &array, double probed) {
      array.values[i] += probe_weight * (probed - sum.count * array.values[i]);
    };
    blend(averages.density, sum.density);
    blend(averages.pressure, sum.pressure);
    blend(averages.temperature, sum.temperature);
    for (unsigned axis = 0; axis < 3; ++axis) {
      blend(averages.velocity.components[axis], sum.velocity[axis]);
      blend(averages.pressure_gradient.components[axis], sum.pressure_gradient[axis]);
      blend(averages.rotation.components[axis], sum.rotation[axis]);
    }
  }
  return averages;
}

} // namespace khamsin::internal
