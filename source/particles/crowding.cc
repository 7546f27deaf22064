#include <khamsin/internal/particles/crowding.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/particles/aligned_box.h>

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

bool is_crowded(double volume_fraction) {
  std::vector<std::string> warnings;
  warn_if_dense(volume_fraction, {}, warnings);
  return !warnings.empty();
}

} // namespace

std::vector<std::string> crowding_warnings(const std::vector<CloudSettings> &clouds, const Mesh &mesh,
                                           const ParticleStore &parcels) {
  std::vector<std::string> warnings;
  if (clouds.size() == 1 && clouds[0].file.empty())
    return warnings;
  std::vector<CloudExtent> extents;
  for (unsigned index = 0; index < clouds.size(); ++index) {
    CloudExtent own = measure_cloud(index, mesh, parcels);
    own.volume_fraction = clouds[index].volume_fraction.value_or(own.volume_fraction);
    if (is_crowded(own.volume_fraction)) {
      if (!clouds[index].file.empty()) // the others have had their warning
        warn_if_dense(own.volume_fraction, clouds[index].amount_origin, warnings);
      continue;
    }
    // In the middle of its overlap with each earlier cloud.
    extents.push_back(own);
    double highest = 0;
    for (const CloudExtent &other : extents) {
      const Vector3 middle = own.box.intersection(other.box).at({0.5, 0.5, 0.5});
      double sum = 0;
      for (const CloudExtent &extent : extents)
        sum += extent.box.contains(middle) ? extent.volume_fraction : 0.;
      if (own.box.contains(middle))
        highest = std::max(highest, sum);
    }
    Origin origin = clouds[index].amount_origin;
    origin.key += ", with the clouds that it overlaps";
    warn_if_dense(highest, origin, warnings);
  }
  return warnings;
}

} // namespace khamsin::internal
