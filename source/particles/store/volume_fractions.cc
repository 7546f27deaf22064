#include <khamsin/internal/particles/store/volume_fractions.h>

#include <numbers>

namespace khamsin::internal {
namespace {

constexpr double enough_parcels = 31.5; // of equal volume; they scatter by 18 %

} // namespace

VolumeFractionSurvey::VolumeFractionSurvey(const DgSpace &space, const ParticleStore &parcels, double limit)
    : mesh(space.mesh()), parcels(parcels), limit(limit),
      parts(std::size_t{parts_per_axis} * parts_per_axis * (space.dim() == 3 ? parts_per_axis : 1)) {
  double room = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    CellShape &shape = shapes.emplace_back(CellShape{room, {}, false});
    for (unsigned axis = 0; axis < mesh.dim(); ++axis)
      shape.widths[axis] = 2 / norm(mesh.geometry(cell).inverse_axes()[axis]);
    double least = std::numeric_limits<double>::max(), most = 0;
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node) {
      const double volume = space.node_volume(cell, node);
      room += volume;
      least = std::min(least, volume / space.weights()[node]);
      most = std::max(most, volume / space.weights()[node]);
    }
    shape.has_equal_parts = most < 1.25 * least;
  }
  shapes.push_back({room, {}, false});
}

VolumeFractions VolumeFractionSurvey::measure() {
  mass = mass_above_limit = 0;
  Pool all = parcels.size() > 0 ? survey_cells(0, mesh.n_owned_cells()) : Pool{};
  judge(all);
  std::array masses{mass_above_limit, mass};
  mesh.communicator().sum_each(masses);
  return {mesh.communicator().max(all.peak.fraction()), masses[1] > 0 ? masses[0] / masses[1] : 0};
}

VolumeFractionSurvey::Pool VolumeFractionSurvey::survey_cells(CellIndex first, CellIndex end) {
  if (end - first == 1)
    return survey_cell(first);
  if (parcels.begin(first) == parcels.end(end - 1))
    return {{shapes[end].room_before - shapes[first].room_before}};
  const CellIndex middle = first + (end - first) / 2;
  const Pool a = survey_cells(first, middle), b = survey_cells(middle, end);
  return judged_if_telling(joined(a, b, 2 * std::max(a.thickness, b.thickness)));
}

VolumeFractionSurvey::Pool VolumeFractionSurvey::survey_cell(CellIndex cell) {
  const CellShape &shape = shapes[cell];
  const double room = shapes[cell + 1].room_before - shape.room_before,
               thickness = *std::min_element(shape.widths.entries, shape.widths.entries + mesh.dim());
  const std::size_t first = parcels.begin(cell), end = parcels.end(cell);
  if (!shape.has_equal_parts || static_cast<double>(end - first) < enough_parcels) {
    Pool pool{{room}, thickness};
    for (std::size_t parcel = first; parcel < end; ++parcel)
      add_parcel(parcel, pool);
    return judged_if_telling(pool);
  }
  std::ranges::fill(parts, Pool{{room / static_cast<double>(parts.size())}, thickness / parts_per_axis});
  for (std::size_t parcel = first; parcel < end; ++parcel) {
    unsigned part = 0;
    for (unsigned axis = mesh.dim(); axis-- > 0;)
      part = parts_per_axis * part +
             static_cast<unsigned>(
                 std::clamp(0.5 * parts_per_axis * (parcels[columns::reference[axis]][parcel] + 1), 0.,
                            parts_per_axis - 1.));
    add_parcel(parcel, parts[part]);
  }
  return survey_parts(shape, {}, {parts_per_axis, parts_per_axis, mesh.dim() == 3 ? parts_per_axis : 1});
}

VolumeFractionSurvey::Pool VolumeFractionSurvey::survey_parts(const CellShape &shape, PartIndex first,
                                                              PartIndex count) {
  unsigned longest = 0;
  double length = 0, thickness = std::numeric_limits<double>::max();
  for (unsigned axis = 0; axis < mesh.dim(); ++axis) {
    const double width = shape.widths[axis] * count[axis] / parts_per_axis;
    thickness = std::min(thickness, width);
    if (count[axis] > 1 && width > (1 + 1e-6) * length) {
      longest = axis;
      length = width;
    }
  }
  if (length == 0)
    return judged_if_telling(parts[(first[2] * parts_per_axis + first[1]) * parts_per_axis + first[0]]);
  count[longest] /= 2;
  const Pool lower = survey_parts(shape, first, count);
  first[longest] += count[longest];
  return judged_if_telling(joined(lower, survey_parts(shape, first, count), thickness));
}

void VolumeFractionSurvey::add_parcel(std::size_t parcel, Pool &pool) const {
  const double d = parcels[columns::diameter][parcel],
               volume = (std::numbers::pi / 6) * parcels[columns::weight][parcel] * d * d * d;
  pool.volume += volume;
  pool.squared_volumes += volume * volume;
  pool.unjudged_mass += volume * parcels.material(parcel).density;
}

VolumeFractionSurvey::Pool VolumeFractionSurvey::joined(const Pool &a, const Pool &b, double thickness) {
  constexpr double beyond_chance = 4.5; // standard deviations, for the largest of many pools
  Pool pool{{a.room + b.room, a.volume + b.volume},
            thickness,
            a.squared_volumes + b.squared_volumes,
            a.unjudged_mass + b.unjudged_mass};
  for (const Filling &peak : {a.peak, b.peak})
    if (peak.fraction() > pool.peak.fraction()) {
      const double share = peak.room / pool.room;
      if (peak.volume - share * pool.volume >
          beyond_chance * std::sqrt(share * (1 - share) * pool.squared_volumes))
        pool.peak = peak;
    }
  return pool;
}

VolumeFractionSurvey::Pool VolumeFractionSurvey::judged_if_telling(Pool pool) {
  if (pool.volume == 0 || pool.volume * pool.volume < enough_parcels * pool.squared_volumes)
    return pool;
  // A thin pool must be three of its parcels' spacings thick, or one layer of a lattice would look dense.
  const double spacing = pool.thickness / 3,
               room_of_parcel = spacing * spacing * (mesh.dim() == 3 ? spacing : mesh.depth());
  if (pool.volume * pool.volume * room_of_parcel >= pool.room * pool.squared_volumes)
    judge(pool);
  return pool;
}

void VolumeFractionSurvey::judge(Pool &pool) {
  if (pool.fraction() > pool.peak.fraction())
    pool.peak = {pool.room, pool.volume};
  mass += pool.unjudged_mass;
  if (pool.volume - 2 * std::sqrt(pool.squared_volumes) > limit * pool.room)
    mass_above_limit += pool.unjudged_mass;
  pool.unjudged_mass = 0;
}

} // namespace khamsin::internal
