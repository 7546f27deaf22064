#include <khamsin/internal/particles/seeding/crowding.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/particles/seeding/aligned_box.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

struct CloudExtent {
  AlignedBox box;
  double volume_fraction;
};

/// The fraction is taken over the parcels' bounding box or their cells, whichever is larger, so that neither
/// a few heavy parcels nor a flat sheet of them looks dense.
CloudExtent measure_cloud(unsigned material, const Mesh &mesh, const ParticleStore &parcels) {
  AlignedBox box = AlignedBox::empty(mesh.dim());
  double particle_volume = 0, cell_volume = 0, largest_diameter = 0;
  CellIndex last_cell = no_cell;
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    if (parcels.material_index(parcel) != material)
      continue;
    box.extend_to(parcels.get(columns::position, parcel));
    particle_volume += parcels.mass(parcel) / parcels.material(parcel).density;
    largest_diameter = std::max(largest_diameter, parcels[columns::diameter][parcel]);
    if (parcels.cell(parcel) != last_cell)
      cell_volume += mesh.geometry(last_cell = parcels.cell(parcel)).volume();
  }
  const Communicator &ranks = mesh.communicator();
  ranks.min_each(box.lower.entries);
  ranks.max_each(box.upper.entries);
  // With this margin, a lone particle fills less than a tenth of its box.
  const double box_volume = box.grown(1.5 * ranks.max(largest_diameter)).volume();
  const double room =
      mesh.depth() * std::max(std::min(box_volume, mesh.volume() / mesh.depth()), ranks.sum(cell_volume));
  return {box, ranks.sum(particle_volume) / room};
}

Crowding densest_cloud(const std::vector<CloudSettings> &clouds, const Mesh &mesh,
                       const ParticleStore &parcels) {
  Crowding densest;
  std::vector<CloudExtent> extents;
  for (unsigned index = 0; index < clouds.size(); ++index) {
    CloudExtent own = measure_cloud(index, mesh, parcels);
    own.volume_fraction = clouds[index].volume_fraction.value_or(own.volume_fraction);
    extents.push_back(own);
    // In the middle of its overlap with each earlier cloud.
    double highest = own.volume_fraction;
    for (const CloudExtent &other : extents) {
      const Vector3 middle = own.box.intersection(other.box).at({0.5, 0.5, 0.5});
      double sum = 0;
      for (const CloudExtent &extent : extents)
        sum += extent.box.contains(middle) ? extent.volume_fraction : 0.;
      if (own.box.contains(middle))
        highest = std::max(highest, sum);
    }
    if (highest > densest.volume_fraction) {
      densest = {highest, clouds[index].amount_origin};
      if (highest > own.volume_fraction)
        densest.origin.key += ", with the clouds that it overlaps";
    }
  }
  return densest;
}

} // namespace

std::string Crowding::warning(double limit) const {
  return origin.message(fmt::format(
      "The particles fill {:.3g} % of the volume in places, and the drag and heat laws hold up to a volume "
      "fraction of {:g} %. They are those of lone spheres, and the fluid is not displaced. Use fewer "
      "particles, or take the results there as rough.",
      100 * volume_fraction, 100 * limit));
}

double volume_fraction_limit(const DragLaw &drag, const HeatLaw &heat) {
  return std::min(validity_of(drag).volume_fraction, validity_of(heat).volume_fraction);
}

Crowding densest_source(const std::vector<CloudSettings> &clouds,
                        const std::vector<InjectorSettings> &injector_settings,
                        const std::vector<Injector> &injectors, const Mesh &mesh,
                        const ParticleStore &parcels) {
  Crowding densest = densest_cloud(clouds, mesh, parcels);
  for (std::size_t i = 0; i < injectors.size(); ++i)
    if (injectors[i].volume_fraction() > densest.volume_fraction)
      densest = {injectors[i].volume_fraction(), injector_settings[i].amount_origin};
  return densest;
}

} // namespace khamsin::internal
