#include <khamsin/internal/particles/store/particle_store.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

namespace khamsin::internal {
namespace {

template <typename T>
void scatter_parcels(const PagedMemory &from, std::span<const std::uint32_t> places, PagedMemory &to) {
  const T *__restrict values = from.as<T>();
  T *__restrict result = to.as<T>();
  const std::size_t count = places.size();
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i)
    result[places[i]] = values[i];
}

template <typename T>
void copy_parcels(const PagedMemory &from, std::size_t count, PagedMemory &to) {
  std::memcpy(to.as<T>(), from.as<T>(), count * sizeof(T));
}

} // namespace

ParticleStore::ParticleStore(CellIndex n_cells, std::vector<Material> materials)
    : material_list(std::move(materials)), cell_begin(n_cells + 1, 0) {
  add_vector("position", Lifetime::run);
  add_vector("reference", Lifetime::run);
  turning_vectors.clear();
  add_vector("velocity", Lifetime::run);
  for (const char *name : {"temperature", "diameter", "weight"})
    add_scalar(name, Lifetime::run);
  add_vector("displacement", Lifetime::run);
  add_scalar("duration", Lifetime::step);
  add_vector("velocity_change", Lifetime::step);
  for (const char *name : {"relaxation_rate", "impacts"})
    add_scalar(name, Lifetime::step);
  const auto has_shape = [](const Material &material) { return material.shape != nullptr; };
  if (std::any_of(material_list.begin(), material_list.end(), has_shape))
    require_rebound_count();
  reserve(512);
}

ScalarColumn ParticleStore::add_scalar(const std::string &name, Lifetime lifetime) {
  data.push_back({name, lifetime, {}});
  data.back().values.grow_to((room + simd_width) * sizeof(double));
  return {static_cast<unsigned>(data.size() - 1)};
}

VectorColumn ParticleStore::add_vector(const std::string &name, Lifetime lifetime) {
  turning_vectors.push_back({static_cast<unsigned>(data.size())});
  for (const char *axis : {"_x", "_y", "_z"})
    add_scalar(name + axis, lifetime);
  return turning_vectors.back();
}

VectorColumn ParticleStore::add_axial_vector(const std::string &name, Lifetime lifetime) {
  return axial_vectors.emplace_back(add_vector(name, lifetime));
}

VectorColumn ParticleStore::require_spin() {
  if (!spin_column)
    spin_column = add_axial_vector("spin", Lifetime::run);
  return *spin_column;
}

void ParticleStore::require_rebound_count() {
  if (!rebound_count_column)
    rebound_count_column = add_scalar("rebound_count", Lifetime::run);
}

void ParticleStore::clear_spare_lanes() {
  for (Column &column : data)
    if (column.lifetime == Lifetime::step)
      std::fill_n(column.values.as<double>() + n_parcels, simd_width, 0.);
}

void ParticleStore::reserve(std::size_t count) {
  if (count <= room)
    return;
  const std::size_t length = count + simd_width;
  for (Column &column : data)
    column.values.grow_to(length * sizeof(double));
  spare_column.grow_to(length * sizeof(double));
  ids.grow_to(length * sizeof(std::uint64_t));
  material_indices.grow_to(length * sizeof(std::uint16_t));
  cells.grow_to(length * sizeof(CellIndex));
  room = count;
}

void ParticleStore::clear() {
  n_parcels = 0;
  std::fill(cell_begin.begin(), cell_begin.end(), 0);
  is_grouped = true;
}

std::size_t ParticleStore::append(std::uint64_t id, unsigned material, CellIndex cell) {
  if (n_parcels == room)
    reserve(room + room / 2);
  const std::size_t parcel = n_parcels++;
  for (Column &column : data)
    column.values.as<double>()[parcel] = 0;
  ids.as<std::uint64_t>()[parcel] = id;
  material_indices.as<std::uint16_t>()[parcel] = static_cast<std::uint16_t>(material);
  cells.as<CellIndex>()[parcel] = cell;
  is_grouped = false;
  return parcel;
}

void ParticleStore::move_to_cell(std::size_t parcel, CellIndex cell) {
  CellIndex &host = cells.as<CellIndex>()[parcel];
  is_grouped = is_grouped && host == cell;
  host = cell;
}

void ParticleStore::regroup(Lifetime shortest_kept) {
  if (is_grouped)
    return;
  // A counting sort, filled from the back so that cell_begin ends as the cells' beginnings. Each parcel's
  // cell gives way to its new place; the removed ones all go to the place after the last.
  auto *const places = cells.as<CellIndex>();
  std::fill(cell_begin.begin(), cell_begin.end(), 0);
  for (std::size_t parcel = 0; parcel < n_parcels; ++parcel)
    if (places[parcel] != no_cell)
      ++cell_begin[places[parcel]];
  std::partial_sum(cell_begin.begin(), cell_begin.end(), cell_begin.begin());
  const std::uint32_t n_kept = cell_begin.back();
  const bool is_in_order = std::is_sorted(places, places + n_parcels);
  for (std::size_t parcel = n_parcels; parcel-- > 0;)
    places[parcel] = places[parcel] == no_cell ? n_kept : --cell_begin[places[parcel]];
  if (!is_in_order)
    permute(n_kept, shortest_kept);

  n_parcels = n_kept;
  label_cells();
}

void ParticleStore::label_cells() {
  for (CellIndex cell = 0; cell + 1 < cell_begin.size(); ++cell)
    std::fill(cells.as<CellIndex>() + cell_begin[cell], cells.as<CellIndex>() + cell_begin[cell + 1], cell);
  is_grouped = true;
}

// The integers go first, so that the columns overwrite them in the work space.
void ParticleStore::permute(std::size_t n_kept, Lifetime shortest_kept) {
  const std::span<const std::uint32_t> places(cells.as<CellIndex>(), n_parcels);
  scatter_parcels<std::uint64_t>(ids, places, spare_column);
  copy_parcels<std::uint64_t>(spare_column, n_kept, ids);
  if (material_list.size() != 1) {
    scatter_parcels<std::uint16_t>(material_indices, places, spare_column);
    copy_parcels<std::uint16_t>(spare_column, n_kept, material_indices);
  }
  for (Column &column : data)
    if (shortest_kept == Lifetime::step || column.lifetime == Lifetime::run) {
      scatter_parcels<double>(column.values, places, spare_column);
      column.values.swap(spare_column);
    }
}

void ParticleStore::turn(std::size_t parcel, const Matrix3 &rotation) {
  for (const VectorColumn column : turning_vectors)
    set(column, parcel, rotation * get(column, parcel));
  if (determinant(rotation) < 0)
    for (const VectorColumn column : axial_vectors)
      set(column, parcel, -get(column, parcel));
}

void ParticleStore::pack(std::size_t parcel, std::vector<double> &records) const {
  records.push_back(std::bit_cast<double>(id(parcel)));
  records.push_back(material_index(parcel));
  for (const Column &column : data)
    records.push_back(column.values.as<double>()[parcel]);
}

std::size_t ParticleStore::unpack(const double *record, CellIndex cell) {
  const std::size_t parcel =
      append(std::bit_cast<std::uint64_t>(record[0]), static_cast<unsigned>(record[1]), cell);
  for (std::size_t c = 0; c < data.size(); ++c)
    data[c].values.as<double>()[parcel] = record[2 + c];
  return parcel;
}

} // namespace khamsin::internal
