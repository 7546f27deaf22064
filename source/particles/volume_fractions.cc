#include <khamsin/internal/particles/volume_fractions.h>

#include <numbers>

namespace khamsin::internal {

VolumeFractionSurvey::VolumeFractionSurvey(const DgSpace &space, const ParticleStore &parcels, double limit)
    : ranks(space.mesh().communicator()), parcels(parcels), limit(limit), room_before{0} {
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell) {
    double room = 0;
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
      room += space.node_volume(cell, node);
    room_before.push_back(room_before.back() + room);
  }
}

VolumeFractions VolumeFractionSurvey::measure() {
  found = {};
  mass = mass_above_limit = 0;
  if (parcels.size() > 0) {
    Pool all = survey(0, static_cast<CellIndex>(room_before.size() - 1));
    judge(all);
  }
  std::array peaks{found.largest, found.largest_certain}, masses{mass_above_limit, mass};
  ranks.max_each(peaks);
  ranks.sum_each(masses);
  return {peaks[0], peaks[1], masses[1] > 0 ? masses[0] / masses[1] : 0};
}

VolumeFractionSurvey::Pool VolumeFractionSurvey::sum_cell(CellIndex cell) const {
  const double *diameters = parcels[columns::diameter], *weights = parcels[columns::weight];
  Pool pool{room_before[cell + 1] - room_before[cell]};
  for (std::size_t i = parcels.begin(cell), end = parcels.end(cell); i < end; ++i) {
    const double volume = (std::numbers::pi / 6) * weights[i] * diameters[i] * diameters[i] * diameters[i];
    pool.volume += volume;
    pool.squared_volumes += volume * volume;
    pool.unjudged_mass += volume * parcels.material(i).density;
  }
  return pool;
}

VolumeFractionSurvey::Pool VolumeFractionSurvey::survey(CellIndex first, CellIndex end) {
  constexpr double enough_parcels = 31.5; // of equal volume; they scatter by 18 %
  if (parcels.begin(first) == parcels.end(end - 1))
    return {room_before[end] - room_before[first]};
  Pool pool;
  if (end - first == 1) {
    pool = sum_cell(first);
  } else {
    const CellIndex middle = first + (end - first) / 2;
    const Pool a = survey(first, middle), b = survey(middle, end);
    pool = {a.room + b.room, a.volume + b.volume, a.squared_volumes + b.squared_volumes,
            a.unjudged_mass + b.unjudged_mass};
  }
  if (pool.volume * pool.volume >= enough_parcels * pool.squared_volumes)
    judge(pool);
  return pool;
}

void VolumeFractionSurvey::judge(Pool &pool) {
  if (pool.unjudged_mass == 0)
    return;
  const double certain = (pool.volume - 2 * std::sqrt(pool.squared_volumes)) / pool.room;
  found.largest = std::max(found.largest, pool.volume / pool.room);
  found.largest_certain = std::max(found.largest_certain, certain);
  mass += pool.unjudged_mass;
  mass_above_limit += certain > limit ? pool.unjudged_mass : 0;
  pool.unjudged_mass = 0;
}

} // namespace khamsin::internal
