#include <khamsin/internal/particles/particle_store.h>

#include <algorithm>
#include <bit>
#include <numeric>

namespace khamsin::internal {
namespace {

template <typename T>
void permute(const std::vector<std::uint32_t> &sources, std::vector<T> &values, std::vector<T> &spare) {
  const T *from = values.data();
  T *to = spare.data();
  for (std::size_t i = 0; i < sources.size(); ++i)
    to[i] = from[sources[i]];
  values.swap(spare);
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
  for (const char *name : {"relaxation_rate", "fluid_work", "impacts"})
    add_scalar(name, Lifetime::step);
  const auto has_shape = [](const Material &material) { return material.shape != nullptr; };
  if (std::any_of(material_list.begin(), material_list.end(), has_shape))
    rebound_count_column = add_scalar("rebound_count", Lifetime::run);
  make_room(0);
}

ScalarColumn ParticleStore::add_scalar(const std::string &name, Lifetime lifetime) {
  data.push_back({name, lifetime, std::vector<double>(room)});
  return {static_cast<unsigned>(data.size() - 1)};
}

VectorColumn ParticleStore::add_vector(const std::string &name, Lifetime lifetime) {
  turning_vectors.push_back({static_cast<unsigned>(data.size())});
  for (const char *axis : {"_x", "_y", "_z"})
    add_scalar(name + axis, lifetime);
  return turning_vectors.back();
}

VectorColumn ParticleStore::require_spin() {
  if (!spin_column)
    spin_column = add_vector("spin", Lifetime::run);
  return *spin_column;
}

SpinRelaxation ParticleStore::require_spin_relaxation() {
  if (!spin_relaxation_columns)
    spin_relaxation_columns = {add_vector("spin_gap", Lifetime::step),
                               add_scalar("spin_rate", Lifetime::step)};
  return *spin_relaxation_columns;
}

void ParticleStore::make_room(std::size_t n_parcels) {
  if (n_parcels + simd_width <= room)
    return;
  // Capacity doubles, but memory counts only once touched, so the size follows in small strides.
  constexpr std::size_t stride = 512;
  room = n_parcels + stride;
  for (Column &column : data)
    if (holds_step_columns || column.lifetime == Lifetime::run)
      column.values.resize(room);
}

std::size_t ParticleStore::append(std::uint64_t id, unsigned material, CellIndex cell) {
  const std::size_t parcel = size();
  make_room(parcel + 1);
  for (Column &column : data)
    column.values[parcel] = 0;
  ids.push_back(id);
  material_indices.push_back(static_cast<std::uint16_t>(material));
  cells.push_back(cell);
  is_grouped = false;
  return parcel;
}

void ParticleStore::move_to_cell(std::size_t parcel, CellIndex cell) {
  is_grouped = is_grouped && cells[parcel] == cell;
  cells[parcel] = cell;
}

void ParticleStore::regroup(Lifetime shortest_kept) {
  if (is_grouped)
    return;
  is_grouped = true;

  // A counting sort, filled from the back so that cell_begin ends as the cells' beginnings.
  std::fill(cell_begin.begin(), cell_begin.end(), 0);
  for (const CellIndex cell : cells)
    if (cell != no_cell)
      ++cell_begin[cell];
  std::partial_sum(cell_begin.begin(), cell_begin.end(), cell_begin.begin());
  sources.resize(cell_begin.back());
  for (std::size_t parcel = size(); parcel-- > 0;)
    if (cells[parcel] != no_cell)
      sources[--cell_begin[cells[parcel]]] = static_cast<std::uint32_t>(parcel);

  spare_column.resize(room);
  for (Column &column : data)
    if (shortest_kept == Lifetime::step || column.lifetime == Lifetime::run)
      permute(sources, column.values, spare_column);
  spare_ids.resize(sources.size());
  permute(sources, ids, spare_ids);
  spare_material_indices.resize(sources.size());
  permute(sources, material_indices, spare_material_indices);
  cells.resize(sources.size());
  for (CellIndex cell = 0; cell + 1 < cell_begin.size(); ++cell)
    std::fill(cells.begin() + cell_begin[cell], cells.begin() + cell_begin[cell + 1], cell);
}

void ParticleStore::turn(std::size_t parcel, const Matrix3 &rotation) {
  for (const VectorColumn column : turning_vectors)
    set(column, parcel, rotation * get(column, parcel));
  if (!spin_column || determinant(rotation) > 0)
    return;
  // The mirror image of a rotation has the opposite sense.
  set(*spin_column, parcel, -get(*spin_column, parcel));
  if (spin_relaxation_columns)
    set(spin_relaxation_columns->gap, parcel, -get(spin_relaxation_columns->gap, parcel));
}

void ParticleStore::pack(std::size_t parcel, std::vector<double> &records) const {
  records.push_back(std::bit_cast<double>(ids[parcel]));
  records.push_back(material_indices[parcel]);
  for (const Column &column : data)
    records.push_back(column.values[parcel]);
}

std::size_t ParticleStore::unpack(const double *record, CellIndex cell) {
  const std::size_t parcel =
      append(std::bit_cast<std::uint64_t>(record[0]), static_cast<unsigned>(record[1]), cell);
  for (std::size_t c = 0; c < data.size(); ++c)
    data[c].values[parcel] = record[2 + c];
  return parcel;
}

void ParticleStore::copy_from(const ParticleStore &other) {
  make_room(other.size());
  for (std::size_t c = 0; c < data.size(); ++c)
    if (data[c].lifetime == Lifetime::run)
      std::copy_n(other.data[c].values.begin(), other.size(), data[c].values.begin());
  ids = other.ids;
  material_indices = other.material_indices;
  cells = other.cells;
  cell_begin = other.cell_begin;
  is_grouped = other.is_grouped;
  counts = other.counts;
}

ParticleStore ParticleStore::make_snapshot_space() const {
  ParticleStore snapshot(0, {});
  snapshot.data.clear();
  for (const Column &column : data)
    snapshot.data.push_back({column.name, column.lifetime, {}});
  snapshot.room = 0;
  snapshot.holds_step_columns = false;
  return snapshot;
}

} // namespace khamsin::internal
