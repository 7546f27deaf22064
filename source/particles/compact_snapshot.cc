#include <khamsin/internal/particles/compact_snapshot.h>

#include <khamsin/internal/mesh/mesh.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace khamsin::internal {
namespace {

/// Its length is a power of two, so that a growing cloud seldom remaps it.
template <typename T>
T *snapshot_room(PagedMemory &memory, std::size_t count) {
  memory.grow_to(std::bit_ceil(count * sizeof(T)));
  return memory.as<T>();
}

bool is_component_of(ScalarColumn column, VectorColumn vector, unsigned n_components) {
  return column.index >= vector.first && column.index < vector.first + n_components;
}

} // namespace

double CompactSnapshot::SavedColumn::at(std::size_t parcel) const {
  if (form == Form::uniform)
    return first;
  return form == Form::single ? values.as<float>()[parcel] : values.as<double>()[parcel];
}

void CompactSnapshot::save(const ParticleStore &parcels) {
  counts = parcels.counts;
  cell_ends.resize(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < cell_ends.size(); ++cell)
    cell_ends[cell] = static_cast<std::uint32_t>(parcels.end(cell));
  saved.resize(parcels.n_columns());
  if (parcels.size() == 0)
    return;
  for (unsigned index = 0; index < saved.size(); ++index)
    save_column(parcels, {index});
  save_identities(parcels);
}

void CompactSnapshot::save_column(const ParticleStore &parcels, ScalarColumn column) {
  using Form = SavedColumn::Form;
  if (parcels.lifetime(column) == ParticleStore::Lifetime::step ||
      is_component_of(column, columns::position, mesh.dim()))
    return;
  SavedColumn &copy = saved[column.index];
  const double *values = parcels[column];
  const std::size_t count = parcels.size();
  copy.first = values[0];
  // Rounding must not depend on which parcels share a rank, so it comes first.
  if (is_component_of(column, columns::displacement, 3)) {
    copy.form = Form::single;
    std::copy_n(values, count, snapshot_room<float>(copy.values, count));
  } else if (std::memcmp(static_cast<const void *>(values), values + 1, (count - 1) * sizeof(double)) == 0) {
    copy.form = Form::uniform;
  } else {
    copy.form = Form::exact;
    std::copy_n(values, count, snapshot_room<double>(copy.values, count));
  }
}

void CompactSnapshot::save_identities(const ParticleStore &parcels) {
  const std::size_t count = parcels.size();
  auto *const lower = snapshot_room<std::uint32_t>(lower_ids, count);
  std::uint64_t all_bits = 0;
  for (std::size_t parcel = 0; parcel < count; ++parcel) {
    lower[parcel] = static_cast<std::uint32_t>(parcels.id(parcel));
    all_bits |= parcels.id(parcel);
  }
  has_long_ids = (all_bits >> 32U) != 0;
  if (has_long_ids) {
    auto *const upper = snapshot_room<std::uint32_t>(upper_ids, count);
    for (std::size_t parcel = 0; parcel < count; ++parcel)
      upper[parcel] = static_cast<std::uint32_t>(parcels.id(parcel) >> 32U);
  }
  if (parcels.materials().size() > 1) {
    auto *const indices = snapshot_room<std::uint16_t>(material_indices, count);
    for (std::size_t parcel = 0; parcel < count; ++parcel)
      indices[parcel] = static_cast<std::uint16_t>(parcels.material_index(parcel));
  }
}

void CompactSnapshot::restore(ParticleStore &parcels) const {
  parcels.clear();
  parcels.counts = counts;
  for (CellIndex cell = 0; cell < cell_ends.size(); ++cell)
    for (std::size_t parcel = parcels.size(); parcel < cell_ends[cell]; ++parcel) {
      const std::uint64_t upper = has_long_ids ? upper_ids.as<std::uint32_t>()[parcel] : 0;
      parcels.append((upper << 32U) | lower_ids.as<std::uint32_t>()[parcel],
                     parcels.materials().size() > 1 ? material_indices.as<std::uint16_t>()[parcel] : 0, cell);
      for (unsigned index = 0; index < saved.size(); ++index)
        if (saved[index].form != SavedColumn::Form::omitted)
          parcels[ScalarColumn{index}][parcel] = saved[index].at(parcel);
      const Vector3 position = mesh.geometry(cell).position(parcels.get(columns::reference, parcel));
      for (unsigned axis = 0; axis < mesh.dim(); ++axis)
        parcels[columns::position[axis]][parcel] = position[axis];
    }
  parcels.regroup(ParticleStore::Lifetime::run);
}

} // namespace khamsin::internal
