#include <khamsin/internal/simulation/state_transfer.h>

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/mesh/geometry/face_area.h>
#include <khamsin/internal/particles/store/particle_store.h>
#include <khamsin/internal/simulation/owned_rows.h>
#include <khamsin/internal/state/level_transfer.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

namespace khamsin::internal {
namespace {

template <typename Number>
void restore_common_numbers(const SavedState &saved, const StateList::Named<Number> &entries) {
  for (const auto &[name, number] : entries)
    if (saved.has("common/" + name))
      *number = std::bit_cast<Number>(saved.whole("common/" + name).at(0));
}

template <typename Number>
void restore_shares(const SavedState &saved, const StateList::Named<Number> &entries,
                    const Communicator &ranks) {
  for (const auto &[name, share] : entries)
    if (saved.has("ranks/" + name)) {
      const Words shares = saved.whole("ranks/" + name);
      *share = 0;
      for (std::size_t rank = ranks.rank(); rank < shares.size(); rank += ranks.size())
        *share += std::bit_cast<Number>(shares[rank]);
    }
}

void restore_field(const OwnedRows &rows, const StateList::Field &field, const DgSpace &space,
                   RestoredCells wanted) {
  const Mesh &mesh = space.mesh();
  const std::size_t size = field.values->values_per_batch();
  LevelTransfer transfer(space, *field.values, field.rule);
  std::vector<double> family(n_vertices(mesh.dim()) * size);
  rows.restore_rows(field.name, size, [&](std::size_t row, const std::uint64_t *words) {
    const CellIndex cell = rows.cells()[row];
    if (rows.is_unchanged(row)) {
      double *values = field.values->cell(cell);
      for (std::size_t i = 0; i < size; ++i)
        values[i * simd_width] = std::bit_cast<double>(words[i]);
    } else if (wanted == RestoredCells::all) {
      const bool was_child = level_of(rows.saved_cell(row)) > mesh.level(cell);
      const unsigned child = was_child ? child_number(rows.saved_cell(row), mesh.dim()) : 0;
      std::memcpy(&family[child * size], words, size * sizeof(double));
      if (!was_child)
        transfer.refine(family.data(), cell);
      else if (child + 1 == n_vertices(mesh.dim()))
        transfer.coarsen(family.data(), cell);
    }
  });
}

void restore_cell_state(const SavedState &saved, const StateList &list, const DgSpace &space,
                        RestoredCells wanted) {
  if (list.fields.empty() && list.cell_values.empty())
    return;
  const OwnedRows rows(saved, "cells", space.mesh());
  for (const StateList::Field &field : list.fields)
    restore_field(rows, field, space, wanted);
  for (const StateList::Values &entry : list.cell_values)
    rows.restore(entry.name, entry.n_columns, [&](std::size_t row, unsigned column, double value) {
      if (rows.is_unchanged(row))
        entry.value(rows.cells()[row], column) = value;
    });
}

/// Calls `take(cell, factor)` for each cell that has some of a saved face, with the factor for its values.
template <typename Take>
void share_out_face(const DgSpace &space, CellId saved_cell, CellIndex cell, unsigned face, FaceRule rule,
                    const Take &take) {
  const Mesh &mesh = space.mesh();
  const unsigned dim = mesh.dim();
  const bool was_parent = level_of(saved_cell) < mesh.level(cell), is_sum = rule == FaceRule::split_by_area;
  if (saved_cell == mesh.id(cell) || (!was_parent && is_sum))
    return take(cell, 1.);
  std::array<double, 4> areas{};
  for (unsigned subface = 0; subface < n_subfaces(dim); ++subface) {
    const unsigned child = face_vertex(face, subface);
    areas[subface] = face_area(was_parent ? mesh.geometry(cell + child)
                                          : mesh.geometry(cell).part(0.5 * reference_vertex(dim, child), 0.5),
                               dim, face, space.rule());
  }
  const double area = std::accumulate(areas.begin(), areas.end(), 0.);
  if (!was_parent)
    return take(cell, areas[face_corner(face, child_number(saved_cell, dim))] / area);
  for (unsigned subface = 0; subface < n_subfaces(dim); ++subface)
    take(cell + face_vertex(face, subface), is_sum ? areas[subface] / area : 1.);
}

void restore_face_state(const SavedState &saved, const StateList::FaceValues &entry, const DgSpace &space) {
  const std::string group = "faces/" + entry.values.name;
  if (!saved.has(group + "/cell"))
    return;
  const OwnedRows rows(saved, group, space.mesh());
  const Words faces = rows.words("face");
  std::vector<bool> is_begun(entry.faces.size());
  rows.restore_rows("values", entry.values.n_columns, [&](std::size_t row, const std::uint64_t *words) {
    const auto number = static_cast<unsigned>(faces[row]);
    const auto add = [&](CellIndex cell, double factor) {
      const auto face = std::ranges::lower_bound(entry.faces, std::pair(cell, number));
      if (face == entry.faces.end() || *face != std::pair(cell, number))
        return;
      const std::size_t index = face - entry.faces.begin();
      for (unsigned column = 0; column < entry.values.n_columns; ++column) {
        double &value = entry.values.value(index, column);
        const double part = factor * std::bit_cast<double>(words[column]);
        value = is_begun[index] ? value + part : part;
      }
      is_begun[index] = true;
    };
    share_out_face(space, rows.saved_cell(row), rows.cells()[row], number, entry.rule, add);
  });
}

/// The parcels' rows, grouped by the cells that hold them now.
OwnedRows rows_of_parcels(const SavedState &saved, const Mesh &mesh, const ParticleStore &parcels) {
  OwnedRows rows(saved, "parcels", mesh);
  if (mesh.finest_level() == 0)
    return rows;
  std::vector<Vector3> references(rows.cells().size(), Vector3{});
  for (unsigned axis = 0; axis < mesh.dim(); ++axis)
    rows.restore(parcels.name(columns::reference[axis]), 1,
                 [&](std::size_t row, unsigned, double value) { references[row][axis] = value; });
  std::vector<CellIndex> cells = rows.cells();
  for (std::size_t row = 0; row < cells.size(); ++row)
    if (!rows.is_unchanged(row))
      cells[row] = mesh.find(rows.saved_cell(row), references[row]).cell;
  rows.regroup(cells);
  return rows;
}

void set_lasting_columns(const OwnedRows &rows, const Mesh &mesh, ParticleStore &parcels) {
  for (ScalarColumn column{0}; column.index < parcels.n_columns(); ++column.index)
    if (parcels.lifetime(column) == ParticleStore::Lifetime::run)
      rows.restore(
          parcels.name(column), 1,
          [values = parcels[column]](std::size_t row, unsigned, double value) { values[row] = value; });
  for (std::size_t row = 0; row < rows.cells().size(); ++row)
    if (!rows.is_unchanged(row))
      parcels.set(columns::reference, row,
                  mesh.find(rows.saved_cell(row), parcels.get(columns::reference, row)).reference);
}

} // namespace

void restore_common_state(const SavedState &saved, const StateList &list) {
  restore_common_numbers(saved, list.numbers);
  restore_common_numbers(saved, list.counts);
  for (const auto &[name, values] : list.lists)
    if (saved.has("common/" + name)) {
      const Words words = saved.whole("common/" + name);
      values->resize(words.size());
      std::transform(words.begin(), words.end(), values->begin(),
                     [](std::uint64_t word) { return std::bit_cast<double>(word); });
    }
}

void restore_state(const SavedState &saved, const StateList &list, const DgSpace &space,
                   RestoredCells wanted) {
  restore_common_state(saved, list);
  restore_shares(saved, list.number_shares, space.mesh().communicator());
  restore_shares(saved, list.count_shares, space.mesh().communicator());
  restore_cell_state(saved, list, space, wanted);
  for (const StateList::FaceValues &entry : list.face_values)
    restore_face_state(saved, entry, space);
}

std::unique_ptr<const Mesh> restore_mesh(const SavedState &saved, CoarseMesh coarse,
                                         const Communicator &ranks) {
  const Words cells = saved.part("cells/cell");
  coarse.will_adapt |= ranks.any(std::ranges::any_of(cells, [](CellId cell) { return level_of(cell) > 0; }));
  return std::make_unique<Mesh>(std::move(coarse), ranks, cells,
                                holds_division(saved, ranks) ? saved.whole(cells_by_rank_name) : Words{});
}

bool holds_division(const SavedState &saved, const Communicator &ranks) {
  return saved.has(cells_by_rank_name) &&
         static_cast<int>(saved.whole(cells_by_rank_name).size()) == ranks.size();
}

void restore_parcels(const SavedState &saved, const Mesh &mesh, ParticleStore &parcels) {
  if (saved.has("parcels/spin_x")) // a cloud's file may have been all that asked for it
    parcels.require_spin();
  const OwnedRows rows = rows_of_parcels(saved, mesh, parcels);
  const Words ids = rows.words("id"), materials = rows.words("material");
  parcels.reserve(ids.size());
  for (std::size_t row = 0; row < ids.size(); ++row)
    parcels.append(ids[row], static_cast<unsigned>(materials[row]), rows.cells()[row]);
  parcels.regroup(ParticleStore::Lifetime::run);
  set_lasting_columns(rows, mesh, parcels);
}

void restore_parcel_columns(const SavedState &saved, const Mesh &mesh, ParticleStore &parcels) {
  set_lasting_columns(rows_of_parcels(saved, mesh, parcels), mesh, parcels);
}

std::vector<double> saved_parcels_by_cell(const SavedState &saved, const Mesh &mesh) {
  std::vector<double> counts(mesh.n_owned_cells(), 0.);
  if (saved.has("parcels/cell")) {
    const OwnedRows rows(saved, "parcels", mesh);
    for (const CellIndex cell : rows.cells())
      ++counts[cell];
  }
  return counts;
}

} // namespace khamsin::internal
