#include <khamsin/internal/simulation/state_transfer.h>

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/particles/store/particle_store.h>
#include <khamsin/internal/simulation/dataset_of.h>

namespace khamsin::internal {
namespace {

void add_number_datasets(const StateList &list, std::vector<Dataset> &datasets) {
  const auto add = [&](const std::string &name, const auto *values, std::size_t size, bool is_common) {
    datasets.push_back(column_of((is_common ? "common/" : "ranks/") + name, size,
                                 [values](std::size_t row) { return values[row]; }));
    datasets.back().is_common = is_common;
  };
  for (const auto &[name, number] : list.numbers)
    add(name, number, 1, true);
  for (const auto &[name, count] : list.counts)
    add(name, count, 1, true);
  for (const auto &[name, values] : list.lists)
    add(name, values->data(), values->size(), true);
  for (const auto &[name, number] : list.number_shares)
    add(name, number, 1, false);
  for (const auto &[name, count] : list.count_shares)
    add(name, count, 1, false);
}

void add_mesh_datasets(const StateList &list, const Mesh &mesh, std::vector<Dataset> &datasets) {
  const CellIndex n_cells = mesh.n_owned_cells();
  datasets.push_back(column_of("cells/cell", n_cells, [&mesh](std::size_t cell) { return mesh.id(cell); }));
  datasets.push_back(column_of(cells_by_rank_name, 1, [n_cells](std::size_t) { return n_cells; }));
  for (const StateList::Field &field : list.fields)
    datasets.push_back(dataset_of(
        "cells/" + field.name, n_cells, field.values->values_per_batch(),
        [nodal = field.values](std::size_t cell, unsigned i) { return nodal->cell(cell)[i * simd_width]; }));
  for (const StateList::Values &entry : list.cell_values)
    datasets.push_back(dataset_of("cells/" + entry.name, n_cells, entry.n_columns, entry.value));

  for (const StateList::FaceValues &entry : list.face_values) {
    const std::string group = "faces/" + entry.values.name;
    const auto &faces = entry.faces;
    datasets.push_back(column_of(group + "/cell", faces.size(),
                                 [&mesh, &faces](std::size_t row) { return mesh.id(faces[row].first); }));
    datasets.push_back(
        column_of(group + "/face", faces.size(), [&faces](std::size_t row) { return faces[row].second; }));
    datasets.push_back(
        dataset_of(group + "/values", faces.size(), entry.values.n_columns, entry.values.value));
  }
}

void add_parcel_datasets(const Mesh &mesh, const ParticleStore &parcels, std::vector<Dataset> &datasets) {
  const auto add = [&](const std::string &name, const auto &value) {
    datasets.push_back(column_of("parcels/" + name, parcels.size(), value));
  };
  add("cell", [&mesh, &parcels](std::size_t parcel) { return mesh.id(parcels.cell(parcel)); });
  add("id", [&parcels](std::size_t parcel) { return parcels.id(parcel); });
  add("material", [&parcels](std::size_t parcel) { return parcels.material_index(parcel); });
  for (ScalarColumn column{0}; column.index < parcels.n_columns(); ++column.index)
    if (parcels.lifetime(column) == ParticleStore::Lifetime::run)
      add(parcels.name(column), [values = parcels[column]](std::size_t parcel) { return values[parcel]; });
}

} // namespace

std::vector<Dataset> state_datasets(const StateList &list, const Mesh &mesh, const ParticleStore &parcels) {
  std::vector<Dataset> datasets;
  add_number_datasets(list, datasets);
  add_mesh_datasets(list, mesh, datasets);
  if (!parcels.materials().empty())
    add_parcel_datasets(mesh, parcels, datasets);
  return datasets;
}

} // namespace khamsin::internal
