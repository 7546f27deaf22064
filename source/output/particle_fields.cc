#include <khamsin/internal/output/particle_fields.h>

namespace khamsin::internal {
namespace {

/// Means are weighted by mass, and zero in an empty cell.
struct ParcelMoments {
  double number_density = 0;
  double volume_fraction = 0;
  Vector3 velocity{};
  double chaotic_energy = 0; ///< J/kg
};

ParcelMoments parcel_moments(const DgSpace &space, const ParticleStore &parcels, CellIndex cell) {
  double volume = 0, mass = 0;
  for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
    volume += space.node_volume(cell, node);
  for (std::size_t parcel = parcels.begin(cell); parcel < parcels.end(cell); ++parcel)
    mass += parcels.mass(parcel);

  ParcelMoments moments;
  for (std::size_t parcel = parcels.begin(cell); parcel < parcels.end(cell); ++parcel) {
    moments.number_density += parcels[columns::weight][parcel] / volume;
    moments.volume_fraction += parcels.mass(parcel) / (parcels.material(parcel).density * volume);
    moments.velocity += (parcels.mass(parcel) / mass) * parcels.get(columns::velocity, parcel);
  }
  for (std::size_t parcel = parcels.begin(cell); parcel < parcels.end(cell); ++parcel) {
    const Vector3 deviation = parcels.get(columns::velocity, parcel) - moments.velocity;
    moments.chaotic_energy += 0.5 * (parcels.mass(parcel) / mass) * dot(deviation, deviation);
  }
  return moments;
}

/// Serves all fields at all points of a cell from one pass over its parcels.
struct LatestParcelMoments {
  const DgSpace &space;
  const ParticleStore &parcels;
  const double &time;
  std::pair<CellIndex, double> held{no_cell, 0};
  ParcelMoments moments{};

  const ParcelMoments &in(CellIndex cell) {
    if (held != std::pair(cell, time)) {
      moments = parcel_moments(space, parcels, cell);
      held = {cell, time};
    }
    return moments;
  }
};

} // namespace

std::vector<ExtraField> particle_fields(const DgSpace &space, const ParticleStore &parcels,
                                        const double &time) {
  const auto latest = std::make_shared<LatestParcelMoments>(LatestParcelMoments{space, parcels, time});
  const auto scalar = [&latest](const char *name, double ParcelMoments::*member) {
    return ExtraField{name, 1, [latest, member](CellIndex cell, const Vector3 &, std::span<double> values) {
                        values[0] = latest->in(cell).*member;
                      }};
  };
  const auto velocity = [latest](CellIndex cell, const Vector3 &, std::span<double> values) {
    std::copy_n(latest->in(cell).velocity.entries, values.size(), values.begin());
  };
  return {scalar("particle_number_density", &ParcelMoments::number_density),
          scalar("particle_volume_fraction", &ParcelMoments::volume_fraction),
          {"particle_velocity", 3, velocity},
          scalar("particle_chaotic_energy", &ParcelMoments::chaotic_energy)};
}

} // namespace khamsin::internal
