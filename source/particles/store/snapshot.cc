#include <khamsin/internal/particles/store/snapshot.h>

#include <khamsin/internal/base/assertion.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace khamsin::internal {

template <typename T>
void Snapshot::Copy<T>::save(const T *source, std::size_t count) {
  is_uniform =
      count == 0 || std::memcmp(static_cast<const void *>(source), source + 1, (count - 1) * sizeof(T)) == 0;
  const std::size_t n_kept = is_uniform ? 1 : count;
  values.grow_to(std::bit_ceil(n_kept * sizeof(T))); // so that a growing cloud seldom remaps it
  std::copy_n(source, n_kept, values.as<T>());
}

template <typename T>
void Snapshot::Copy<T>::restore(T *target, std::size_t count) const {
  if (is_uniform)
    std::fill_n(target, count, *values.as<T>());
  else
    std::copy_n(values.as<T>(), count, target);
}

void Snapshot::save(const ParticleStore &parcels) {
  KHAMSIN_ASSERT(parcels.is_grouped, "a snapshot is taken of a grouped store");
  lasting_columns.resize(parcels.n_columns());
  for (ScalarColumn column{0}; column.index < parcels.n_columns(); ++column.index)
    if (parcels.lifetime(column) == ParticleStore::Lifetime::run)
      lasting_columns[column.index].save(parcels[column], parcels.size());
  ids.save(parcels.ids.as<std::uint64_t>(), parcels.size());
  material_indices.save(parcels.material_indices.as<std::uint16_t>(), parcels.size());
  cell_begin = parcels.cell_begin;
  counts = parcels.counts;
}

void Snapshot::restore(ParticleStore &parcels) const {
  const std::size_t count = parcels.n_parcels = cell_begin.back();
  for (ScalarColumn column{0}; column.index < parcels.n_columns(); ++column.index)
    if (parcels.lifetime(column) == ParticleStore::Lifetime::run)
      lasting_columns.at(column.index).restore(parcels[column], count);
  ids.restore(parcels.ids.as<std::uint64_t>(), count);
  material_indices.restore(parcels.material_indices.as<std::uint16_t>(), count);
  parcels.cell_begin = cell_begin;
  parcels.label_cells();
  parcels.counts = counts;
}

} // namespace khamsin::internal
